"""The regression behind a recommendation: a position on its futures, starting from one for one."""

from dataclasses import dataclass

import numpy as np

from hedging.advice.fading import FadedMoments
from hedging.arrays import FloatArray


@dataclass(frozen=True)
class Fit:
    shift: FloatArray
    """``(rows, m)``: the ratios less the naive ones."""
    variance: FloatArray
    """``(rows, m)``: of that estimate."""
    freedom: FloatArray
    """``(rows,)``: degrees of freedom."""
    evidence: FloatArray
    """``(rows,)``: the Wald statistic against the naive ratios."""
    closing: FloatArray
    """``(rows,)``: the share of an unusual basis that has gone by the end of a hedge."""

    @property
    def believed(self) -> FloatArray:
        """The shift, drawn towards one for one unless the evidence against that is strong."""
        return self.shift * (self.evidence / (1 + self.evidence))[:, None]


def regress(moments: FadedMoments, naive: FloatArray, holding: int, with_basis: bool) -> Fit:
    """From the moments of the position, each future and the basis at the start, over hedges of ``holding`` periods.

    ``with_basis`` takes out what the basis foretold, so that its return to normal is not put down to the futures.
    A weak prior lets a ratio move by about the position's volatility over its future's. That binds only on offsetting
    positions in futures that are nearly alike.
    """
    by_basis, spread = moments.covariance[:, :-1, -1], moments.covariance[:, -1, -1:]
    foretold = by_basis / np.where(with_basis & (spread > 0), spread, np.inf)
    net = moments.covariance[:, :-1, :-1] - foretold[:, :, None] * by_basis[:, None, :]
    position, cross, futures = net[:, 0, 0], net[:, 0, 1:], net[:, 1:, 1:]
    link = cross - np.einsum("rij,j->ri", futures, naive)
    left = np.maximum(position - np.einsum("ri,i->r", cross + link, naive), 0)

    # Sums of k independent steps that overlap raise the variance of a slope by (2k² + 1) / 3k.
    freedom = moments.count * 3 * holding / (2 * holding**2 + 1) - len(naive) - 1
    scale = np.maximum(np.maximum(position, left), 1e-100)
    plain, _ = _solve(futures, link, np.zeros(len(link)))
    noise = np.maximum(left - np.einsum("ri,ri->r", plain, link), 1e-12 * scale) / np.maximum(freedom, 1)
    shift, inverse = _solve(futures, link, noise / scale)
    evidence = np.maximum(np.einsum("ri,ri->r", shift, link), 0) / noise
    closing = np.einsum("ri,ri->r", naive + shift, foretold[:, 1:]) - foretold[:, 0]
    return Fit(shift, noise[:, None] * np.abs(inverse), freedom, evidence, closing)


def _solve(futures: FloatArray, link: FloatArray, ridge: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The ridge regression's slopes, and the diagonal of its inverse. It exists even for identical futures."""
    own = np.einsum("rii->ri", futures)
    added = np.where(own > 0, own * (1e-8 + ridge[:, None]), 1.0)
    matrix = futures + added[:, None, :] * np.eye(link.shape[1])
    inverse = 1 / matrix if link.shape[1] == 1 else np.linalg.inv(matrix)
    return np.einsum("rij,rj->ri", inverse, link), np.einsum("rii->ri", inverse)
