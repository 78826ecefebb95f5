"""The contracts of one market in order of expiry: built in, a user's own, or built in with overrides."""

from dataclasses import dataclass

import numpy as np

from hedging.arrays import DateArray, IntArray, StringArray
from hedging.config.futures import MONTH_CODES, FuturesConfig, parse_contract
from hedging.config.project import Config
from hedging.errors import StudyError
from hedging.market import nymex
from hedging.market.expiry_tables import Expiry, read_expiry_table

_MOST_MONTHS_BEFORE_DELIVERY = 6
_MOST_MONTHS_AFTER_DELIVERY = 12


@dataclass(frozen=True, eq=False)
class Calendar:
    """Contract number ``c`` is delivered in ``months[c]`` and trades until ``last_days[c]``."""

    root: str
    months: DateArray
    last_days: DateArray
    holidays: DateArray

    def front(self, dates: DateArray) -> IntArray:
        """The nearest contract that still trades on each date."""
        return np.searchsorted(self.last_days, dates)

    def names(self, contracts: IntArray) -> StringArray:
        distinct, places = np.unique(self.months[contracts].astype(np.int64), return_inverse=True)
        names = [f"{self.root}{MONTH_CODES[month % 12]}{1970 + month // 12}" for month in distinct.tolist()]
        return np.array(names, dtype=np.str_)[places]

    def roll_dates(self, futures: FuturesConfig) -> DateArray:
        """The day at whose close each contract is left."""
        if futures.roll_rule == "days_before" and futures.roll_days:
            return np.busday_offset(self.last_days, -futures.roll_days, roll="following", holidays=self.holidays)
        if futures.roll_rule == "month_start":
            month_starts = self.last_days.astype("datetime64[M]").astype("datetime64[D]")
            return np.busday_offset(month_starts, -1, roll="following", holidays=self.holidays)
        return self.last_days


def load_calendar(config: Config, name: str) -> Calendar | None:
    """The calendar of ``[futures.name]``. Inline ``expiries`` override the file, which overrides the built-in days."""
    futures = config.futures[name]
    if not futures.has_calendar:
        return None
    place = f"{config.path.name}, futures.{name}"
    tables = [read_expiry_table(config.folder / futures.expiry_file, place)] if futures.expiry_file else []
    tables.append(
        [
            Expiry(contract, day, f"{place}.expiries.{key}")
            for key, day in futures.expiries.items()
            if (contract := parse_contract(key, day.year))
        ]
    )
    root = _root(name, futures, {each.contract.root for table in tables for each in table} - {""}, place)
    months = days = holidays = np.array([], dtype="datetime64[D]")
    if futures.calendar:
        months, days = nymex.delivery_months(), nymex.last_trading_days(futures.calendar)
        holidays = nymex.exchange_holidays()
    for table in tables:
        own_months, own_days = _checked([each for each in table if each.contract.root in ("", root)])
        months, first = np.unique(np.concatenate([own_months, months.astype("datetime64[M]")]), return_index=True)
        days = np.concatenate([own_days, days])[first]
    calendar = Calendar(root, months, days, np.append(holidays, np.array(futures.holidays, dtype="datetime64[D]")))
    _require_order(calendar, place)
    return calendar


def _root(name: str, futures: FuturesConfig, listed: set[str], place: str) -> str:
    root = (futures.root or futures.calendar or (min(listed) if len(listed) == 1 else name)).upper()
    if listed and root not in listed:
        raise StudyError(
            f"{place}: the expiries are those of {', '.join(sorted(listed))}, not {root}. "
            "Set root to the one that is meant."
        )
    return root


def _checked(table: list[Expiry]) -> tuple[DateArray, DateArray]:
    seen: dict[object, Expiry] = {}
    for each in table:
        delivery, day = each.contract.delivery, each.last_day
        earlier = seen.setdefault(delivery, each)
        if earlier.last_day != day:
            raise StudyError(f"{each.place}: {delivery:%Y-%m} expires on both {earlier.last_day} and {day}. Keep one.")
        months_after = 12 * (day.year - delivery.year) + day.month - delivery.month
        if not -_MOST_MONTHS_BEFORE_DELIVERY <= months_after <= _MOST_MONTHS_AFTER_DELIVERY:
            raise StudyError(f"{each.place}: {day} is too far from delivery in {delivery:%Y-%m}. Check the year.")
    months = np.array([each.contract.delivery for each in table], dtype="datetime64[M]")
    return months, np.array([each.last_day for each in table], dtype="datetime64[D]")


def _require_order(calendar: Calendar, place: str) -> None:
    days = calendar.last_days
    for early in np.flatnonzero(days[1:] <= days[:-1]):
        first, second = calendar.names(np.array([early, early + 1]))
        raise StudyError(
            f"{place}: {second} expires on {days[early + 1]}, which is not after {first} on {days[early]}. "
            "Correct one of the two."
        )
