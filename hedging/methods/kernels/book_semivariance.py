"""The exact minimum of semivariance over several futures, within bounds."""

import numpy as np
from numba import njit

from hedging.arrays import FloatArray, IntArray
from hedging.methods.kernels.quadratic import minimise_in_box

# Keeps a step defined when there are fewer shortfalls than futures. It shortens steps, and does not move the optimum.
_DAMPING = 1e-11


@njit(nogil=True, cache=True, error_model="numpy")
def minimise_book_semivariance(
    spot: FloatArray,
    futures: FloatArray,
    starts: IntArray,
    stops: IntArray,
    target: float,
    lowest: float,
    highest: float,
    ratios: FloatArray,
) -> None:
    """Move each window's ``ratios``, which start within the bounds, to the minimum. ``futures`` is ``(m, rows)``.

    Newton's method: least squares on the current shortfalls, halving any step that does not lower the semivariance.
    """
    m = len(futures)
    shortfalls, hessian, linear = np.zeros(len(spot)), np.empty((m, m)), np.empty(m)
    trial, sizes = np.empty(m), np.empty(m)
    for w in range(len(starts)):
        h, first, stop = ratios[w], starts[w], stops[w]
        short = shortfalls[: stop - first]
        for i in range(m):
            sizes[i] = _product(futures[i, first:stop], futures[i, first:stop], short, -np.inf)
        negligible = 1e-24 * (_product(spot[first:stop], spot[first:stop], short, -np.inf) + len(short) * target**2)
        risk, settled = _shortfalls(spot, futures, first, h, target, short), False
        for _ in range(200):
            for i in range(m):
                for j in range(i + 1):
                    hessian[i, j] = hessian[j, i] = _product(futures[i, first:stop], futures[j, first:stop], short, 0.0)
                hessian[i, i] += _DAMPING * sizes[i]
            for i in range(m):
                linear[i], trial[i] = -_product(futures[i, first:stop], short, short, 0.0), h[i]
                for j in range(m):
                    linear[i] += hessian[i, j] * h[j]
            minimise_in_box(hessian, linear, trial, lowest, highest)
            gain = 0.0
            for i in range(m):
                for j in range(m):
                    gain += (trial[i] - h[i]) * hessian[i, j] * (trial[j] - h[j])
            settled = risk <= negligible or gain <= negligible
            if settled:
                break
            for _ in range(60):
                reached = _shortfalls(spot, futures, first, trial, target, short)
                if reached <= risk * (1 + 1e-13) - 1e-4 * gain:
                    break
                gain /= 2
                for i in range(m):
                    trial[i] = (trial[i] + h[i]) / 2
            risk = reached
            for i in range(m):
                h[i] = trial[i]
        if not settled:
            h[0] = np.nan


@njit(nogil=True, cache=True, fastmath={"reassoc", "nsz"})
def _product(first: FloatArray, second: FloatArray, shortfalls: FloatArray, above: float) -> float:
    total = 0.0
    for index in range(len(first)):
        total += first[index] * second[index] * (not shortfalls[index] <= above)
    return total


@njit(nogil=True, cache=True)
def _shortfalls(
    spot: FloatArray, futures: FloatArray, first: int, ratios: FloatArray, target: float, result: FloatArray
) -> float:
    """Fill ``result`` with the target less each hedged return, and give the sum of squares of the positive ones."""
    s = spot[first : first + len(result)]
    for index in range(len(result)):
        result[index] = target - s[index]
    for leg in range(len(futures)):
        f, ratio = futures[leg, first : first + len(result)], ratios[leg]
        for index in range(len(result)):
            result[index] += ratio * f[index]
    return _product(result, result, result, 0.0)
