"""10 and 100 simulated studies of 30 daily years, through `hedge run`. It needs about 17 GB of disk."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.projects import DAY_BEFORE, Measured, hedge_run, write_project
from benchmarks.timing import Comparison
from hedging.warehouse.published import open_published

METHODS = '["naive", "min_variance", "cvar"]'


def _first_run(folder: Path, studies: int, threads: int) -> tuple[Measured, np.ndarray]:
    """The run, and the first study's scores, which must not depend on the other studies or on the threads."""
    config = write_project(folder, studies, 30, METHODS, f"[compute]\nthreads = {threads}")
    shutil.rmtree(folder / "out", ignore_errors=True)
    measured = hedge_run(config, folder / "out", "--as-of", DAY_BEFORE)
    with open_published(folder / "out/published") as published:
        scores = published.frame("FROM effectiveness WHERE study = 'simulated_0' ORDER BY ALL")
    return measured, scores["value"].to_numpy()


def run() -> Iterator[Comparison]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _, expected = _first_run(folder, 1, threads=2)
        runs = [_first_run(folder, studies, threads) for studies, threads in ((10, 1), (10, 2), (100, 2))]
        agrees = all(np.allclose(scores, expected, rtol=1e-9, atol=1e-9) for _, scores in runs)
        one_thread, ten, hundred = (measured for measured, _ in runs)
        night = hedge_run(folder / "hedge.toml", folder / "out")
        gigabytes = sum(file.stat().st_size for file in (folder / "out").rglob("*")) / 1e9

    two, one = (each.stages["whole run"] for each in (ten, one_thread))
    yield Comparison("10 studies, two threads", "one thread", two, one, agrees, 1.7, note="wall time after start-up")
    yield Comparison(
        "100 studies", "10 studies", hundred.seconds, ten.seconds, agrees, None, 11, note=hundred.breakdown()
    )
    peak = max(hundred.peak_gb, night.peak_gb)
    note = f"10 studies: {ten.peak_gb:.2f} GB. On disk: {gigabytes:.1f} GB"
    yield Comparison("100 studies, peak memory", "limit", peak, 4, agrees, at_most=1, unit="GB", note=note)
    yield Comparison(
        "100 studies, next night", "first run", night.seconds, hundred.seconds, agrees, note=night.breakdown()
    )
