"""A study's returns, and the walk-forward windows cut from them at each level."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar

import numpy as np

from hedging.arrays import BoolArray, DateArray, FloatArray, IntArray
from hedging.methods.moments import Moments, rolling_moments
from hedging.wavelets.filters import filter_width
from hedging.wavelets.transform import pyramid_step, reflected

Transform = Literal["coefficients", "details"]
Remembered = TypeVar("Remembered")

_FEWEST_OBSERVATIONS = 20
_VALUES_PER_BATCH = 2_000_000


@dataclass(frozen=True, eq=False)
class _Memory:
    _memory: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def remember(self, key: Hashable, work: Callable[[], Remembered]) -> Remembered:
        """``work()``, done once for all the methods that share this object. Callers must not change the result."""
        if key not in self._memory:
            self._memory[key] = work()
        return self._memory[key]

    def forget(self) -> None:
        self._memory.clear()


@dataclass(frozen=True, eq=False)
class Returns(_Memory):
    """``n`` returns of ``k`` spots and ``m`` futures, and the rules for cutting windows.

    A *position* is an index into these returns; a window's position is that of its last return, its ``as_of_date``.
    Both ``spots`` and ``futures`` are already multiplied by ``sign``, so a hedged return is ``spot - futures @ h``
    on either side.
    """

    dates: DateArray
    spots: FloatArray
    futures: FloatArray
    weights: FloatArray
    pairs: tuple[int, ...]
    """For each spot, the future that hedges it when legs are taken one by one."""
    window: int
    expanding: bool = False
    sign: float = 1.0
    kind: Literal["log", "simple", "difference"] = "simple"
    periods_per_year: int = 252
    wavelet: str = "la8"
    boundary: Literal["drop", "reflect"] = "drop"
    spot_prices: FloatArray | None = None
    """``(n, k)`` on the date of each return; None for an estimator fitted to bare returns."""
    futures_prices: FloatArray | None = None
    seed: int = 0
    """Fixed by the study's name. Combine it with the method and the date."""

    @property
    def spot(self) -> FloatArray:
        """``(n,)``: the return of the whole position."""
        return self.remember("spot", lambda: (self.spots * self.weights).sum(axis=1))

    def window_starts(self, positions: IntArray) -> IntArray:
        return np.zeros_like(positions) if self.expanding else np.maximum(positions + 1 - self.window, 0)

    def first_read(self, positions: IntArray, level: int) -> IntArray:
        """The earliest return that the windows at ``positions`` depend on, up to ``level``."""
        reach = filter_width(self.wavelet, level) - 1 if self.boundary == "drop" else 0
        return np.maximum(self.window_starts(positions) - reach, 0)

    def coefficients(self, level: int) -> FloatArray:
        """``(n, k + m)``: causal coefficients of the spots, then the futures. NaN where they cross the boundary."""
        return self._pyramid(level)[0]

    def _pyramid(self, level: int) -> tuple[FloatArray, FloatArray]:
        """Wavelet and scaling coefficients; at level 0 both are the returns."""

        def step() -> tuple[FloatArray, FloatArray]:
            if level == 0:
                legs = np.hstack([self.spots, self.futures])
                return legs, legs
            coefficients, smooth = pyramid_step(self._pyramid(level - 1)[1], self.wavelet, level)
            coefficients[: filter_width(self.wavelet, level) - 1] = np.nan
            return coefficients, smooth

        return self.remember(level, step)

    def windows(
        self, level: int, positions: IntArray, transform: Transform = "coefficients", test_length: int = 0
    ) -> "Windows":
        """The estimation windows at ascending ``positions``; with ``test_length``, the test windows after them."""
        starts, stops = self._spans(positions, test_length)
        if not self._inside_windows(level, transform):
            starts = np.clip(starts, filter_width(self.wavelet, level) - 1, None)
            return Windows(self, level, positions, self.coefficients(level), np.minimum(starts, stops), stops)
        lengths, legs = stops - starts, self.coefficients(0)
        ends = np.cumsum(lengths)
        stacked = np.empty((lengths.sum(), legs.shape[1]))
        for length in np.unique(lengths):
            same, offsets = lengths == length, np.arange(length)
            cut = legs[starts[same, None] + offsets].transpose(0, 2, 1)
            filtered = reflected(cut, self.wavelet, level, details=transform == "details")
            stacked[(ends - lengths)[same, None] + offsets] = filtered.transpose(0, 2, 1)
        return Windows(self, level, positions, stacked, ends - lengths, ends)

    def batches(
        self, level: int, positions: IntArray, transform: Transform = "coefficients", test_length: int = 0
    ) -> Iterator["Windows"]:
        """``windows`` in consecutive parts of bounded memory. Methods that ask for the same windows share them."""
        size = len(positions)
        if self._inside_windows(level, transform):
            starts, stops = self._spans(positions, test_length)
            size = max(1, _VALUES_PER_BATCH // (int((stops - starts).max()) * self.coefficients(0).shape[1]))
        if size < len(positions):
            for first in range(0, len(positions), size):
                yield self.windows(level, positions[first : first + size], transform, test_length)
            return
        # Only the latest of each kind is kept, so a long history that comes in parts does not pile up.
        key = (level, transform, test_length)
        shared = self._memory.get(key)
        if shared is None or not (shared.positions is positions or np.array_equal(shared.positions, positions)):
            shared = self._memory[key] = self.windows(level, positions, transform, test_length)
        yield shared

    def _spans(self, positions: IntArray, test_length: int) -> tuple[IntArray, IntArray]:
        if test_length:
            return positions + 1, positions + 1 + test_length
        return self.window_starts(positions), positions + 1

    def _inside_windows(self, level: int, transform: Transform) -> bool:
        return level > 0 and (transform == "details" or self.boundary == "reflect")


@dataclass(frozen=True, eq=False)
class Windows(_Memory):
    """Windows of one level: window ``w`` is rows ``starts[w]:stops[w]`` of ``spot``, ``spots`` and ``futures``.

    Rolling windows overlap. Those transformed one by one lie end to end, so a row is not always a position.
    """

    returns: Returns
    level: int
    positions: IntArray
    legs: FloatArray
    starts: IntArray
    stops: IntArray

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def n_obs(self) -> IntArray:
        return self.stops - self.starts

    @property
    def spots(self) -> FloatArray:
        """``(rows, k)``."""
        return self.legs[:, : len(self.returns.weights)]

    @property
    def spot(self) -> FloatArray:
        """``(rows,)``, contiguous: the whole position."""
        return self.remember("spot", lambda: (self.spots * self.returns.weights).sum(axis=1))

    @property
    def futures(self) -> FloatArray:
        """``(rows, m)``, contiguous."""
        return self.remember("futures", lambda: np.ascontiguousarray(self.legs[:, len(self.returns.weights) :]))

    @property
    def by_leg(self) -> FloatArray:
        """``(1 + m, rows)``, contiguous: the whole position, then the futures."""
        return self.remember("by_leg", lambda: np.ascontiguousarray(np.vstack([self.spot, self.futures.T])))

    @property
    def futures_by_leg(self) -> FloatArray:
        """``(m, rows)``, contiguous."""
        return self.remember("futures_by_leg", lambda: np.ascontiguousarray(self.futures.T))

    @property
    def moments(self) -> Moments:
        """Of the whole position (column 0) and the futures (columns 1 to m)."""
        return self.remember("moments", lambda: self.moments_of(np.column_stack([self.spot, self.futures])))

    def moments_of(self, columns: FloatArray) -> Moments:
        return rolling_moments(columns, self.starts, self.stops, centre=self.level == 0)

    @property
    def long_enough(self) -> BoolArray:
        """Whether a window has 20 coefficients (all it can hold, if shorter) and spans its level's longest cycle."""
        return self.n_obs >= max(min(self.returns.window, _FEWEST_OBSERVATIONS), 2**self.level, 2)

    def take(self, chosen: BoolArray) -> "Windows":
        if chosen.all():
            return self
        return replace(self, positions=self.positions[chosen], starts=self.starts[chosen], stops=self.stops[chosen])
