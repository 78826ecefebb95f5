"""When a slow model is fitted afresh: on anchors fixed by the calendar, whichever dates are asked for.

The calendar is cut into blocks of ``refit`` weekdays, weeks or months, counted from January 1970. A date's anchor is
the first return of its block, or the study's first window if that is later. It depends on no later date, and need not
be one of the dates that ``step`` gives a hedge.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from hedging.arrays import IntArray
from hedging.methods.windows import Returns

RefitInterval = Annotated[int, Field(strict=True, ge=1, le=100_000)]
"""Periods between fits."""

_WEEKS, _MONTHS = 52, 12
_THURSDAY = 3


def refit_anchors(returns: Returns, positions: IntArray, refit: int, back: int = 0) -> IntArray:
    """The position of the fit in force at each of ``positions``, or of the fit ``back`` refits before that.

    Nothing precedes the first window's fit, so looking further back gives that one again.
    """
    anchor_of = returns.remember(("refit_anchors", refit), lambda: _anchor_of_every_return(returns, refit))
    anchors = anchor_of[positions]
    for _ in range(back):
        anchors = np.where(anchors >= returns.window, anchor_of[anchors - 1], anchors)
    return anchors


def _anchor_of_every_return(returns: Returns, refit: int) -> IntArray:
    positions = np.arange(len(returns.dates))
    blocks = _period_numbers(returns) // refit
    fitted = (np.diff(blocks, prepend=blocks[:1]) != 0) | (positions < returns.window) | (refit == 1)
    return np.maximum.accumulate(positions * fitted)


def _period_numbers(returns: Returns) -> IntArray:
    if returns.periods_per_year == _MONTHS:
        return returns.dates.astype("datetime64[M]").astype(np.int64)
    days = returns.dates.astype("datetime64[D]")
    if returns.periods_per_year == _WEEKS:
        # 1 January 1970 was a Thursday, and weeks start on Monday.
        return (days.astype(np.int64) + _THURSDAY) // 7
    return np.busday_count("1970-01-05", days).astype(np.int64)
