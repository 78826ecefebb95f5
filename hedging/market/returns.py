"""Returns between a study's rows, summed from each leg's own steps."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from hedging.arrays import DateArray, FloatArray, IntArray
from hedging.market.alignment import Alignment
from hedging.market.legs import Leg


@dataclass(frozen=True, eq=False)
class Returns:
    rows: IntArray
    """The row on which each return ends."""
    values: FloatArray
    """One column for each leg."""
    left_out: list[DateArray]
    """For each leg, the ends of the steps that it could not measure within one contract."""


def sum_between(steps: FloatArray, places: IntArray) -> FloatArray:
    """The sum of the steps after each of ``places`` up to the next. One NaN spoils only its own sum."""
    if len(places) < 2:
        return steps[:0]
    return np.add.reduceat(steps[: places[-1] + 1], places[:-1] + 1)


def compute_returns(legs: list[Leg], alignment: Alignment, kind: Literal["log", "simple", "difference"]) -> Returns:
    """A step between shared dates that one leg cannot measure is left out of all, so that they cover the same days."""
    usable = np.ones(len(alignment.dates), dtype=bool)
    pairs = list(zip(legs, alignment.places, strict=True))
    if kind != "difference":
        usable = np.logical_and.reduce([leg.positive[place] for leg, place in pairs])
    steps = np.column_stack(
        [sum_between(leg.changes if kind == "difference" else leg.log_steps, place[usable]) for leg, place in pairs]
    )
    left_out = [alignment.dates[usable][1:][np.isnan(column)] for column in steps.T]
    known = np.isfinite(steps).all(axis=1)
    steps[~known] = 0

    rows = np.flatnonzero(usable[alignment.rows])
    points = (np.cumsum(usable) - 1)[alignment.rows[rows]]
    measured = sum_between(np.append(0.0, known), points) > 0
    values = sum_between(np.vstack([np.zeros(len(legs)), steps]), points)[measured]
    return Returns(rows[1:][measured], np.expm1(values) if kind == "simple" else values, left_out)
