"""Filters, Gaussian likelihoods and exact gradients of three GARCH(1,1) recursions.

``data`` has time along its second axis. A filter fills ``path``, which has one more column than ``data`` for the
forecast. A ``*_loss`` is minus the log-likelihood per observation, without its constant. Its gradient comes from one
backward pass, which carries the derivative of all later terms with respect to each day's variance.
"""

import math

from numba import njit

from hedging.arrays import FloatArray

PATH_ROWS = 5

_BACKCAST_DAYS, _BACKCAST_DECAY = 75, 0.94


@njit(nogil=True, cache=True, error_model="numpy")
def _backcast(residuals: FloatArray, factor: FloatArray, count: int) -> tuple[float, float, float]:
    """arch's weighted mean of the first squared residuals; and that of the residuals, alone and times ``factor``."""
    weight, total, squares, plain, products = 1.0, 0.0, 0.0, 0.0, 0.0
    for t in range(min(count, _BACKCAST_DAYS)):
        total += weight
        squares += weight * residuals[t] * residuals[t]
        plain += weight * residuals[t]
        products += weight * residuals[t] * factor[t]
        weight *= _BACKCAST_DECAY
    return squares / total, plain / total, products / total


@njit(nogil=True, cache=True, error_model="numpy")
def _mean_log(values: FloatArray, count: int) -> float:
    """Logarithms are the slowest part of a likelihood, so one is taken for a long product of values."""
    total, product = 0.0, 1.0
    for t in range(count):
        if not values[t] > 0:
            return math.inf
        product *= values[t]
        if not 1e-200 < product < 1e200:
            total, product = total + math.log(product), 1.0
    return (total + math.log(product)) / count


@njit(nogil=True, cache=True, error_model="numpy")
def univariate_filter(p: FloatArray, data: FloatArray, path: FloatArray) -> None:
    """``p``: constant, slope, omega, alpha, beta. ``data``: returns, regressor. ``path``: variance, residuals."""
    count, omega, alpha, beta = data.shape[1], p[2], p[3], p[4]
    for t in range(count):
        path[1, t] = data[0, t] - p[0] - p[1] * data[1, t]
    variance = omega + (alpha + beta) * _backcast(path[1], data[1], count)[0]
    for t in range(count):
        path[0, t] = variance
        variance = omega + alpha * path[1, t] * path[1, t] + beta * variance
    path[0, count] = variance


@njit(nogil=True, cache=True, error_model="numpy")
def univariate_loss(p: FloatArray, data: FloatArray, path: FloatArray, gradient: FloatArray) -> float:
    univariate_filter(p, data, path)
    count, alpha, beta = data.shape[1], p[3], p[4]
    squares = later = by_constant = by_slope = by_omega = by_alpha = by_beta = 0.0
    for t in range(count - 1, -1, -1):
        variance, residual = path[0, t], path[1, t]
        inverse = 1 / variance
        scaled = residual * inverse
        squares += residual * scaled
        by_residual = 2 * (scaled + alpha * later * residual)
        by_constant -= by_residual
        by_slope -= by_residual * data[1, t]
        by_alpha += later * residual * residual
        by_beta += later * variance
        later = inverse - scaled * scaled + beta * later
        by_omega += later
    backcast, plain, products = _backcast(path[1], data[1], count)
    half = 0.5 / count
    gradient[0] = half * (by_constant - 2 * later * (alpha + beta) * plain)
    gradient[1] = half * (by_slope - 2 * later * (alpha + beta) * products)
    gradient[2] = half * by_omega
    gradient[3] = half * (by_alpha + later * backcast)
    gradient[4] = half * (by_beta + later * backcast)
    return 0.5 * _mean_log(path[0], count) + half * squares


@njit(nogil=True, cache=True, error_model="numpy")
def vech_filter(p: FloatArray, data: FloatArray, first: FloatArray, path: FloatArray) -> None:
    """``p``: two constants, two slopes, then c, a and b, each in the order spot, cross, futures.

    ``data``: spot, futures, regressor. ``path``: the covariance matrix, from ``first`` on, then the two residuals.
    """
    count = data.shape[1]
    ss, sf, ff = first[0], first[1], first[2]
    m_s, m_f, u_s, u_f = p[0], p[1], p[2], p[3]
    c0, c1, c2, a0, a1, a2, b0, b1, b2 = p[4], p[5], p[6], p[7], p[8], p[9], p[10], p[11], p[12]
    for t in range(count):
        s, f = data[0, t] - m_s - u_s * data[2, t], data[1, t] - m_f - u_f * data[2, t]
        path[0, t], path[1, t], path[2, t], path[3, t], path[4, t] = ss, sf, ff, s, f
        ss, sf, ff = c0 + a0 * s * s + b0 * ss, c1 + a1 * s * f + b1 * sf, c2 + a2 * f * f + b2 * ff
    path[0, count], path[1, count], path[2, count] = ss, sf, ff


