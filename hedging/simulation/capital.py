"""The minimum capital risk requirement: Sultan, Alexandridis, Hasan and Guo, section 3.4."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit

from hedging.arrays import FloatArray, IntArray
from hedging.methods.garch_fitting import FEWEST_OBSERVATIONS, standardised_residuals, univariate_peaks
from hedging.methods.kernels.selection import tail_size
from hedging.methods.status import Status


@dataclass(frozen=True)
class Requirement:
    capital: FloatArray
    """For each horizon, in the units of the returns; NaN unless the status is ``OK``."""
    status: Status = Status.OK


def minimum_capital(
    returns: FloatArray,
    horizons: Sequence[int],
    confidence: float = 0.95,
    paths: int = 10_000,
    seed: int | Sequence[int] = 0,
    autoregressive: bool = True,
) -> Requirement:
    """What covers the worst cumulative loss within each horizon, on a share ``confidence`` of simulated paths.

    An AR(1)-GARCH(1,1) fitted to a position's ``returns`` is run on from the last of them, without drift, on its own
    standardised residuals drawn with replacement. A horizon's figure does not depend on which others are asked for.
    """
    missing = np.full(len(horizons), np.nan)
    if len(returns) < FEWEST_OBSERVATIONS:
        return Requirement(missing, Status.TOO_FEW_OBSERVATIONS)
    if returns.std() <= 1e-9 * np.abs(returns).max():
        return Requirement(np.zeros(len(horizons)))
    centred = returns - returns.mean()
    rows = np.array([centred, np.append(0.0, centred[:-1]) * autoregressive])
    fit = univariate_peaks(rows)[0]
    if not fit.converged or abs(fit.parameters[1]) >= 1:
        return Requirement(missing, Status.NOT_CONVERGED)
    shocks, variance = standardised_residuals(fit.parameters, rows)
    shocks = (shocks - shocks.mean()) / shocks.std()

    state = np.tile([centred[-1], variance, 0.0, 0.0], (paths, 1))
    random, rank, capital = np.random.default_rng(seed), paths - tail_size(paths, confidence)[1], {}
    for period in range(1, max(horizons) + 1):
        _advance(state, fit.parameters, shocks, random.integers(len(shocks), size=paths))
        if period in horizons:
            capital[period] = np.partition(state[:, 3], rank)[rank]
    return Requirement(np.array([capital[horizon] for horizon in horizons]))


@njit(nogil=True, cache=True)
def _advance(state: FloatArray, parameters: FloatArray, shocks: FloatArray, draws: IntArray) -> None:
    """One more period of each path. A row of ``state``: last return, next variance, loss so far, worst loss."""
    slope, omega, alpha, beta = parameters[1], parameters[2], parameters[3], parameters[4]
    for path in range(len(state)):
        residual = math.sqrt(state[path, 1]) * shocks[draws[path]]
        state[path, 0] = slope * state[path, 0] + residual
        state[path, 1] = omega + alpha * residual * residual + beta * state[path, 1]
        state[path, 2] -= state[path, 0]
        state[path, 3] = max(state[path, 3], state[path, 2])
