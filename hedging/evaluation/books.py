"""A book's three variance hedges and their effectiveness, from its covariance: Fernandez, equations 3 to 7'."""

from dataclasses import dataclass

import numpy as np

from hedging.arrays import FloatArray
from hedging.methods.base import StatusArray
from hedging.methods.collinearity import collinearity_status
from hedging.methods.covariance import least_squares
from hedging.methods.status import FIRST_WITHOUT_RATIO, Status

HEDGES = ("min_variance", "pairwise", "naive")


@dataclass(frozen=True)
class BookScores:
    """For each of ``n`` covariance matrices and each of ``HEDGES``. NaN where the status allows no ratio."""

    ratios: FloatArray
    """``(n, 3, m)``."""
    status: StatusArray
    """``(n, 3)``."""
    hedged_variance: FloatArray
    with_cross: FloatArray
    """The share of the whole book's variance that is removed: equations 6 and 7."""
    without_cross: FloatArray
    """The share of the sum of the spots' own variances: equations 6' and 7'. NaN for ``min_variance``."""


def score_book(covariance: FloatArray, weights: FloatArray, pairs: tuple[int, ...]) -> BookScores:
    """``covariance`` is ``(n, k + m, k + m)``: the ``k`` unweighted spots, then the futures."""
    k, m = len(weights), covariance.shape[1] - len(weights)
    to_position = np.block([[weights, np.zeros(m)], [np.zeros((m, k)), np.eye(m)]])
    spots, partners = np.arange(k), k + np.array(pairs)
    own, cross, partner = (covariance[:, i, j] for i, j in ((spots, spots), (spots, partners), (partners, partners)))
    with np.errstate(divide="ignore", invalid="ignore"):
        book = to_position @ covariance @ to_position.T
        slopes = np.stack([cross / partner, np.ones_like(own)], axis=1)
        benchmarks = (slopes * weights) @ np.eye(m)[list(pairs)]
        ratios = np.concatenate([least_squares(book)[:, None], benchmarks], axis=1)
        status = _status(book, ratios)
        ratios[status >= FIRST_WITHOUT_RATIO] = np.nan

        held = np.concatenate([np.ones((len(book), len(HEDGES), 1)), -ratios], axis=2)
        hedged = np.maximum(((held @ book) * held).sum(axis=2), 0)
        alone = np.maximum(own[:, None] - 2 * slopes * cross[:, None] + slopes**2 * partner[:, None], 0)
        left = (alone * weights**2).sum(axis=2) / (own * weights**2).sum(axis=1, keepdims=True)
        without_cross = np.insert(1 - left, 0, np.nan, axis=1)
        without_cross[np.isnan(hedged)] = np.nan
        return BookScores(ratios, status, hedged, 1 - hedged / book[:, :1, 0], without_cross)


def _status(book: FloatArray, ratios: FloatArray) -> StatusArray:
    status = np.where(np.isfinite(ratios).all(axis=2), Status.OK, Status.NOT_FINITE).astype(np.int8)
    finite = np.isfinite(book).all(axis=(1, 2))
    status[finite, 0] = collinearity_status(book[finite])
    status[~finite] = Status.NOT_FINITE
    return status
