"""Moments and co-moments of returns, as in tables 4, 5, 7 and 9 of Brooks, Černý and Miffre."""

from dataclasses import dataclass

import numpy as np

from hedging.arrays import FloatArray


@dataclass(frozen=True)
class Shape:
    mean_return: float
    standard_deviation: float
    skewness: float
    excess_kurtosis: float
    jarque_bera: float
    worst_return: float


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


def shape(returns: FloatArray, *, centre: bool = True) -> Shape:
    """Plain sample moments, with divisor ``n``. Without ``centre`` the mean is taken as zero."""
    mean, deviation, standard = _standardised(returns, centre)
    skewness, kurtosis = float(np.mean(standard**3)), float(np.mean(standard**4)) - 3
    jarque_bera = len(returns) / 6 * (skewness**2 + kurtosis**2 / 4)
    return Shape(mean, deviation, skewness, kurtosis, jarque_bera, float(returns.min()))


def co_moments(spot: FloatArray, futures: FloatArray, *, centre: bool = True) -> CoMoments:
    s, f = _standardised(spot, centre)[2], _standardised(futures, centre)[2]
    correlation = float(np.mean(s * f))
    normal = (3, 3 * correlation, 1 + 2 * correlation**2, 3 * correlation, 3)
    third = (float(np.mean(f ** (3 - power) * s**power)) for power in range(4))
    fourth = (float(np.mean(f ** (4 - power) * s**power)) - normal[power] for power in range(5))
    return CoMoments(correlation, *third, *fourth)


def _standardised(returns: FloatArray, centre: bool) -> tuple[float, float, FloatArray]:
    mean = float(returns.mean()) if centre else 0.0
    deviation = float(np.sqrt(np.mean((returns - mean) ** 2)))
    # What is left of a perfect hedge is rounding, which has no shape.
    return mean, deviation, (returns - mean) / (deviation if deviation > 1e-12 else np.nan)
