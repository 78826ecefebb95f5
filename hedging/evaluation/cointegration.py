"""The Engle-Granger test of a spot price against a futures price."""

from dataclasses import dataclass

import numpy as np

from hedging.arrays import FloatArray
from hedging.evaluation.distribution import Shape
from hedging.methods.status import Status

_FEWEST_PRICES = 30


@dataclass(frozen=True)
class Cointegration:
    """``spot = intercept + slope · futures + u``, and the test of a unit root in ``u``. NaN unless the status is OK."""

    status: Status
    intercept: float = np.nan
    slope: float = np.nan
    statistic: float = np.nan
    critical_value: float = np.nan
    p_value: float = np.nan
    lags: int = 0


def engle_granger(spot: FloatArray, futures: FloatArray) -> Cointegration:
    """The Dickey-Fuller regression takes its lags by BIC, up to Schwert's ``4 (n / 100)^¼``."""
    if len(spot) < _FEWEST_PRICES:
        return Cointegration(Status.TOO_FEW_OBSERVATIONS)
    prices = np.array([spot, futures])
    shape = Shape.of(prices)
    if not shape.variance.all():
        return Cointegration(Status.CONSTANT_SPOT if shape.variance[1] else Status.CONSTANT_FUTURES)
    y, x = (prices - shape.mean[:, None]) / shape.deviation[:, None]
    if np.mean(x * y) ** 2 > 1 - 1e-12:
        return Cointegration(Status.PERFECT_CORRELATION)

    from arch.unitroot import cointegration
    from arch.utility.exceptions import InfeasibleTestException

    try:
        test = cointegration.engle_granger(y, x, max_lags=int(4 * (len(y) / 100) ** 0.25), method="bic")
    except InfeasibleTestException:
        # Prices that hardly ever move leave the lagged differences collinear.
        return Cointegration(Status.NOT_FINITE)
    slope = -test.cointegrating_vector.iloc[1] * shape.deviation[0] / shape.deviation[1]
    intercept = shape.mean[0] - slope * shape.mean[1]
    return Cointegration(Status.OK, intercept, slope, test.stat, test.critical_values[5], test.pvalue, test.lags)
