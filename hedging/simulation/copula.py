"""Normal and Student-t copulas with semi-parametric margins: Fernandez, section 3.3."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba import njit
from scipy import optimize, special

from hedging.arrays import FloatArray
from hedging.methods.covariance import correlations
from hedging.simulation.margins import Margin, fit_margin

_SMALLEST_EIGENVALUE = 1e-8
_DEGREES_OF_FREEDOM = (2.0, 200.0)
_TABLE_REACH, _TABLE_STEPS = 16.0, 2**16


@dataclass(frozen=True)
class Copula:
    margins: tuple[Margin, ...]
    kendall_tau: FloatArray
    correlation: FloatArray
    degrees_of_freedom: float
    """Infinite for the normal copula."""

    def draw(self, random: np.random.Generator, periods: int) -> FloatArray:
        """``(series, periods)`` returns, independent from one period to the next."""
        scores = self.scores(random, periods)
        returns = np.empty_like(scores)
        if _interpolate(self._table, scores, returns):
            for margin, row, score in zip(self.margins, returns, scores, strict=True):
                if (far := np.isnan(row)).any():
                    row[far] = margin.quantile(self.probability_beyond(score[far]), score[far] > 0)
        return returns

    def scores(self, random: np.random.Generator, periods: int) -> FloatArray:
        """Correlated normal or Student-t numbers."""
        scores: FloatArray = self._root @ random.standard_normal((len(self.margins), periods))
        if np.isfinite(self.degrees_of_freedom):
            scores *= np.sqrt(self.degrees_of_freedom / random.chisquare(self.degrees_of_freedom, periods))
        return scores

    def probability_beyond(self, scores: FloatArray) -> FloatArray:
        if np.isfinite(self.degrees_of_freedom):
            return special.stdtr(self.degrees_of_freedom, -np.abs(scores))
        return special.ndtr(-np.abs(scores))

    @cached_property
    def _root(self) -> FloatArray:
        return np.linalg.cholesky(self.correlation).astype(np.float64, copy=False)

    @cached_property
    def _table(self) -> FloatArray:
        """Each series' return at evenly spaced scores, which spares every draw two special functions."""
        scores = np.linspace(-_TABLE_REACH, _TABLE_REACH, _TABLE_STEPS + 1)
        outside = self.probability_beyond(scores)
        return np.array([margin.quantile(outside, scores > 0) for margin in self.margins])


def fit_copula(returns: FloatArray, tail: float = 0.1, degrees_of_freedom: float | None = np.inf) -> Copula:
    """Fit ``(series, periods)`` returns. ``degrees_of_freedom=None`` estimates those of a Student-t copula."""
    from scipy.stats import kendalltau

    tau = np.eye(len(returns))
    for i, j in itertools.combinations(range(len(returns)), 2):
        tau[i, j] = tau[j, i] = kendalltau(returns[i], returns[j]).statistic
    correlation = positive_definite(np.sin(np.pi / 2 * tau))
    margins = tuple(fit_margin(series, tail) for series in returns)
    return Copula(margins, tau, correlation, degrees_of_freedom or _fit_degrees_of_freedom(returns, correlation))


def positive_definite(correlation: FloatArray) -> FloatArray:
    """Correlations found pair by pair need not fit together. Raise any eigenvalue below 1e-8, and rescale."""
    values, vectors = np.linalg.eigh(correlation)
    if values[0] >= _SMALLEST_EIGENVALUE:
        return correlation
    return correlations((vectors * np.maximum(values, _SMALLEST_EIGENVALUE)) @ vectors.T)


def _fit_degrees_of_freedom(returns: FloatArray, correlation: FloatArray) -> float:
    """Maximum likelihood of the ranks, given the correlations."""
    from scipy.stats import rankdata

    width, count = returns.shape
    ranks, slots = np.unique(rankdata(returns, axis=1), return_inverse=True)
    whiten = np.linalg.inv(np.linalg.cholesky(correlation))

    def loss(log_freedom: float) -> float:
        nu = np.exp(log_freedom)
        scores = special.stdtrit(nu, ranks / (count + 1))[slots.reshape(returns.shape)]
        distances = (np.einsum("ij,jt->it", whiten, scores) ** 2).sum(axis=0)
        joint = special.gammaln((nu + width) / 2) - (nu + width) / 2 * np.log1p(distances / nu).mean()
        single = special.gammaln((nu + 1) / 2) - (nu + 1) / 2 * np.log1p(scores**2 / nu).mean()
        return width * single - joint - (width - 1) * special.gammaln(nu / 2)

    return float(np.exp(optimize.minimize_scalar(loss, bounds=np.log(_DEGREES_OF_FREEDOM), options={"xatol": 1e-3}).x))


@njit(nogil=True, cache=True)
def _interpolate(table: FloatArray, scores: FloatArray, returns: FloatArray) -> int:
    """Fill ``returns``, and count the scores beyond the table, which get NaN."""
    missed = 0
    for series in range(len(scores)):
        for t in range(scores.shape[1]):
            place = (scores[series, t] + _TABLE_REACH) * (_TABLE_STEPS / (2 * _TABLE_REACH))
            if 0 <= place < _TABLE_STEPS:
                step = int(place)
                left = table[series, step]
                returns[series, t] = left + (place - step) * (table[series, step + 1] - left)
            else:
                returns[series, t] = np.nan
                missed += 1
    return missed
