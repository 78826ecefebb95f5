"""A seeded, simulated energy market whose true hedge ratio is known and rises with the horizon.

Futures are correlated random walks with GARCH volatility. Each spot takes up part of its future's move on the day,
and closes a fixed share of the remaining gap on each day after:

    s[t] = SAME_DAY · f[t] + CATCH_UP · (log F[t-1] - log S[t-1]) + noise[t]
"""

import functools

import numpy as np
import pandas as pd
from scipy.signal import lfilter

SAME_DAY, CATCH_UP = 0.6, 0.25
FIRST_PRICES = {"crude": 60.0, "gasoline": 72.0, "heating_oil": 78.0}

_CORRELATION = np.array([[1, 0.8, 0.85], [0.8, 1, 0.75], [0.85, 0.75, 1]])
_VOLATILITY, _NOISE = 0.016, 0.005
_SHOCK_WEIGHT, _MEMORY = 0.05, 0.92


@functools.cache
def simulated_prices(first: str = "2014-01-02", last: str = "2025-12-31", seed: int = 2014) -> pd.DataFrame:
    """Weekday prices in dollars a barrel, in columns ``simulated_<product>_spot`` and ``…_futures``."""
    dates = pd.bdate_range(first, last)
    # The legacy generator's stream is frozen, so the prices stay the same across NumPy releases.
    draws = np.random.RandomState(seed).standard_normal((len(dates), 2, len(FIRST_PRICES)))
    shocks = draws[:, 0] @ np.linalg.cholesky(_CORRELATION).T
    variance = np.ones(len(dates))
    for day in range(1, len(dates)):
        variance[day] = (
            1 - _SHOCK_WEIGHT - _MEMORY + (_SHOCK_WEIGHT * shocks[day - 1, 0] ** 2 + _MEMORY) * variance[day - 1]
        )
    futures = _VOLATILITY * np.sqrt(variance)[:, None] * shocks
    gap = lfilter([1], [1, CATCH_UP - 1], (1 - SAME_DAY) * futures - _NOISE * draws[:, 1], axis=0)
    log_futures = np.log(list(FIRST_PRICES.values())) + futures.cumsum(axis=0)
    columns = [f"simulated_{product}_{leg}" for leg in ("spot", "futures") for product in FIRST_PRICES]
    return pd.DataFrame(np.exp(np.hstack([log_futures - gap, log_futures])).round(3), dates, columns)
