"""Minimum-variance hedges."""

from dataclasses import dataclass

from hedging.methods.base import Estimates, HedgeMethod
from hedging.methods.windows import Transform, Windows


@dataclass(eq=False, repr=False)
class MinVarianceHedge(HedgeMethod):
    """``h = Cov(s, f) / Var(f)``."""

    transform: Transform = "coefficients"

    def _estimate(self, windows: Windows) -> Estimates:
        covariance = windows.moments.covariance
        return Estimates.within(covariance[:, 0, 1] / covariance[:, 1, 1])
