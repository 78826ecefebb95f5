"""Draw whole histories of a book, and hedge each at every level: Fernandez, sections 4.2 and 4.3."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np
from numba import njit

from hedging.arrays import FloatArray
from hedging.evaluation.books import BookScores, score_book
from hedging.methods.status import Status
from hedging.methods.windows import Returns
from hedging.wavelets.filters import scaling_filter, wavelet_filter
from hedging.wavelets.transform import reflected


class Model(Protocol):
    def draw(self, random: np.random.Generator, periods: int) -> FloatArray:
        """``(series, periods)`` returns."""


def sample_of(returns: Returns, first: int, last: int) -> Returns:
    """Returns ``first`` to ``last`` alone, as one window."""
    rows = slice(first, last + 1)
    dates, spots, futures = returns.dates[rows], returns.spots[rows], returns.futures[rows]
    return replace(
        returns, dates=dates, spots=spots, futures=futures, window=len(dates), spot_prices=None, futures_prices=None
    )


def run_experiment(
    model: Model, sample: Returns, levels: int, seed: Sequence[int], draws: Iterable[int]
) -> list[BookScores]:
    """For each level from 0, the scores of the numbered ``draws``, each as long as ``sample``.

    Every draw has its own random stream, so it is the same in whichever batch it falls.
    """
    periods = len(sample.dates)
    usable = sum(bool(sample.windows(level, np.array([periods - 1])).long_enough[0]) for level in range(levels + 1))
    width = sample.coefficients(0).shape[1]
    histories = (model.draw(np.random.default_rng([*seed, draw]), periods) for draw in draws)
    covariances = np.array([level_covariances(history, sample, usable - 1) for history in histories])
    scores = [score_book(covariances[:, level], sample.weights, sample.pairs) for level in range(usable)]
    if usable <= levels:
        missing = score_book(np.full((len(covariances), width, width), np.nan), sample.weights, sample.pairs)
        missing.status[:] = Status.TOO_FEW_OBSERVATIONS
        scores += [missing] * (levels + 1 - usable)
    return scores


def observed_effectiveness(sample: Returns) -> float:
    """What the minimum-variance hedge does for the real returns, against which a model's draws can be judged."""
    covariance = np.cov(sample.coefficients(0).T)[None]
    return float(score_book(covariance, sample.weights, sample.pairs).with_cross[0, 0])


def level_covariances(history: FloatArray, rules: Returns, levels: int) -> FloatArray:
    """``(levels + 1, p, p)`` for ``(p, periods)`` returns, with the wavelet and boundary of ``rules``."""
    centred = history - history.mean(axis=1, keepdims=True)
    found = [centred @ centred.T / (history.shape[1] - 1)]
    smooth, low, high = history, scaling_filter(rules.wavelet), wavelet_filter(rules.wavelet)
    for level in range(1, levels + 1):
        if rules.boundary == "reflect":
            coefficients = reflected(history, rules.wavelet, level, details=False)
        else:
            coefficients, smooth = _pyramid_step(smooth, high, low, 2 ** (level - 1))
        found.append(coefficients @ coefficients.T / coefficients.shape[1])
    return np.array(found)


@njit(nogil=True, cache=True)
def _pyramid_step(smooth: FloatArray, high: FloatArray, low: FloatArray, spacing: int) -> tuple[FloatArray, FloatArray]:
    """The next level's wavelet and scaling coefficients, without those that cross the boundary."""
    reach = (len(low) - 1) * spacing
    shape = (len(smooth), smooth.shape[1] - reach)
    coefficients, coarser = np.zeros(shape), np.zeros(shape)
    for series in range(len(smooth)):
        detail, trend = coefficients[series], coarser[series]
        # An orthogonal filter has an even number of taps, and taking two at a time halves the writes.
        for lag in range(0, len(low), 2):
            later, earlier = smooth[series, reach - lag * spacing :], smooth[series, reach - (lag + 1) * spacing :]
            high_0, high_1, low_0, low_1 = high[lag], high[lag + 1], low[lag], low[lag + 1]
            for t in range(shape[1]):
                a, b = later[t], earlier[t]
                detail[t] += high_0 * a + high_1 * b
                trend[t] += low_0 * a + low_1 * b
    return coefficients, coarser
