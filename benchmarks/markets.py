"""Seeded simulated returns for the benchmarks."""

import numpy as np

from hedging.arrays import FloatArray
from hedging.methods.windows import Returns


def fat_tailed(count: int, seed: int = 1) -> tuple[FloatArray, FloatArray]:
    """Spot and futures returns with Student-t tails and a correlation near 0.8."""
    draws = np.random.default_rng(seed).standard_t(4, size=(2, count)) * 0.016
    return 0.85 * draws[0] + 0.6 * draws[1], draws[0]


def as_returns(spot: FloatArray, futures: FloatArray, window: int = 1000) -> Returns:
    dates = np.busday_offset("1990-01-02", np.arange(len(spot)))
    return Returns(dates, spot[:, None], futures[:, None], np.ones(1), (0,), window)