@njit(nogil=True, cache=True, error_model="numpy")
def vech_loss(p: FloatArray, data: FloatArray, first: FloatArray, path: FloatArray, gradient: FloatArray) -> float:
    vech_filter(p, data, first, path)
    count = data.shape[1]
    a_ss, a_sf, a_ff, b_ss, b_sf, b_ff = p[7], p[8], p[9], p[10], p[11], p[12]
    squares = later_ss = later_sf = later_ff = m_s = m_f = u_s = u_f = 0.0
    c0 = c1 = c2 = a0 = a1 = a2 = b0 = b1 = b2 = 0.0
    for t in range(count - 1, -1, -1):
        ss, sf, ff, s, f = path[0, t], path[1, t], path[2, t], path[3, t], path[4, t]
        path[0, t] = determinant = ss * ff - sf * sf
        inverse = 1 / determinant
        scaled_s, scaled_f = (ff * s - sf * f) * inverse, (ss * f - sf * s) * inverse
        squares += s * scaled_s + f * scaled_f
        by_s = 2 * (scaled_s + a_ss * later_ss * s) + a_sf * later_sf * f
        by_f = 2 * (scaled_f + a_ff * later_ff * f) + a_sf * later_sf * s
        m_s, m_f, u_s, u_f = m_s - by_s, m_f - by_f, u_s - by_s * data[2, t], u_f - by_f * data[2, t]
        c0, c1, c2 = c0 + later_ss, c1 + later_sf, c2 + later_ff
        a0, a1, a2 = a0 + later_ss * s * s, a1 + later_sf * s * f, a2 + later_ff * f * f
        b0, b1, b2 = b0 + later_ss * ss, b1 + later_sf * sf, b2 + later_ff * ff
        later_ss = ff * inverse - scaled_s * scaled_s + b_ss * later_ss
        later_sf = -2 * (sf * inverse + scaled_s * scaled_f) + b_sf * later_sf
        later_ff = ss * inverse - scaled_f * scaled_f + b_ff * later_ff
    for i, total in enumerate((m_s, m_f, u_s, u_f, c0, c1, c2, a0, a1, a2, b0, b1, b2)):
        gradient[i] = 0.5 * total / count
    return 0.5 * (_mean_log(path[0], count) + squares / count)


@njit(nogil=True, cache=True, error_model="numpy")
def correlation_filter(p: FloatArray, data: FloatArray, target: FloatArray, path: FloatArray) -> None:
    """Engle's Q, into rows 0 to 2. ``p``: a, b. ``data``: the two legs' standardised residuals."""
    count, a, b = data.shape[1], p[0], p[1]
    ss, sf, ff = target[0], target[1], target[2]
    c0, c1, c2 = (1 - a - b) * ss, (1 - a - b) * sf, (1 - a - b) * ff
    for t in range(count):
        path[0, t], path[1, t], path[2, t] = ss, sf, ff
        s, f = data[0, t], data[1, t]
        ss, sf, ff = c0 + a * s * s + b * ss, c1 + a * s * f + b * sf, c2 + a * f * f + b * ff
    path[0, count], path[1, count], path[2, count] = ss, sf, ff


@njit(nogil=True, cache=True, error_model="numpy")
def correlation_loss(
    p: FloatArray, data: FloatArray, target: FloatArray, path: FloatArray, gradient: FloatArray
) -> float:
    """What the correlation adds to the two legs' own losses."""
    correlation_filter(p, data, target, path)
    count, b = data.shape[1], p[1]
    t0, t1, t2 = target[0], target[1], target[2]
    squares = later_ss = later_sf = later_ff = by_a = by_b = 0.0
    for t in range(count - 1, -1, -1):
        ss, sf, ff, s, f = path[0, t], path[1, t], path[2, t], data[0, t], data[1, t]
        by_a += later_ss * (s * s - t0) + later_sf * (s * f - t1) + later_ff * (f * f - t2)
        by_b += later_ss * (ss - t0) + later_sf * (sf - t1) + later_ff * (ff - t2)
        scale = 1 / math.sqrt(ss * ff)
        rho = sf * scale
        path[0, t] = unexplained = 1 - rho * rho
        inverse = 1 / unexplained
        form = (s * s + f * f - 2 * rho * s * f) * inverse
        squares += form - s * s - f * f
        by_rho = 2 * (rho * (form - 1) - s * f) * inverse
        by_log_scale = -0.5 * by_rho * rho * scale * scale
        later_ss = by_log_scale * ff + b * later_ss
        later_sf = by_rho * scale + b * later_sf
        later_ff = by_log_scale * ss + b * later_ff
    gradient[0], gradient[1] = 0.5 * by_a / count, 0.5 * by_b / count
    return 0.5 * (_mean_log(path[0], count) + squares / count)
