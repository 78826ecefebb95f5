"""Statistics for hedge accounting: regression and dollar offset of a position against its futures."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from hedging.arrays import FloatArray, IntArray
from hedging.evaluation.exposure import Exposure


@dataclass(frozen=True)
class Regression:
    """The position's gains on the futures' losses, with an intercept. NaN with under three changes or a flat leg."""

    n_obs: IntArray
    slope: FloatArray
    r_squared: FloatArray
    f_statistic: FloatArray
    p_value: FloatArray


@dataclass(frozen=True, eq=False)
class Designations:
    """Hedges whose quantities were fixed on ``rows``, at ``(hedges, m)`` ``ratios``, for one unit of the position."""

    exposure: Exposure
    rows: IntArray
    ratios: FloatArray

    def gains(self, starts: IntArray, ends: IntArray) -> tuple[FloatArray, FloatArray]:
        """Money made by the position and by the futures between rows ``starts`` and ``ends``, each ``(hedges, n)``."""
        exposure, spots = self.exposure, len(self.exposure.weights)
        legs = (exposure.totals[ends] - exposure.totals[starts]) * exposure.quantities(self.rows)[:, None]
        position, futures = legs[..., :spots] * exposure.weights, legs[..., spots:] * self.ratios[:, None]
        return exposure.sign * position.sum(axis=-1), -exposure.sign * futures.sum(axis=-1)

    def regression(self, through: IntArray, length: int, most: int) -> Regression:
        """On the latest ``most`` changes of ``length`` periods up to rows ``through``, which do not overlap."""
        most = min(most, len(self.exposure) // length + 1)
        ends = np.maximum(through[:, None] - length * np.arange(most), 0)
        starts, measured = np.maximum(ends - length, 0), np.cumsum(self.exposure.measured)
        known = (ends >= length) & (measured[ends] > measured[starts])
        count = known.sum(axis=1)
        position, futures = (
            known * (gains - ((known * gains).sum(axis=1) / np.maximum(count, 1))[:, None])
            for gains in self.gains(starts, ends)
        )
        cross, spread, total = -(position * futures).sum(axis=1), (futures**2).sum(axis=1), (position**2).sum(axis=1)
        slope = cross / np.where((count > 2) & (spread > 0) & (total > 0), spread, np.nan)
        r_squared = np.minimum(slope * cross / np.where(total > 0, total, np.nan), 1.0)
        f_statistic = (count - 2) * r_squared / np.maximum(1 - r_squared, 1e-12)
        return Regression(count, slope, r_squared, f_statistic, fdtrc(1, count - 2, f_statistic))
