"""Carry a series on from a second source, after checking that it is the same series."""

import datetime as dt

import numpy as np
import pandas as pd

from hedging.errors import SourceError
from hedging.findings import Finding

OVERLAP = dt.timedelta(days=45)

_SAME_PRICE = 0.01
_SAME_SERIES = 0.05
_LARGEST_STEP = 3.0


def check_join(earlier: pd.Series, later: pd.Series, after: dt.date) -> list[Finding]:
    """Compare the sources, already in one unit, over the last weeks up to ``after``."""
    end = pd.Timestamp(after)
    earlier = earlier[:end]
    both = pd.concat([earlier, later], axis=1, join="inner", keys=["earlier", "later"])[end - OVERLAP :]
    both = both[both["earlier"] != 0]
    if both.empty:
        return _check_step(earlier, later[end + pd.Timedelta(days=1) :], after)
    ratios = both["later"] / both["earlier"]
    if abs(ratios.median() - 1) > _SAME_SERIES:
        raise SourceError(
            f"on the {len(both)} date(s) up to {after} that both sources have, continued_by is typically "
            f"{ratios.median():.4g} times the first source. Check that it is the same series, and give each its unit."
        )
    apart = both[(ratios - 1).abs() > _SAME_PRICE]
    if apart.empty:
        detail = f"The second source takes over after {after}; the two agree within 1% on {len(both)} shared date(s)."
        return [Finding("", "continuation", "info", after, detail)]
    day, first = apart.index[0].date(), apart.iloc[0]
    detail = (
        f"The two sources differ by over 1% on {len(apart)} of {len(both)} shared date(s), first on {day} "
        f"({first['earlier']:.6g} and {first['later']:.6g}). The first is used through {after}."
    )
    return [Finding("", "continuation", "warning", day, detail)]


def _check_step(earlier: pd.Series, later: pd.Series, after: dt.date) -> list[Finding]:
    if earlier.empty or later.empty:
        return []
    last, first = earlier.iloc[-1], later.iloc[0]
    step = f"{last:.6g} on {earlier.index[-1].date()} is followed by {first:.6g} on {later.index[0].date()}"
    sizes = np.abs([last, first])
    if sizes.max() > _LARGEST_STEP * sizes.min():
        raise SourceError(f"{step} from continued_by. Check that it is the same series, and give each its unit.")
    return [Finding("", "continuation", "warning", after, f"The two sources share no recent date to compare: {step}.")]
