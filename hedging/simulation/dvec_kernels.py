"""The recursion ``H[t] = omega + alpha∘e[t-1]e[t-1]' + beta∘H[t-1]`` for any number of series.

``parameters`` stacks the three matrices. Time runs along the last axis, and only lower triangles are touched.
"""

import math

import numpy as np
from numba import njit

from hedging.arrays import FloatArray

_LANES = 64


@njit(nogil=True, cache=True)
def filter_covariances(parameters: FloatArray, first: FloatArray, residuals: FloatArray, path: FloatArray) -> None:
    for i in range(len(residuals)):
        for j in range(i + 1):
            omega, alpha, beta, value = parameters[0, i, j], parameters[1, i, j], parameters[2, i, j], first[i, j]
            for t in range(residuals.shape[1]):
                path[i, j, t] = value
                value = omega + alpha * residuals[i, t] * residuals[j, t] + beta * value


@njit(nogil=True, cache=True, error_model="numpy")
def loss_and_gradient(
    parameters: FloatArray, first: FloatArray, residuals: FloatArray, work: FloatArray, gradient: FloatArray
) -> float:
    """Minus the Gaussian log-likelihood per period, without its constant. ``work`` is ``(2, p, p, periods)``.

    The backward pass carries the derivative of all later terms with respect to each period's covariance.
    """
    width, count = residuals.shape
    path, by_covariance = work[0], work[1]
    filter_covariances(parameters, first, residuals, path)
    loss = _daily_terms(path, residuals, by_covariance)
    for i in range(width):
        for j in range(i + 1):
            later, by_omega, by_alpha, by_beta, beta = 0.0, 0.0, 0.0, 0.0, parameters[2, i, j]
            for t in range(count - 1, -1, -1):
                by_omega += later
                by_alpha += later * residuals[i, t] * residuals[j, t]
                by_beta += later * path[i, j, t]
                later = by_covariance[i, j, t] + beta * later
            for slot, total in enumerate((by_omega, by_alpha, by_beta)):
                gradient[slot, i, j] = gradient[slot, j, i] = total / (2 * count)
    return loss / (2 * count)


@njit(nogil=True, cache=True, error_model="numpy")
def _daily_terms(path: FloatArray, residuals: FloatArray, by_covariance: FloatArray) -> float:
    """The sum of ``log|H| + e'H⁻¹e``, and each term's derivative ``H⁻¹ - H⁻¹ee'H⁻¹``.

    Sweeping ``H``, bordered by ``e``, leaves ``-H⁻¹``, ``H⁻¹e`` and ``-e'H⁻¹e``. Many periods are swept side by side.
    """
    width, count = residuals.shape
    block, determinant, total = np.ones((width + 1, width + 1, _LANES)), np.empty(_LANES), 0.0
    column, scaled = np.empty((width + 1, _LANES)), np.empty((width + 1, _LANES))
    for start in range(0, count, _LANES):
        lanes = min(_LANES, count - start)
        for i in range(width):
            for j in range(i + 1):
                source = path[i, j, start:]
                for lane in range(lanes):
                    block[i, j, lane] = source[lane]
            for lane in range(lanes):
                block[width, i, lane] = residuals[i, start + lane]
        for lane in range(lanes):
            block[width, width, lane], determinant[lane] = 0.0, 1.0
        for k in range(width):
            for lane in range(lanes):
                determinant[lane] *= block[k, k, lane] if block[k, k, lane] > 0 else np.nan
            _sweep(block, k, column, scaled)
        for lane in range(lanes):
            total += math.log(determinant[lane]) - block[width, width, lane]
        for i in range(width):
            for j in range(i + 1):
                target = by_covariance[i, j, start:]
                for lane in range(lanes):
                    target[lane] = -block[i, j, lane] - block[width, i, lane] * block[width, j, lane]
    return total


@njit(nogil=True, cache=True, error_model="numpy")
def _sweep(block: FloatArray, k: int, column: FloatArray, scaled: FloatArray) -> None:
    size = len(block)
    for lane in range(_LANES):
        scaled[k, lane] = -1 / block[k, k, lane]
    for i in range(size):
        if i != k:
            source = block[max(i, k), min(i, k)]
            for lane in range(_LANES):
                column[i, lane] = source[lane]
                scaled[i, lane] = -source[lane] * scaled[k, lane]
    for i in range(size):
        for j in range(i + 1):
            if k in (i, j):
                other = i + j - k
                for lane in range(_LANES):
                    block[i, j, lane] = scaled[other, lane]
            else:
                for lane in range(_LANES):
                    block[i, j, lane] -= column[i, lane] * scaled[j, lane]


@njit(nogil=True, cache=True, error_model="numpy")
def simulate(
    parameters: FloatArray, first: FloatArray, mean_equation: FloatArray, normals: FloatArray, returns: FloatArray
) -> None:
    """Fill ``(p, periods)`` returns from ``(periods, p)`` normals. ``mean_equation``: constants, then lag matrix."""
    width = len(first)
    covariance, root, shock = first.copy(), np.empty((width, width)), np.empty(width)
    for t in range(len(normals)):
        for i in range(width):
            value = 0.0
            for j in range(i + 1):
                rest = covariance[i, j]
                for k in range(j):
                    rest -= root[i, k] * root[j, k]
                root[i, j] = np.sqrt(rest) if j == i else rest / root[j, j]
                value += root[i, j] * normals[t, j]
            shock[i] = value
        for i in range(width):
            value = mean_equation[i, 0] + shock[i]
            for j in range(width if t else 0):
                value += mean_equation[i, 1 + j] * returns[j, t - 1]
            returns[i, t] = value
            for j in range(i + 1):
                news = parameters[1, i, j] * shock[i] * shock[j]
                covariance[i, j] = parameters[0, i, j] + news + parameters[2, i, j] * covariance[i, j]
