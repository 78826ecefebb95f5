"""Say which leg keeps a study from having enough returns."""

import numpy as np

from hedging.arrays import DateArray
from hedging.config.studies import StudyConfig
from hedging.market.alignment import Alignment, align
from hedging.market.legs import Leg
from hedging.market.periods import PERIODS, stands_for_period, too_far_apart

_FEWEST_TO_JUDGE = 5


def explain_no_returns(legs: list[Leg], left_out: list[DateArray], study: StudyConfig, last: np.datetime64) -> str:
    for leg in legs:
        if not (leg.dates <= last).any():
            bounds = f"from {study.start} to {last}" if study.start else f"up to {last}"
            held = " for the contracts that it would hold" if leg.calendar else ""
            return (
                f'"{leg.name}" has no usable prices{held} {bounds}. Check its source, and the study\'s start and end.'
            )
    for leg, dates in zip(legs, left_out, strict=True):
        if len(dates):
            return (
                f'every return would span a roll of "{leg.name}", which has no price for the next contract there. '
                'Load that contract\'s prices, or set roll = "none" to take the series as given.'
            )
    for leg in legs:
        if study.returns != "difference" and leg.positive.sum() < 2 <= len(leg.dates):
            return (
                f'"{leg.name}" is at or below zero, so it has no {study.returns} returns. Set returns = "difference".'
            )
    return (
        f"{list_names(legs)} share too few dates for one {study.frequency} return. {name_limit(legs, study, last)} "
        "Load history that overlaps."
    )


def too_slow(legs: list[Leg], alignment: Alignment, study: StudyConfig, last: np.datetime64) -> str | None:
    """The complaint about prices that arrive, or are shared, less often than the study's frequency."""
    for leg in legs:
        dates = leg.dates[leg.dates <= last]
        for period in PERIODS:
            slower = study.frequency not in (period, "monthly") and not _mostly_too_far_apart(dates, period)
            if slower and len(dates) >= _FEWEST_TO_JUDGE and stands_for_period(dates, period).all():
                return (
                    f'"{leg.name}" arrives {period} ({_span(dates)}), but frequency is "{study.frequency}". '
                    f'Set frequency = "{period}", or load {study.frequency} prices.'
                )
    shared = alignment.dates[alignment.rows]
    if not _mostly_too_far_apart(shared, study.frequency):
        return None
    fitting = [f'Set frequency = "{period}"' for period in PERIODS if not _mostly_too_far_apart(shared, period)]
    return (
        f"{list_names(legs)} share a date only every {np.median(np.diff(shared).astype(np.int64)):.0f} days, which "
        f"does not give {study.frequency} returns. {name_limit(legs, study, last)} "
        f"{fitting[0] if fitting else 'Load prices for every month'}, or leave the sparse years out with start or end."
    )


def _mostly_too_far_apart(dates: DateArray, frequency: str) -> bool:
    return len(dates) >= _FEWEST_TO_JUDGE and bool(too_far_apart(dates, frequency).mean() > 0.5)


def name_limit(legs: list[Leg], study: StudyConfig, last: np.datetime64) -> str:
    """The leg without which the others share most; of two, that is the shorter."""

    def rows_without(leg: Leg) -> int:
        return len(align([other for other in legs if other is not leg], study.frequency, last).rows)

    spans = {leg.name: _span(leg.dates[leg.dates <= last]) for leg in legs}
    limit, shared = max(legs, key=rows_without), len(align(legs, study.frequency, last).rows)
    if rows_without(limit) == shared:
        return f'No one leg is the limit: "{limit.name}" has {spans[limit.name]}, and the others allow no more.'
    others = "; ".join(f'"{name}" has {span}' for name, span in spans.items() if name != limit.name)
    return f'The limit is "{limit.name}", with {spans[limit.name]}{f"; {others}" if len(legs) <= 4 else ""}.'


def list_names(legs: list[Leg]) -> str:
    *others, final = (f'"{leg.name}"' for leg in legs)
    return f"{', '.join(others)} and {final}"


def _span(dates: DateArray) -> str:
    return f"{len(dates)} prices from {dates[0]} to {dates[-1]}" if len(dates) > 1 else f"one price, on {dates[0]}"
