"""Moments of series, and tests of normality and of constant variance. Time runs along the last axis."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from hedging.arrays import FloatArray

_ROUNDING = 1e-10


@dataclass(frozen=True)
class Shape:
    """Central moments about the sample mean, divided by ``n``. They are zero for a series that does not vary."""

    count: int
    mean: FloatArray
    variance: FloatArray
    third: FloatArray
    fourth: FloatArray

    @classmethod
    def of(cls, series: FloatArray, size: FloatArray | float = 0.0, *, centre: bool = True) -> "Shape":
        """``size`` is that of the values from which the series was computed, which sets its rounding error.

        Without ``centre`` the mean is taken as zero, as it is for wavelet coefficients.
        """
        mean, count = series.mean(axis=-1) if centre else np.zeros(series.shape[:-1]), series.shape[-1]
        centred = series - mean[..., None]
        squares = centred * centred
        variance = squares.mean(axis=-1)
        varies = np.sqrt(variance) > _ROUNDING * np.maximum(np.abs(mean), size)
        third, fourth = (np.einsum("...t,...t->...", squares, each) / count for each in (centred, squares))
        return cls(count, mean, variance * varies, third * varies, fourth * varies)

    @property
    def deviation(self) -> FloatArray:
        """NaN in place of zero, so that it can be divided by."""
        return np.sqrt(np.where(self.variance > 0, self.variance, np.nan))

    @property
    def skewness(self) -> FloatArray:
        return self.third / self.deviation**3

    @property
    def kurtosis(self) -> FloatArray:
        """3 for a normal distribution."""
        return self.fourth / self.deviation**4

    def standardised(self, series: FloatArray) -> FloatArray:
        return (series - self.mean[..., None]) / self.deviation[..., None]


@dataclass(frozen=True)
class ChiSquareTest:
    statistic: FloatArray
    freedom: int

    @property
    def p_value(self) -> FloatArray:
        return special.chdtrc(self.freedom, self.statistic)


def jarque_bera(shape: Shape) -> ChiSquareTest:
    return ChiSquareTest(shape.count / 6 * (shape.skewness**2 + (shape.kurtosis - 3) ** 2 / 4), 2)


def arch_lm(series: FloatArray, shape: Shape) -> ChiSquareTest:
    """Engle's ``T R²``, from regressing each squared deviation on the one before."""
    squares = shape.standardised(series) ** 2
    now, before = Shape.of(squares[..., 1:]), Shape.of(squares[..., :-1])
    products = np.einsum("...t,...t->...", squares[..., 1:], squares[..., :-1]) / now.count
    correlation = (products - now.mean * before.mean) / (now.deviation * before.deviation)
    return ChiSquareTest(now.count * correlation**2, 1)
