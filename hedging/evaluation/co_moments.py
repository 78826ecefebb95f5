"""Co-moments of spot and futures returns, as in the tables of Brooks, Černý and Miffre."""

from dataclasses import dataclass

import numpy as np

from hedging.arrays import FloatArray
from hedging.evaluation.distribution import Shape


@dataclass(frozen=True)
class CoMoments:
    """Means of products of standardised returns: each ``f`` in a name is a factor of futures, each ``s`` one of spot.

    Co-kurtosis is in excess of that of a normal pair with the same correlation.
    """

    correlation: float
    coskewness_fff: float
    coskewness_ffs: float
    coskewness_fss: float
    coskewness_sss: float
    cokurtosis_ffff: float
    cokurtosis_fffs: float
    cokurtosis_ffss: float
    cokurtosis_fsss: float
    cokurtosis_ssss: float


def co_moments(legs: FloatArray, shape: Shape) -> CoMoments:
    """``legs`` is ``(2, n)``: the spot, then the futures."""
    s, f = shape.standardised(legs)
    correlation = float(np.mean(s * f))
    normal = (3, 3 * correlation, 1 + 2 * correlation**2, 3 * correlation, 3)
    third = (float(np.mean(f ** (3 - power) * s**power)) for power in range(4))
    fourth = (float(np.mean(f ** (4 - power) * s**power)) - normal[power] for power in range(5))
    return CoMoments(correlation, *third, *fourth)
