"""What every benchmark shares: a clock, and the row it reports.

A benchmark is a module ``bench_<topic>.py`` whose ``run()`` yields one ``Comparison`` for each target.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

Result = TypeVar("Result")


@dataclass(frozen=True)
class Comparison:
    """Our cost beside a peer's, measured in the same run.

    The ratio is ``peer / ours`` against ``at_least``, and ``ours / peer`` against ``at_most`` or with no target.
    """

    job: str
    peer_name: str
    ours: float
    peer: float
    agrees: bool
    at_least: float | None = None
    at_most: float | None = None
    unit: str = "s"
    note: str = ""

    @property
    def ratio(self) -> float:
        return self.peer / self.ours if self.at_least is not None else self.ours / self.peer

    @property
    def met(self) -> bool:
        if self.at_least is not None:
            return self.ratio >= self.at_least
        return self.at_most is None or self.ratio <= self.at_most


def timed(work: Callable[[], Result], repeats: int = 3, warm_up: bool = True) -> tuple[float, Result]:
    """The least CPU time of ``repeats`` calls, and the result. The warm-up call keeps compilation out of it."""
    if warm_up:
        work()
    best = float("inf")
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        best = min(best, time.process_time() - start)
    return best, result
