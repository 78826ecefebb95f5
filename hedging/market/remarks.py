"""What building a market has to tell the user. The texts hold nothing that later prices would change."""

import datetime as dt

import numpy as np

from hedging.arrays import DateArray
from hedging.config.futures import FuturesConfig
from hedging.config.studies import StudyConfig
from hedging.findings import Finding
from hedging.market.alignment import Alignment
from hedging.market.calendars import Calendar
from hedging.market.legs import Leg
from hedging.market.periods import PERIODS, Period, stands_for_period, too_far_apart
from hedging.market.rolling import covered

# The smallest step between common units of one commodity is 3.8, from litres to gallons.
_MOST_TIMES_APART = 3
_DAYS_WITHOUT_PRICE = 5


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
            "such roll is left out of every leg, in returns and in backtests. "
            "Load the next contract's prices to keep those steps.",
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


def holes_in_calendar(name: str, series: str, calendar: Calendar) -> list[Finding]:
    """Months that the calendar skips in one year and lists in another: nearby series would roll there unseen."""
    listed = calendar.months.astype(np.int64)
    skipped = np.setdiff1d(np.arange(listed[0], listed[-1]), listed, assume_unique=True)
    return [
        Finding(
            series,
            "calendar_hole",
            "warning",
            month.item(),
            f'The expiries of "{name}" skip delivery in {month}, a month that they list in other years. If that '
            "contract traded, add it: without it, one return spans two contracts.",
        )
        for month in skipped[np.isin(skipped % 12, listed % 12)][:1].astype("datetime64[M]")
    ]


def held_without_price(leg: Leg, quoted: DateArray, calendar: Calendar, futures: FuturesConfig) -> list[Finding]:
    """Stretches in which other contracts have prices and the one to hold has none, as when its file is missing."""
    quoted = quoted[covered(quoted, calendar) & (quoted > leg.dates[0])] if len(leg.dates) else quoted[:0]
    priced = np.isin(quoted.view(np.int64), leg.dates.view(np.int64))
    count = np.arange(len(quoted))
    too_long = count - np.maximum.accumulate(np.where(priced, count, -1)) == _DAYS_WITHOUT_PRICE
    starts = quoted[np.flatnonzero(too_long) - _DAYS_WITHOUT_PRICE + 1]
    held = np.searchsorted(calendar.roll_dates(futures), starts) + futures.position - 1
    names = np.where(
        held < len(calendar.months),
        calendar.names(np.minimum(held, len(calendar.months) - 1)),
        "a contract beyond its last expiry",
    )
    return [
        Finding(
            leg.series,
            "contract_missing",
            "warning",
            start,
            f'From this date "{leg.name}" would hold {name}, which has no price while other contracts do. '
            "Dates are left out until the contract held has one. Load its prices, or check the expiries.",
        )
        for start, name in zip(starts.tolist(), names, strict=True)
    ]


def slower_legs(legs: list[Leg], alignment: Alignment, study: StudyConfig) -> list[Finding]:
    """Legs matched by period rather than by date, and legs that make a return longer than the study's period."""
    findings = []
    for leg, places in zip(legs, alignment.places, strict=True):
        for period in PERIODS:
            periodic = stands_for_period(leg.dates, period)[places]
            firsts = leg.dates[places][1:][periodic[1:] & periodic[:-1]][:1].tolist()
            findings += [_slower_leg(leg, period, first, study) for first in firsts]
    if any(finding.severity == "warning" for finding in findings):
        return findings
    return findings + _sparse_stretch(legs, alignment, study)


def _sparse_stretch(legs: list[Leg], alignment: Alignment, study: StudyConfig) -> list[Finding]:
    """The first run of returns that each span several of the study's periods, as with quarterly prices."""
    dates = alignment.dates[alignment.rows]
    wide = too_far_apart(dates, study.frequency)
    findings = []
    for row in np.flatnonzero(wide[:-2] & wide[1:-1] & wide[2:])[:1]:
        ends = alignment.rows[[row, row + 3]]
        sparsest = legs[np.argmin([np.diff(places[ends])[0] for places in alignment.places])]
        detail = (
            f'From this date "{sparsest.name}" shares too few dates with the other legs, so these are not '
            f"{study.frequency} returns. Load the missing prices, or set a start or end that leaves this stretch out."
        )
        findings.append(Finding(sparsest.series, "frequency", "warning", dates[row].item(), detail))
    return findings


def _slower_leg(leg: Leg, period: Period, first: dt.date, study: StudyConfig) -> Finding:
    if study.frequency not in (period, "monthly"):
        detail = (
            f'"{leg.name}" arrives {period} here, so these are not {study.frequency} returns. '
            f'Set frequency = "{period}", or a start or end that leaves this stretch out.'
        )
        return Finding(leg.series, "frequency", "warning", first, detail)
    detail = f'"{leg.name}" arrives {period}, and is matched with the other legs by period, not by date.'
    if leg.calendar:
        detail += " Each price is taken for that of the contract trading on its date, which an average is not."
    return Finding(leg.series, "frequency", "info", first, detail)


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
                    f'"{leg.name}" ({prices[point]:g}) and "{spot.name}" ({spot_price:g}) should be in the same unit '
                    "here, but their prices suggest otherwise, so ratios of differences and counts of contracts may be "
                    'wrong. Declare each series\' unit, as in unit = "USD/gal".'
                )
                findings.append(Finding(leg.series, "units", "warning", alignment.dates[point].item(), detail))
    return findings
