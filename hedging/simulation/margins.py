"""One series' distribution: its own returns in the centre, and a generalised Pareto law in each tail."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from hedging.arrays import BoolArray, FloatArray

_FEWEST_IN_A_TAIL = 5
# Below -0.5 the estimator is irregular, and above 1 the tail has no mean.
_TAIL_INDICES = (-0.5, 1.0)


@dataclass(frozen=True)
class Tail:
    """``P(excess > y) = (1 + tail_index·y / scale) ** (-1 / tail_index)``, for ``count`` returns."""

    count: int
    tail_index: float
    scale: float

    def excess(self, survival: FloatArray) -> FloatArray:
        return -self.scale * special.boxcox(survival, -self.tail_index)


@dataclass(frozen=True)
class Margin:
    lower: Tail
    centre: FloatArray
    """The sorted returns between the tails. Its ends are the thresholds."""
    upper: Tail

    def quantile(self, outside: FloatArray, is_upper: BoolArray) -> FloatArray:
        """The returns with probability ``outside`` below them; or above them, where ``is_upper``.

        Each side is measured from its own end, because ``1 - p`` cannot tell small probabilities apart.
        """
        total = self.lower.count + len(self.centre) + self.upper.count
        below = total * np.where(is_upper, 1 - outside, outside)
        above = total * np.where(is_upper, outside, 1 - outside)
        knots = np.linspace(self.lower.count, total - self.upper.count, len(self.centre))
        returns = np.interp(below, knots, self.centre)
        for tail, beyond, sign in ((self.lower, below, -1), (self.upper, above, 1)):
            inside = beyond < tail.count
            returns[inside] += sign * tail.excess(beyond[inside] / tail.count)
        return returns


def fit_margin(returns: FloatArray, tail: float) -> Margin:
    """Each tail takes the share ``tail`` of the returns, less any that tie with its threshold."""
    ordered, size = np.sort(returns), int(tail * len(returns))
    lower = _fit_tail(ordered[size] - ordered[ordered < ordered[size]])
    upper = _fit_tail(ordered[ordered > ordered[-size - 1]] - ordered[-size - 1])
    return Margin(lower, ordered[lower.count : len(ordered) - upper.count], upper)


def _fit_tail(excesses: FloatArray) -> Tail:
    """Maximum likelihood, searched along ``θ = tail_index / scale`` alone, as Grimshaw reduces it.

    Too few excesses make no tail, and stay in the centre.
    """
    if len(excesses) < _FEWEST_IN_A_TAIL:
        return Tail(0, np.nan, np.nan)
    largest = excesses.max()
    relative = excesses / largest

    def profile(log_one_plus_theta: float) -> tuple[float, float, float]:
        theta = np.expm1(log_one_plus_theta) or 1e-12
        mean_log = np.log1p(theta * relative).mean()
        index = min(max(mean_log, _TAIL_INDICES[0]), _TAIL_INDICES[1])
        return np.log(index / theta) + (1 + 1 / index) * mean_log, index, largest * index / theta

    best = optimize.minimize_scalar(lambda x: profile(x)[0], bounds=(-10, 20), options={"xatol": 1e-9})
    return Tail(len(excesses), *profile(best.x)[1:])
