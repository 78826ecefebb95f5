"""Chain the contracts of one market into a leg whose every step stays within one contract."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from hedging.arrays import BoolArray, DateArray, FloatArray, IntArray
from hedging.config.futures import FuturesConfig, parse_contract
from hedging.errors import StudyError
from hedging.market.calendars import Calendar
from hedging.market.legs import Leg, as_given
from hedging.market.periods import arrives

DatedPrices = tuple[DateArray, FloatArray]

_CONTRACTS_PER_DAY = 2**16


@dataclass(frozen=True, eq=False)
class Quotes:
    """Every price of a market, found by date and contract number."""

    keys: IntArray
    prices: FloatArray
    dates: DateArray
    trading_days: DateArray
    """For each of ``dates``, the day on which its prices were made: the date itself, unless the market was shut."""

    def at(self, dates: DateArray, contracts: IntArray) -> FloatArray:
        """NaN where there is no price."""
        wanted = _key(dates, contracts)
        places = np.minimum(np.searchsorted(self.keys, wanted), len(self.keys) - 1)
        return np.where(self.keys[places] == wanted, self.prices[places], np.nan)


def nearby_quotes(nearby: list[DatedPrices], calendar: Calendar, futures: FuturesConfig) -> Quotes:
    """Series ``k`` of ``nearby`` holds the ``k``-th contract that still trades."""
    all_dates = np.unique(np.concatenate([dates for dates, _ in nearby]))
    trading_days = _trading_days(all_dates, calendar)
    front = calendar.front(trading_days)
    # A daily row on a holiday straight after an expiry may repeat the old contract or quote the new one.
    certain = (front == calendar.front(all_dates)) | arrives(all_dates, "weekly") | (futures.roll_rule == "none")
    keys = [_key(dates, front[np.searchsorted(all_dates, dates)] + rank) for rank, (dates, _) in enumerate(nearby)]
    return _quotes(keys, [prices for _, prices in nearby], all_dates[certain], trading_days[certain])


def contract_quotes(contracts: Mapping[str, DatedPrices], calendar: Calendar, place: str) -> Quotes:
    """``contracts`` by name, as ``CLZ2025``. Those that the calendar does not list are never held."""
    numbers = {month: number for number, month in enumerate(calendar.months.tolist())}
    named = {name: contract for name in contracts if (contract := parse_contract(name, 2000))}
    roots = {contract.root for contract in named.values()}
    if roots and not roots & {"", calendar.root}:
        raise StudyError(
            f"{place}: the contracts are those of {', '.join(sorted(roots))}, not {calendar.root}. "
            "Set root to the one that is meant."
        )
    listed = [
        (numbers[contract.delivery], *contracts[name])
        for name, contract in named.items()
        if contract.root in ("", calendar.root) and contract.delivery in numbers
    ] or [(0, np.array([], dtype="datetime64[D]"), np.array([]))]
    all_dates = np.unique(np.concatenate([dates for _, dates, _ in listed]))
    keys = [_key(dates, number) for number, dates, _ in listed]
    return _quotes(keys, [prices for *_, prices in listed], all_dates, _trading_days(all_dates, calendar))


def roll(name: str, series: str, quotes: Quotes, calendar: Calendar, futures: FuturesConfig) -> Leg:
    """The position that ``futures`` describes, on the dates when the contract held into the day has a price."""
    roll_dates, rank = calendar.roll_dates(futures), futures.position - 1
    before = np.searchsorted(roll_dates, quotes.trading_days, side="left") + rank
    after = np.searchsorted(roll_dates, quotes.trading_days, side="right") + rank
    closing = quotes.at(quotes.dates, before)
    quoted = np.isfinite(closing) & covered(quotes.dates, calendar) & (before < len(roll_dates))
    dates, before, after, closing = quotes.dates[quoted], before[quoted], after[quoted], closing[quoted]
    if futures.roll_rule == "none":
        return replace(as_given(name, series, dates, closing), calendar=calendar, held=before)

    # Where the new contract has no price on the roll day, the old one's is the only measure of a contract's worth.
    opening = quotes.at(dates, after)
    opening = np.where(np.isnan(opening), closing, opening)
    changes, log_steps = np.zeros(len(dates)), np.zeros(len(dates))
    changes[1:] = closing[1:] - quotes.at(dates[:-1], before[1:])
    lowest = np.minimum(closing, opening)
    positive = np.flatnonzero(lowest > 0)
    earlier = quotes.at(dates[positive[:-1]], before[positive[1:]])
    log_steps[positive[1:]] = np.log(closing[positive[1:]] / np.where(earlier > 0, earlier, np.nan))
    return Leg(
        name, series, dates, opening, changes, lowest, log_steps, calendar, np.minimum(after, len(roll_dates) - 1)
    )


def covered(dates: DateArray, calendar: Calendar) -> BoolArray:
    """Whether the calendar says which contract is nearest.

    The contract before its first one expired on an unknown day, so only the end of the first one's turn is certain.
    """
    days = calendar.last_days
    turn = np.diff(days).min() if len(days) > 1 else np.timedelta64(31, "D")
    return (dates > days[0] - turn * 2 // 3) & (dates <= days[-1])


def _trading_days(dates: DateArray, calendar: Calendar) -> DateArray:
    in_same_month = np.busday_offset(dates, 0, roll="modifiedfollowing", holidays=calendar.holidays)
    preceding = np.busday_offset(dates, 0, roll="preceding", holidays=calendar.holidays)
    return np.where(arrives(dates, "monthly"), in_same_month, preceding)


def _key(dates: DateArray, contracts: IntArray | int) -> IntArray:
    return dates.astype(np.int64) * _CONTRACTS_PER_DAY + contracts


def _quotes(keys: list[IntArray], prices: list[FloatArray], dates: DateArray, trading_days: DateArray) -> Quotes:
    flat = np.concatenate(keys)
    order = np.argsort(flat, kind="stable")
    return Quotes(flat[order], np.concatenate(prices)[order], dates, trading_days)
