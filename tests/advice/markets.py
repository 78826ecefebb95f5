"""Simulated prices whose best hedge is known."""

import numpy as np
from scipy.signal import lfilter

from hedging.evaluation.exposure import Exposure


def prices_of(returns, first=50.0):
    return first * np.exp(np.cumsum(returns, axis=0))


def cross_hedge(count, ratio, seed, noise=0.008, clustered=False):
    """The spot moves by ``ratio`` times the future, plus noise that never reverts: the same hedge at all horizons."""
    rng = np.random.default_rng(seed)
    draws = rng.standard_normal((2, count))
    if clustered:
        volatility = np.exp(lfilter([0.08], [1, -0.98], rng.standard_normal(count)))
        draws = volatility * rng.standard_t(5, (2, count)) * 0.6**0.5
    return Exposure.of_pair(prices_of(ratio * 0.01 * draws[0] + noise * draws[1]), prices_of(0.01 * draws[0]))


def lagging_spot(count, seed, same_day=0.5, catch_up=0.2):
    """The spot takes up ``same_day`` of a futures move at once, and ``catch_up`` of the gap on each day after."""
    draws = np.random.default_rng(seed).standard_normal((2, count))
    gap = lfilter([1], [1, catch_up - 1], (1 - same_day) * 0.01 * draws[0] - 0.004 * draws[1])
    futures = prices_of(0.01 * draws[0])
    return Exposure.of_pair(futures * np.exp(-gap), futures)


def lagging_ratio(holding, same_day=0.5, catch_up=0.2):
    """The minimum-variance ratio of ``lagging_spot``."""
    return 1 - (1 - same_day) * np.mean((1 - catch_up) ** np.arange(holding))


def book(count, seed, sign=1.0, by_value=True, unknown_steps=()):
    """Three spots with weights of both signs, and two futures that roll every 21 rows with a jump in price."""
    rng = np.random.default_rng(seed)
    shocks = 0.01 * rng.standard_normal((count, 5))
    chained = prices_of(shocks[:, :2] + 0.5 * shocks[:, 1::-1], first=np.array([40.0, 70.0]))
    spots = chained[:, [0, 1, 1]] * np.exp(0.4 * np.cumsum(shocks[:, 2:], axis=0))
    rolls = np.tile(np.arange(count)[:, None] % 21 == 20, 2).astype(np.int64)
    held = chained * 1.01 ** np.cumsum(rolls, axis=0)
    changes = np.vstack([np.zeros(2), held[:-1] * (chained[1:] / chained[:-1] - 1)])
    changes[list(unknown_steps), 0] = np.nan
    moves, left_out = np.diff(spots, axis=0, prepend=spots[:1]), np.isnan(changes[:, 0]).astype(np.int64)
    return Exposure(spots, held, moves, changes, left_out, rolls, np.array([-1.0, 0.7, 0.4]), (0, 1, 1), sign, by_value)
