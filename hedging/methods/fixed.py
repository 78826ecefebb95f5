"""The two benchmarks that estimate nothing."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hedging.methods.base import Estimates, HedgeMethod
from hedging.methods.windows import Windows


@dataclass(eq=False, repr=False)
class Unhedged(HedgeMethod):
    """No futures: ``h = 0``."""

    several_futures: ClassVar[bool] = True
    reads_returns: ClassVar[bool] = False

    def _estimate(self, windows: Windows) -> Estimates:
        return Estimates.within(np.zeros((len(windows), windows.futures.shape[1])))


@dataclass(eq=False, repr=False)
class NaiveHedge(HedgeMethod):
    """One for one: each spot's weight goes to the future that it is paired with."""

    several_futures: ClassVar[bool] = True
    reads_returns: ClassVar[bool] = False

    def _estimate(self, windows: Windows) -> Estimates:
        returns = windows.returns
        ratios = np.bincount(returns.pairs, weights=returns.weights, minlength=windows.futures.shape[1])
        return Estimates.within(np.tile(ratios, (len(windows), 1)).astype(np.float64))
