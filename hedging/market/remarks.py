"""What building a market has to tell the user. The texts hold nothing that later prices would change."""

import numpy as np

from hedging.arrays import DateArray
from hedging.config.studies import StudyConfig
from hedging.findings import Finding
from hedging.market.alignment import Alignment
from hedging.market.calendars import Calendar
from hedging.market.legs import Leg
from hedging.market.periods import stands_for_period
from hedging.market.rolling import covered

# The smallest step between common units of one commodity is 3.8, from litres to gallons.
_MOST_TIMES_APART = 3


def prices_not_above_zero(legs: list[Leg], alignment: Alignment, study: StudyConfig) -> list[Finding]:
    if study.returns == "difference":
        return []
    return [
        Finding(
            leg.series,
            "non_positive_price",
            "warning",
            leg.dates[index].item(),
            f'"{leg.name}" is at or below zero. The price is kept, but {study.returns} returns leave this date out of '
            "every leg, so one return spans it.",
        )
        for leg, places in zip(legs, alignment.places, strict=True)
        for index in places[~leg.positive[places]]
    ]


def steps_left_out(legs: list[Leg], left_out: list[DateArray]) -> list[Finding]:
    return [
        Finding(
            leg.series,
            "roll_left_out",
            "warning",
            dates[0].item(),
            f'"{leg.name}" has no price for the next contract at some rolls, first at this one. The step across each '
            "such roll is left out of every leg, and backtests skip the hedges that span it. "
            "Load the next contract's prices to keep them.",
        )
        for leg, dates in zip(legs, left_out, strict=True)
        if len(dates)
    ]


def beyond_calendar(name: str, series: str, dates: DateArray, calendar: Calendar) -> list[Finding]:
    outside = dates[~covered(dates, calendar)]
    early, late = outside[outside < calendar.last_days[0]], outside[outside > calendar.last_days[-1]]
    findings = []
    if len(early):
        detail = (
            f'The expiries of "{name}" begin with {calendar.last_days[0]}. Prices of earlier contracts are not used.'
        )
        findings.append(Finding(series, "calendar_range", "info", early[0].item(), detail))
    if len(late):
        detail = f'The expiries of "{name}" end on {calendar.last_days[-1]}. Later prices are not used: add expiries.'
        findings.append(Finding(series, "calendar_range", "error", late[0].item(), detail))
    return findings


def slower_legs(legs: list[Leg], alignment: Alignment, study: StudyConfig) -> list[Finding]:
    """Legs matched by period rather than by date, and legs that make a return longer than the study's period."""
    findings = []
    for leg, places in zip(legs, alignment.places, strict=True):
        for period in ("weekly", "monthly"):
            periodic = stands_for_period(leg.dates, period)[places]
            for first in leg.dates[places][1:][periodic[1:] & periodic[:-1]][:1].tolist():
                if study.frequency in (period, "monthly"):
                    detail = (
                        f'"{leg.name}" arrives {period}, and is matched with the other legs by period, not by date.'
                    )
                    findings.append(Finding(leg.series, "frequency", "info", first, detail))
                else:
                    detail = (
                        f'"{leg.name}" arrives {period} here, so these are not {study.frequency} returns. '
                        f'Set frequency = "{period}", or a start or end that leaves this stretch out.'
                    )
                    findings.append(Finding(leg.series, "frequency", "warning", first, detail))
    return findings


def unlike_levels(legs: list[Leg], alignment: Alignment, study: StudyConfig, assumed: frozenset[str]) -> list[Finding]:
    """Legs taken to be in the first spot's unit, although their first prices say otherwise."""
    if study.returns != "difference" and study.quantity is None:
        return []
    levels = [leg.prices[places] for leg, places in zip(legs, alignment.places, strict=True)]
    findings = []
    for point in np.flatnonzero(np.all(np.array(levels) > 0, axis=0))[:1]:
        spot, spot_price = legs[0], levels[0][point]
        for leg, prices in zip(legs[1:], levels[1:], strict=True):
            if assumed & {spot.name, leg.name} and abs(np.log(prices[point] / spot_price)) > np.log(_MOST_TIMES_APART):
                detail = (
                    f'"{leg.name}" ({prices[point]:g}) and "{spot.name}" ({spot_price:g}) are taken to be in the same '
                    "unit, but their prices suggest otherwise, so ratios of differences and counts of contracts may be "
                    'wrong. Declare each series\' unit, as in unit = "USD/gal".'
                )
                findings.append(Finding(leg.series, "units", "warning", alignment.dates[point].item(), detail))
    return findings
