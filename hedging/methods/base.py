"""What every hedge method is: a scikit-learn estimator with a fast path for all windows of a series."""

from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_array, check_consistent_length, check_is_fitted

from hedging.arrays import BoolArray, FloatArray, IntArray
from hedging.errors import ConfigError
from hedging.methods.collinearity import collinearity_status
from hedging.methods.covariance import Shrinkage, shrunk_covariance
from hedging.methods.parameters import checked
from hedging.methods.status import FIRST_WITHOUT_RATIO, STATUS_NAMES, Status
from hedging.methods.windows import Returns, Transform, Windows

StatusArray = NDArray[np.int8]


@dataclass(frozen=True)
class Estimates:
    ratios: FloatArray
    """``(windows, m)``; NaN where the status allows no ratio."""
    status: StatusArray
    """``(windows,)`` values of ``Status``."""
    details: dict[str, NDArray[Any]] = field(default_factory=dict)
    """Columns of the method's ``details_table``, each ``(windows,)`` or ``(windows, m)``."""

    @classmethod
    def within(cls, ratios: FloatArray, bounds: tuple[float, float] | None = None) -> "Estimates":
        """Ratios that are ``ok``, or ``at_bound`` where any lies on one of ``bounds``."""
        ratios = ratios.reshape(len(ratios), -1)
        status = np.zeros(len(ratios), dtype=np.int8)
        if bounds is not None:
            status[((ratios <= bounds[0] + 1e-10) | (ratios >= bounds[1] - 1e-10)).any(axis=1)] = Status.AT_BOUND
        return cls(ratios, status)


@dataclass(eq=False, repr=False)
class HedgeMethod(BaseEstimator):
    """Base of the hedge methods.

    A subclass is a dataclass whose fields are its parameters, with annotations that pydantic can check, and it
    implements ``_estimate``. A ``transform`` field, if it has one, chooses what its windows hold, and a
    ``shrinkage`` field the covariance matrix that is screened for collinear futures.
    """

    several_futures: ClassVar[bool] = False
    reads_returns: ClassVar[bool] = True
    chooses_jointly: ClassVar[bool] = True
    """Whether it weighs futures against one another, so that nearly collinear ones could get offsetting positions."""
    details_table: ClassVar[str | None] = None
    dates_per_task: ClassVar[int | None] = None
    """Set by a slow method, so that a long history is shared among the workers."""

    def _estimate(self, windows: Windows) -> Estimates:
        """Ratios for one or more windows, each long enough and with no constant leg."""
        raise NotImplementedError

    def first_read(self, returns: Returns, positions: IntArray, level: int) -> IntArray:
        """The earliest return that each estimate depends on. A method that carries state must reach further back."""
        return returns.first_read(positions, level)

    def check_study(self, futures: int, kind: str) -> None:
        """Refuse a study with this many futures and this kind of returns, if the method cannot hedge it."""
        if futures > 1 and not self.several_futures:
            raise ConfigError(f"this method takes only one future, not {futures}. Give it a study of its own.")

    @property
    def window_transform(self) -> Transform:
        return getattr(self, "transform", "coefficients")

    def estimate(self, windows: Windows) -> Estimates:
        """Ratios for every window. One that cannot be estimated gets NaN and a status."""
        status, sound = screen(windows, self.reads_returns)
        if self.reads_returns and self.chooses_jointly and windows.futures.shape[1] > 1:
            status, sound = _screen_collinear(windows, getattr(self, "shrinkage", 0.0))
        if sound is None:
            found = self._estimate(windows)
            if status.any():
                found = _spread(found, status)
        elif len(sound):
            found = _spread(self._estimate(sound), status)
        else:
            return Estimates(np.full((len(windows), windows.futures.shape[1]), np.nan), status)
        if int(found.status.max()) < FIRST_WITHOUT_RATIO and np.isfinite(found.ratios).all():
            return found
        broken = ~np.isfinite(found.ratios).all(axis=1) & (found.status < FIRST_WITHOUT_RATIO)
        status = np.where(broken, np.int8(Status.NOT_FINITE), found.status)
        return Estimates(np.where(status[:, None] < FIRST_WITHOUT_RATIO, found.ratios, np.nan), status, found.details)

    def fit(self, futures: ArrayLike, spot: ArrayLike) -> Self:
        """Estimate one hedge of a long position from returns: ``futures`` is ``(n,)`` or ``(n, m)``, ``spot`` ``(n,)``.

        Sets ``hedge_ratio_`` (a float for one-dimensional ``futures``), ``status_``, ``n_obs_`` and ``details_``.
        For a short position, negate both. An ``(n, k)`` ``spot`` is a book with weights of one.
        """
        check_consistent_length(futures, spot)
        hedges, spots = _columns(futures), _columns(spot)
        method = type(self)(**{name: checked(type(self), name, getattr(self, name)) for name in self._parameters()})
        method.check_study(hedges.shape[1], "simple")
        count = len(spots)
        returns = Returns(
            dates=np.busday_offset(np.datetime64("2000-01-03"), np.arange(count)),
            spots=spots,
            futures=hedges,
            weights=np.ones(spots.shape[1]),
            pairs=tuple(min(leg, hedges.shape[1] - 1) for leg in range(spots.shape[1])),
            window=count,
        )
        found = method.estimate(returns.windows(0, np.array([count - 1])))
        self.hedge_ratio_: Any = float(found.ratios[0, 0]) if np.ndim(futures) == 1 else found.ratios[0]
        self.status_ = STATUS_NAMES[found.status[0]]
        self.details_ = {name: values[0] for name, values in found.details.items()}
        self.n_obs_ = count
        return self

    def predict(self, futures: ArrayLike) -> FloatArray:
        """The part of the spot return that the hedge offsets."""
        check_is_fitted(self)
        return _columns(futures) @ np.atleast_1d(self.hedge_ratio_)

    def score(self, futures: ArrayLike, spot: ArrayLike) -> float:
        """The share of the position's variance that the hedge removes."""
        position = _columns(spot).sum(axis=1)
        return float(1 - np.var(position - self.predict(futures)) / np.var(position))

    def _parameters(self) -> list[str]:
        return [each.name for each in fields(self)]


