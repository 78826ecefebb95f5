"""The recommended hedge ratio: one rule for all markets. docs/recommendations.md gives its reasons and its record."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hedging.advice.fading import FadedMoments, faded_mean, faded_moments
from hedging.arrays import BoolArray, FloatArray, IntArray
from hedging.evaluation.exposure import Exposure

# Half-lives, in periods.
_RECENT, _USUAL = 10, 60
_RECENT_SHARE = 0.4
_WIDEST_BASIS = 0.1
_LARGEST_MOVE = 5.0
_TRADING_DAYS = 252


@dataclass(frozen=True)
class Target:
    """What the rule aims for on some rows. Where it has no estimate: the naive ratio, and a NaN ``margin``."""

    ratios: FloatArray
    """``(rows, m)``."""
    margin: FloatArray
    """``(rows, m)``: half the width of a 95% interval."""
    long_run: FloatArray
    """``(rows, m)``: the regression over the whole history, before the two adjustments."""
    recent: FloatArray
    """``(rows, m)``: what the latest returns add."""
    enough: BoolArray
    """``(rows,)``: whether the history holds enough hedges of this length."""
    moving: BoolArray
    """``(rows,)``: whether the position and every future have moved within the window."""


@dataclass(frozen=True)
class _Fit:
    shift: FloatArray
    """``(rows, m)``: the ratios less the naive ones."""
    variance: FloatArray
    """``(rows, m)``: of that estimate."""
    freedom: FloatArray
    """``(rows,)``: degrees of freedom."""
    evidence: FloatArray
    """``(rows,)``: the Wald statistic against the naive ratios."""

    @property
    def believed(self) -> FloatArray:
        """The shift, drawn towards one for one unless the evidence against that is strong."""
        return self.shift * (self.evidence / (1 + self.evidence))[:, None]


@dataclass(frozen=True, eq=False)
class Rule:
    """Every result on a row depends on the prices up to that row alone."""

    exposure: Exposure
    window: int
    """The half-life of the long-run regression."""
    expanding: bool = False
    """If so, its past never fades."""
    periods_per_year: int = _TRADING_DAYS

    def targets(self, rows: IntArray, holdings: tuple[int, ...]) -> list[Target]:
        """For each holding period, the ratios on ascending ``rows``."""
        one_period = self._fit(rows, 1)
        recent = _regress(self._moments(rows, 1, _RECENT, with_basis=False), self.exposure.naive, 1)
        # With too few recent observations for so many futures, the recent fit is all noise.
        usable = (recent.freedom >= 1)[:, None]
        drift, noise = usable * (recent.shift - one_period.shift), usable * recent.variance
        moving = self._last_move[rows] > np.maximum(rows - self.window, 0)
        targets = []
        for holding in holdings:
            fit = one_period if holding == 1 else self._fit(rows, holding)
            days = holding * _TRADING_DAYS / self.periods_per_year
            share, scale = _RECENT_SHARE / np.sqrt(days), np.exp(-(1 - 1 / days) * self._dearness[rows])
            long_run, enough = self.exposure.naive + fit.believed, fit.freedom >= 1
            # The second term is the first of the Cornish-Fisher expansion of Student's quantile.
            quantile = 1.96 + 2.37 / np.maximum(fit.freedom, 1)[:, None]
            margin = scale * quantile * np.sqrt(fit.variance + share**2 * noise)
            known = (enough & moving)[:, None]
            ratios = np.where(known, (long_run + share * drift) * scale, self.exposure.naive)
            targets.append(Target(ratios, np.where(known, margin, np.nan), long_run, share * drift, enough, moving))
        return targets

    def _fit(self, rows: IntArray, holding: int) -> _Fit:
        moments = self._moments(rows, holding, np.inf if self.expanding else self.window, with_basis=True)
        return _regress(moments, self.exposure.naive, holding)

    def _moments(self, rows: IntArray, holding: int, half_life: float, *, with_basis: bool) -> FadedMoments:
        """Of the position and the futures over past hedges, net of what the basis at their start foretold."""
        position, futures = self._one_period if holding == 1 else self.exposure.changes(holding)
        size = np.einsum("pm,pm->p", futures, futures)
        usual = _LARGEST_MOVE**2 * faded_mean(size, _USUAL)
        weights = self._calm * np.divide(usual, size, out=np.ones_like(size), where=size > usual)
        if not with_basis:
            return faded_moments(np.column_stack([position, futures]), weights, half_life, rows)
        found = faded_moments(
            np.column_stack([position, futures, np.roll(self._basis, holding)]), weights, half_life, rows
        )
        link, spread = found.covariance[:, :-1, -1:], found.covariance[:, -1:, -1:]
        foretold = link * link.transpose(0, 2, 1) / np.where(spread > 0, spread, np.inf)
        return FadedMoments(found.covariance[:, :-1, :-1] - foretold, found.count)

    @cached_property
    def _one_period(self) -> tuple[FloatArray, FloatArray]:
        return self.exposure.changes(1)

    @cached_property
    def _calm(self) -> FloatArray:
        """One over the recent volatility of the one-for-one hedge, so that a squeeze does not decide the ratio."""
        position, futures = self._one_period
        errors = (position - np.einsum("pm,m->p", futures, self.exposure.naive)) ** 2
        floor = 1e-2 * faded_mean(errors, self.window) + 1e-4 * faded_mean(position**2, self.window)
        variance = faded_mean(errors, _RECENT) + floor
        return 1 / np.sqrt(np.where(variance > 0, variance, np.inf))

    @cached_property
    def _levels(self) -> tuple[FloatArray, FloatArray]:
        """Prices of the spots and the futures, less their usual level; in logs if ratios are by value."""
        exposure = self.exposure
        prices = -np.log(exposure.units) if exposure.by_value else exposure.prices
        unusual = np.column_stack([leg - faded_mean(leg, _USUAL) for leg in prices.T])
        return unusual[:, : len(exposure.weights)], unusual[:, len(exposure.weights) :]

    @cached_property
    def _basis(self) -> FloatArray:
        """How far the position stands above its usual relation to the futures."""
        spots, futures = self._levels
        basis = np.einsum("pk,k->p", spots, self.exposure.weights) - np.einsum("pm,m->p", futures, self.exposure.naive)
        # Legs that keep a fixed relation leave only rounding error, which must not be regressed on.
        return np.where(np.abs(basis) < 1e-9 * np.abs(futures).sum(axis=1), 0.0, basis)

    @cached_property
    def _dearness(self) -> FloatArray:
        """``(p, m)``: how dear the spots are against each future. A premium that will pass needs no hedge.

        A ratio of quantities does not grow with the spot price in the first place.
        """
        exposure, (spots, futures) = self.exposure, self._levels
        if not exposure.by_value:
            return np.zeros_like(futures)
        sizes = np.abs(exposure.weights)[:, None]
        paired = sizes * (np.array(exposure.pairs)[:, None] == np.arange(futures.shape[1]))
        shares = np.where(paired.any(axis=0), paired, sizes)
        dearness = np.einsum("pk,km->pm", spots, shares / shares.sum(axis=0)) - futures
        return np.clip(dearness, -_WIDEST_BASIS, _WIDEST_BASIS)

    @cached_property
    def _last_move(self) -> IntArray:
        """The latest row since which the position and each of the futures have all moved."""
        position, futures = self._one_period
        moved = np.abs(np.vstack([position, futures.T])) > 0
        return np.maximum.accumulate(moved * np.arange(len(position)), axis=1).min(axis=0)


def _regress(moments: FadedMoments, naive: FloatArray, holding: int) -> _Fit:
    """Regress what the naive hedge leaves (the position is column 0) on the futures, with a weak prior on zero.

    The prior lets a ratio move by about the position's volatility over its future's. That binds only on offsetting
    positions in futures that are nearly alike.
    """
    position, cross, futures = moments.covariance[:, 0, 0], moments.covariance[:, 0, 1:], moments.covariance[:, 1:, 1:]
    link = cross - np.einsum("rij,j->ri", futures, naive)
    left = np.maximum(position - np.einsum("ri,i->r", cross + link, naive), 0)
    own = np.einsum("rii->ri", futures)
    diagonal = np.where(own > 0, own, 1.0)[:, None, :] * np.eye(len(naive))

    def solved(ridge: FloatArray | float) -> tuple[FloatArray, FloatArray]:
        matrix = futures + diagonal * (1e-8 + np.reshape(ridge, (-1, 1, 1)))
        inverse = 1 / matrix if len(naive) == 1 else np.linalg.inv(matrix)
        return np.einsum("rij,rj->ri", inverse, link), np.einsum("rii->ri", inverse)

    # Sums of k independent steps that overlap raise the variance of a slope by (2k² + 1) / 3k.
    freedom = moments.count * 3 * holding / (2 * holding**2 + 1) - len(naive) - 1
    scale = np.maximum(np.maximum(position, left), 1e-300)
    unexplained = np.maximum(left - np.einsum("ri,ri->r", solved(0.0)[0], link), 1e-12 * scale)
    noise = unexplained / np.maximum(freedom, 1)
    shift, spread = solved(noise / scale)
    evidence = np.maximum(np.einsum("ri,ri->r", shift, link), 0) / noise
    return _Fit(shift, noise[:, None] * np.abs(spread), freedom, evidence)
