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
    kernel = _rolling_pair if width == 2 else _rolling_moments
    kernel(np.ascontiguousarray(columns), starts, stops, centre, mean, covariance)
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
    first = int(np.int64(0))
    while first < count:
        pivot, end = stops[first], _sharing_pivot(starts, stops, first)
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


@njit(nogil=True, cache=True, error_model="numpy")
def _rolling_pair(
    columns: FloatArray, starts: IntArray, stops: IntArray, centre: bool, mean: FloatArray, covariance: FloatArray
) -> None:
    """The same sums for two columns, which fit in the processor's registers."""
    first = int(np.int64(0))
    while first < len(starts):
        pivot, end = stops[first], _sharing_pivot(starts, stops, first)
        origin_x, origin_y = (columns[pivot - 1, 0], columns[pivot - 1, 1]) if centre else (0.0, 0.0)
        row, x, y, xx, xy, yy = pivot, 0.0, 0.0, 0.0, 0.0, 0.0
        for w in range(end - 1, first - 1, -1):
            while row > starts[w]:
                row -= 1
                a, b = columns[row, 0] - origin_x, columns[row, 1] - origin_y
                x, y, xx, xy, yy = x + a, y + b, xx + a * a, xy + a * b, yy + b * b
            mean[w, 0], mean[w, 1], covariance[w, 0, 0], covariance[w, 0, 1], covariance[w, 1, 1] = x, y, xx, xy, yy
        row, x, y, xx, xy, yy = pivot, 0.0, 0.0, 0.0, 0.0, 0.0
        for w in range(first, end):
            while row < stops[w]:
                a, b = columns[row, 0] - origin_x, columns[row, 1] - origin_y
                x, y, xx, xy, yy = x + a, y + b, xx + a * a, xy + a * b, yy + b * b
                row += 1
            size = stops[w] - starts[w]
            a, b = ((mean[w, 0] + x) / size, (mean[w, 1] + y) / size) if centre else (0.0, 0.0)
            scale = 1.0 / (size - 1 if centre else size)
            mean[w, 0], mean[w, 1] = a + origin_x, b + origin_y
            covariance[w, 0, 0] = (covariance[w, 0, 0] + xx - size * (a * a)) * scale
            covariance[w, 0, 1] = covariance[w, 1, 0] = (covariance[w, 0, 1] + xy - size * (a * b)) * scale
            covariance[w, 1, 1] = (covariance[w, 1, 1] + yy - size * (b * b)) * scale
        first = end


@njit(nogil=True, cache=True)
def _sharing_pivot(starts: IntArray, stops: IntArray, first: int) -> int:
    """One past the last of the consecutive windows that hold the final row of window ``first``."""
    end = first + 1
    while end < len(starts) and starts[end - 1] <= starts[end] < stops[first] and stops[end] >= stops[end - 1]:
        end += 1
    return end