def _columns(values: ArrayLike) -> FloatArray:
    array = check_array(values, ensure_2d=False, dtype=np.float64, order="C", copy=True)
    return array.reshape(len(array), -1)


def screen(windows: Windows, reads_returns: bool = True) -> tuple[StatusArray, Windows | None]:
    """The status of the windows that no method can use, and the others; None when that is all of them."""

    def work() -> tuple[StatusArray, Windows | None]:
        status = np.zeros(len(windows), dtype=np.int8)
        if reads_returns:
            spot, futures = _constant_legs(windows.returns, windows.positions)
            status[spot], status[futures] = Status.CONSTANT_SPOT, Status.CONSTANT_FUTURES
        status[~windows.long_enough] = Status.TOO_FEW_OBSERVATIONS
        return status, windows.take(status == Status.OK) if status.any() or not len(windows) else None

    return windows.remember(("screen", reads_returns), work)


def _screen_collinear(windows: Windows, shrinkage: Shrinkage) -> tuple[StatusArray, Windows | None]:
    """``screen``, then the condition of the futures. Ill-conditioned windows stay among those to estimate."""

    def work() -> tuple[StatusArray, Windows | None]:
        screened, sound = screen(windows)
        status = screened.copy()
        if not screened.all():
            status[screened == Status.OK] = collinearity_status(shrunk_covariance(sound or windows, shrinkage))
        if (status == Status.COLLINEAR_FUTURES).any():
            sound = windows.take(status < FIRST_WITHOUT_RATIO)
        return status, sound

    return windows.remember(("screen_collinear", shrinkage), work)


def _constant_legs(returns: Returns, positions: IntArray) -> tuple[BoolArray, BoolArray]:
    """Whether the position, and any future, has one and the same return, up to rounding, throughout each window."""

    def last_moves() -> tuple[IntArray, IntArray]:
        return _last_move(returns.spot[:, None].copy()), _last_move(returns.futures.copy())

    spot, futures = returns.remember("last_moves", last_moves)
    starts = returns.window_starts(positions)
    return spot[positions] <= starts, futures[positions] <= starts


@njit(nogil=True, cache=True)
def _last_move(legs: FloatArray) -> IntArray:
    """For each row, the latest row at which its stalest column changed."""
    stalest = np.arange(len(legs))
    for leg in range(legs.shape[1]):
        last = 0
        for row in range(1, len(legs)):
            if abs(legs[row, leg] - legs[row - 1, leg]) > 1e-9 * abs(legs[row, leg]):
                last = row
            stalest[row] = min(stalest[row], last)
    return stalest


def _spread(found: Estimates, screened: StatusArray) -> Estimates:
    """Put the estimates of the sound windows back among all of them. The screen's warning replaces ``ok``."""
    sound = screened < FIRST_WITHOUT_RATIO

    def in_place(values: NDArray[Any]) -> NDArray[Any]:
        shape = (len(sound), *values.shape[1:])
        full = np.full(shape, np.nan) if values.dtype.kind == "f" else np.ma.masked_all(shape, values.dtype)
        full[sound] = values
        return full

    status = screened.copy()
    status[sound] = np.where(found.status == Status.OK, screened[sound], found.status)
    return Estimates(in_place(found.ratios), status, {name: in_place(each) for name, each in found.details.items()})
