"""Means and covariances of many overlapping windows, at a cost that does not grow with their length."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from hedging.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class Moments:
    mean: FloatArray
    """``(windows, p)``; zero for wavelet coefficients."""
    covariance: FloatArray
    """``(windows, p, p)``."""


def rolling_moments(columns: FloatArray, starts: IntArray, stops: IntArray, *, centre: bool) -> Moments:
    """Moments of ``columns[starts[w]:stops[w]]``; no window may be empty.

    ``centre`` subtracts each window's mean and divides by ``n - 1``; without it the mean is zero and the divisor ``n``.
    """
    width = columns.shape[1]
    mean, covariance = np.empty((len(starts), width)), np.empty((len(starts), width, width))
    _rolling_moments(np.ascontiguousarray(columns), starts, stops, centre, mean, covariance)
    return Moments(mean, covariance)


@njit(nogil=True, cache=True, error_model="numpy")
def _rolling_moments(
    columns: FloatArray, starts: IntArray, stops: IntArray, centre: bool, mean: FloatArray, covariance: FloatArray
) -> None:
    """Windows that share a pivot row are summed outwards from it, so nothing is ever subtracted from a running sum.

    An outlier that has left the window therefore leaves no rounding error behind.
    """
    count, width = mean.shape
    origin, shifted, total, products = np.zeros(width), np.zeros(width), np.zeros(width), np.zeros((width, width))
    first = 0
    while first < count:
        pivot, end = stops[first], first + 1
        while end < count and starts[end - 1] <= starts[end] < pivot and stops[end] >= stops[end - 1]:
            end += 1
        for i in range(width):
            origin[i] = columns[pivot - 1, i] if centre else 0.0
        for forwards in range(2):
            total[:] = 0.0
            products[:] = 0.0
            summed = 0
            for turn in range(end - first):
                w = first + turn if forwards else end - 1 - turn
                size = stops[w] - starts[w]
                while summed < (stops[w] - pivot if forwards else pivot - starts[w]):
                    row = pivot + summed if forwards else pivot - 1 - summed
                    summed += 1
                    for i in range(width):
                        shifted[i] = columns[row, i] - origin[i]
                        total[i] += shifted[i]
                    for i in range(width):
                        for j in range(width):
                            products[i, j] += shifted[i] * shifted[j]
                if not forwards:
                    for i in range(width):
                        mean[w, i] = total[i]
                        for j in range(width):
                            covariance[w, i, j] = products[i, j]
                    continue
                scale = 1.0 / (size - 1 if centre else size)
                for i in range(width):
                    shifted[i] = (mean[w, i] + total[i]) / size if centre else 0.0
                    mean[w, i] = shifted[i] + origin[i]
                for i in range(width):
                    for j in range(width):
                        around_mean = covariance[w, i, j] + products[i, j] - size * (shifted[i] * shifted[j])
                        covariance[w, i, j] = around_mean * scale
        first = end
