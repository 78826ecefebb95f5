"""Means and covariances in which the past fades by half every ``half_life`` rows."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from hedging.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class FadedMoments:
    covariance: FloatArray
    """``(rows, c, c)``; zero before the first observation."""
    count: FloatArray
    """``(rows,)``: Kish's effective number of observations, ``(Σw)² / Σw²``."""


def faded_mean(values: FloatArray, half_life: float) -> FloatArray:
    """The mean of one series up to each row, skipping NaN; 0 before the first value."""
    return _faded_mean(np.ascontiguousarray(values), 0.5 ** (1 / half_life))


def faded_moments(columns: FloatArray, weights: FloatArray, half_life: float, rows: IntArray) -> FadedMoments:
    """Weighted moments of ``(p, c)`` ``columns`` up to each of ascending ``rows``, skipping rows with a NaN."""
    return FadedMoments(*_faded_moments(np.ascontiguousarray(columns), weights, 0.5 ** (1 / half_life), rows))


@njit(nogil=True, cache=True)
def _faded_mean(values: FloatArray, decay: float) -> FloatArray:
    means, total, weight = np.zeros(len(values)), 0.0, 0.0
    for row in range(len(values)):
        if not np.isnan(values[row]):
            total, weight = decay * total + values[row], decay * weight + 1.0
        if weight > 0:
            means[row] = total / weight
    return means


@njit(nogil=True, cache=True)
def _faded_moments(
    columns: FloatArray, weights: FloatArray, decay: float, rows: IntArray
) -> tuple[FloatArray, FloatArray]:
    width = columns.shape[1]
    covariance, count = np.zeros((len(rows), width, width)), np.zeros(len(rows))
    sums, products, total, squares, row = np.zeros(width), np.zeros((width, width)), 0.0, 0.0, 0
    for slot in range(len(rows)):
        while row <= rows[slot]:
            weight = weights[row]
            for i in range(width):
                if np.isnan(columns[row, i]):
                    weight = 0.0
            if weight > 0:
                total, squares = decay * total + weight, decay * decay * squares + weight * weight
                for i in range(width):
                    weighted = weight * columns[row, i]
                    sums[i] = decay * sums[i] + weighted
                    for j in range(i + 1):
                        products[i, j] = decay * products[i, j] + weighted * columns[row, j]
            row += 1
        if total > 0:
            count[slot] = total * total / squares
            for i in range(width):
                for j in range(i + 1):
                    value = (products[i, j] - sums[i] * sums[j] / total) / total
                    covariance[slot, i, j], covariance[slot, j, i] = value, value
                # What is left of a constant column is rounding error.
                if covariance[slot, i, i] < 1e-12 * products[i, i] / total:
                    covariance[slot, i, i] = 0.0
    return covariance, count
