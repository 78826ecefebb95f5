"""Hedges that minimise a downside risk: Conlon and Cotter, "Downside risk and the energy hedger's horizon"."""

from dataclasses import dataclass

from hedging.arrays import FloatArray, IntArray
from hedging.methods.base import Estimates, HedgeMethod
from hedging.methods.kernels.cvar import minimise_cvar
from hedging.methods.kernels.loss_variance import minimise_loss_variance
from hedging.methods.kernels.semivariance import minimise_semivariance
from hedging.methods.kernels.var import minimise_var
from hedging.methods.parameters import DEFAULT_BOUNDS, Bounds, Confidence, Number
from hedging.methods.windows import Windows

_GRID_POINTS = 4001


def _one_future(windows: Windows) -> tuple[FloatArray, FloatArray, IntArray, IntArray]:
    return windows.spot, windows.futures.ravel(), windows.starts, windows.stops


@dataclass(eq=False, repr=False)
class SemivarianceHedge(HedgeMethod):
    """Minimises ``mean(max(target - r, 0)²)``, the paper's equation 13, exactly."""

    target: Number = 0.0
    bounds: Bounds = DEFAULT_BOUNDS

    def _estimate(self, windows: Windows) -> Estimates:
        return Estimates.within(minimise_semivariance(*_one_future(windows), self.target, *self.bounds), self.bounds)


@dataclass(eq=False, repr=False)
class LossVarianceHedge(HedgeMethod):
    """Minimises the variance of the negative hedged returns, over 4,001 ratios evenly spread within ``bounds``.

    This, and not equation 13, is what the paper's "semivariance" tables show.
    """

    bounds: Bounds = DEFAULT_BOUNDS

    def _estimate(self, windows: Windows) -> Estimates:
        return Estimates.within(minimise_loss_variance(*_one_future(windows), _GRID_POINTS, *self.bounds), self.bounds)


@dataclass(eq=False, repr=False)
class VaRHedge(HedgeMethod):
    """Minimises historical value at risk, minus the ``ceil(n(1 - confidence))``-th smallest return, globally."""

    confidence: Confidence = 0.95
    bounds: Bounds = DEFAULT_BOUNDS

    def _estimate(self, windows: Windows) -> Estimates:
        return Estimates.within(minimise_var(*_one_future(windows), self.confidence, *self.bounds), self.bounds)


@dataclass(eq=False, repr=False)
class CVaRHedge(HedgeMethod):
    """Minimises the mean loss in the worst ``1 - confidence`` of returns: the Rockafellar-Uryasev linear programme."""

    confidence: Confidence = 0.95
    bounds: Bounds = DEFAULT_BOUNDS

    def _estimate(self, windows: Windows) -> Estimates:
        return Estimates.within(minimise_cvar(*_one_future(windows), self.confidence, *self.bounds), self.bounds)
