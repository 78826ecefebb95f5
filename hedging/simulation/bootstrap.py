"""Block-bootstrap copies of one window, as windows that any method or score can read."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from hedging.arrays import FloatArray, IntArray
from hedging.methods.windows import Windows

Scheme = Literal["stationary", "circular", "moving"]

_ROWS_PER_BATCH = 250_000
_FEWEST_FOR_AUTOMATIC_LENGTH = 30
_FEWEST_BLOCKS = 4


@dataclass(frozen=True)
class DrawSummary:
    """Over the draws in which the statistic is defined; NaN unless that is at least half of them."""

    n_draws: IntArray
    bootstrap_mean: FloatArray
    standard_error: FloatArray
    lower: FloatArray
    upper: FloatArray


def choose_block_length(window: Windows, scheme: Scheme, given: int | None = None) -> int:
    """``given``, or Politis and White's length for the products of spot and futures, but no less than a full cycle.

    It is never more than a quarter of the window, since a few long blocks would only copy it.
    """
    from arch.bootstrap import optimal_block_length

    rows, count = slice(window.starts[0], window.stops[0]), int(window.n_obs[0])
    length = given or (2 ** (window.level + 1) if window.level else 1)
    products = window.spot[rows, None] * window.futures[rows]
    if not given and count >= _FEWEST_FOR_AUTOMATIC_LENGTH and np.ptp(products, axis=0).all():
        with np.errstate(divide="ignore", invalid="ignore"):
            best = optimal_block_length(products)["stationary" if scheme == "stationary" else "circular"].max()
        length = max(length, int(np.ceil(np.nan_to_num(best))))
    return max(1, min(length, count // _FEWEST_BLOCKS))


def draw_rows(count: int, draws: int, block_length: int, scheme: Scheme, seed: list[int]) -> Iterator[IntArray]:
    """``draws`` lists of ``count`` row numbers, as ``(some draws, count)`` batches of bounded memory."""
    from arch.bootstrap import CircularBlockBootstrap, MovingBlockBootstrap, StationaryBootstrap

    schemes = {"stationary": StationaryBootstrap, "circular": CircularBlockBootstrap, "moving": MovingBlockBootstrap}
    sampler = schemes[scheme](block_length, np.arange(count), seed=np.random.default_rng(seed))
    size = max(1, _ROWS_PER_BATCH // count)
    for first in range(0, draws, size):
        yield np.array([sampler.update_indices() for _ in range(min(size, draws - first))])


def resampled(window: Windows, rows: IntArray) -> Windows:
    """One window for each list of ``rows``, which count within the last ``rows.shape[1]`` of a single window.

    A level's own coefficients are drawn, all legs together. Drawing returns and filtering them afterwards would join
    unrelated dates inside the filter, and pull every long-horizon ratio towards the daily one.
    """
    draws, count = rows.shape
    starts = np.arange(draws) * count
    legs = window.legs[window.stops[0] - count + rows.ravel()]
    return replace(window, positions=window.positions.repeat(draws), legs=legs, starts=starts, stops=starts + count)


def percentile_interval(draws: FloatArray, confidence: float) -> DrawSummary:
    """For each column of ``(draws, statistics)``."""
    defined = np.isfinite(draws)
    summary, tail = np.full((4, draws.shape[1]), np.nan), (1 - confidence) / 2
    for column in np.flatnonzero(2 * defined.sum(axis=0) >= len(draws)):
        values = draws[defined[:, column], column]
        summary[:, column] = values.mean(), values.std(ddof=1), *np.quantile(values, [tail, 1 - tail])
    return DrawSummary(defined.sum(axis=0), *summary)
