"""Duplicates, future dates and prices that are not numbers."""

import datetime as dt

import numpy as np
import pandas as pd

from hedging.arrays import FloatArray
from hedging.findings import Finding
from hedging.quality.history import History, row_keys
from hedging.quality.suites import judge_structure


def check_structure(received: pd.DataFrame, today: dt.date) -> tuple[History, FloatArray, list[Finding]]:
    """One row a series and date, without the prices that fail; the price received for each row; the findings."""
    codes, names = pd.factorize(received["series"].astype(str), sort=True)
    dates, prices = received["date"].to_numpy().astype("datetime64[D]"), received["price"].to_numpy(dtype=float)
    # Price breaks ties, so that the order in which duplicates arrive does not show in the result.
    order = np.lexsort((prices, row_keys(codes, dates)))
    every = History(tuple(names), codes[order].astype(np.int64), dates[order], prices[order])
    frame = pd.DataFrame({"key": every.keys, "day": every.dates.astype(np.int64), "price": every.prices}, copy=False)
    failed = judge_structure(frame, today)

    firsts = np.flatnonzero(np.diff(every.keys, prepend=every.keys[:1] - 1))
    lasts = np.searchsorted(every.keys, every.keys[firsts], side="right") - 1
    duplicate, future = failed["duplicate"][firsts], failed["future_date"][firsts]
    no_number = (failed["missing"] | failed["infinite"])[firsts]
    conflict = duplicate & ~no_number & (every.prices[firsts] != every.prices[lasts])
    usable = np.where(conflict | future | no_number, np.nan, every.prices[firsts])
    history = History(every.names, every.codes[firsts], every.dates[firsts], usable)

    findings = []
    for row in np.flatnonzero(conflict).tolist():
        detail = (
            f"Both {every.prices[firsts[row]]:g} and {every.prices[lasts[row]]:g} were received for this date, so "
            'it is quarantined. Give the right price under [[corrections]], with action = "correct".'
        )
        findings.append(history.finding(row, "duplicate", "error", detail))
    for _, rows in history.each_series(duplicate & ~conflict):
        detail = "Some rows, starting with this one, were received twice with the same price. Each is used once."
        findings.append(history.finding(rows[0], "duplicate", "info", detail))
    for _, rows in history.each_series(future):
        detail = "This date has not come yet, so prices from it on are quarantined. Check the order of day and month."
        findings.append(history.finding(rows[0], "future_date", "error", detail))
    for row in np.flatnonzero(no_number).tolist():
        detail = "The price is not a finite number, so it is quarantined. Correct or exclude it under [[corrections]]."
        findings.append(history.finding(row, "not_a_number", "error", detail))
    return history, every.prices[firsts], findings
