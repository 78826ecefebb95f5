"""Last trading days of NYMEX crude oil, heating oil, gasoline and natural gas."""

from functools import cache

import numpy as np

from hedging.arrays import DateArray, IntArray

_YEARS = range(1978, 2076)

# The stock exchange's regular holidays are NYMEX's too. Its one-off closures are not: NYMEX settled through them.
_REGULAR = (
    "New Year",
    "Martin Luther King",
    "Washington",
    "Good Friday",
    "Memorial Day",
    "Juneteenth",
    "Independence Day",
    "Labor Day",
    "Thanksgiving",
    "Christmas Day",
)

# Days on which the exchange departed from its rule, from the expiry table of the R package RTL (2003 to April 2024).
EXCEPTIONS = {
    "CL": ("2005-11-18", "2006-11-17", "2007-11-16", "2007-12-18", "2011-11-18", "2012-11-16"),
    "HO": ("2003-11-26", "2004-12-30"),
    "RB": (),
    "NG": ("2004-11-24", "2004-12-28", "2008-11-24", "2009-11-24", "2010-11-24", "2010-12-28"),
}


@cache
def exchange_holidays() -> DateArray:
    import holidays

    closed = holidays.financial_holidays("NYSE", years=_YEARS, language="en_US")
    return np.array(sorted(day for day, name in closed.items() if name.startswith(_REGULAR)), dtype="datetime64[D]")


def delivery_months() -> DateArray:
    return np.arange(f"{_YEARS[0]}-02", f"{_YEARS[-1]}-12", dtype="datetime64[M]")


def rule_days(root: str, months: DateArray) -> DateArray:
    """The last trading day that the rule book gives each delivery month."""
    closed = exchange_holidays()
    if root == "CL":
        twenty_fifth = (months - 1).astype("datetime64[D]") + 24
        return np.busday_offset(twenty_fifth, -3, roll="preceding", holidays=closed)
    before_delivery = _gas_days_before_delivery(months) if root == "NG" else 1
    return np.busday_offset(months.astype("datetime64[D]"), -before_delivery, roll="following", holidays=closed)


def _gas_days_before_delivery(months: DateArray) -> IntArray:
    """Three today. The earlier counts are inferred from the days on which EIA's four nearby series moved up."""
    return np.select([months <= np.datetime64("1996-01"), months <= np.datetime64("1997-02")], [6, 5], 3)


@cache
def last_trading_days(root: str) -> DateArray:
    """For each of ``delivery_months()``, the rule's day or the known exception to it."""
    months = delivery_months()
    days = rule_days(root, months)
    exceptions = np.array(EXCEPTIONS[root], dtype="datetime64[D]")
    days[np.searchsorted(months, exceptions.astype("datetime64[M]") + 1)] = exceptions
    days.flags.writeable = False
    return days
