"""``[futures.NAME]``: the contracts of one market and how they are rolled."""

import datetime as dt
import re
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, PositiveFloat, PositiveInt, field_validator, model_validator

from hedging.config.section import Section
from hedging.spelling import suggest

Roll = Literal["expiry", "none", "days_before", "month_start"]

MONTH_CODES = "FGHJKMNQUVXZ"
_DEFAULT_DAYS_BEFORE = 5
_SYMBOL = re.compile(rf"([A-Z0-9]*?)[ _-]?([{MONTH_CODES}])[ _-]?(\d{{4}}|\d{{2}})")
_DELIVERY_MONTH = re.compile(r"(\d{4})[-/M]?(0[1-9]|1[0-2])")


class Specification(NamedTuple):
    contract_size: float
    unit: str


BUILT_IN = {
    "CL": Specification(1_000, "USD/bbl"),
    "HO": Specification(42_000, "USD/gal"),
    "RB": Specification(42_000, "USD/gal"),
    "NG": Specification(10_000, "USD/MMBtu"),
}


class Contract(NamedTuple):
    root: str
    delivery: dt.date
    """The first day of the delivery month."""


def parse_contract(name: str, near_year: int) -> Contract | None:
    """``CLZ2025``, ``CLZ25``, ``Z25`` or ``2025-12``. A two-digit year is the one closest to ``near_year``."""
    name = name.strip().upper()
    if found := _DELIVERY_MONTH.fullmatch(name):
        root, year, month = "", int(found[1]), int(found[2])
    elif found := _SYMBOL.fullmatch(name):
        root, year, month = found[1], int(found[3]), MONTH_CODES.index(found[2]) + 1
        if len(found[3]) == 2:
            year += 100 * round((near_year - year) / 100)
    else:
        return None
    return Contract(root, dt.date(year, month, 1)) if 1900 <= year <= 2200 else None


class FuturesConfig(Section):
    nearby: tuple[str, ...] = ()
    contracts: str | None = None
    root: Annotated[str, Field(pattern=r"^[A-Za-z0-9]+$")] | None = None
    position: PositiveInt = 1
    calendar: str | None = None
    expiry_file: str | None = None
    expiries: dict[str, dt.date] = {}  # noqa: RUF012
    holidays: tuple[dt.date, ...] = ()
    roll: Roll | None = None
    days_before: Annotated[int, Field(ge=0, le=250)] | None = None
    contract_size: PositiveFloat | None = None

    @property
    def series_names(self) -> tuple[str, ...]:
        return (self.contracts,) if self.contracts else self.nearby

    @property
    def has_calendar(self) -> bool:
        return bool(self.calendar or self.expiry_file or self.expiries)

    @property
    def roll_rule(self) -> Roll:
        return self.roll or ("expiry" if self.has_calendar else "none")

    @property
    def roll_days(self) -> int:
        """Business days before the last trading day on which ``roll = "days_before"`` rolls."""
        return _DEFAULT_DAYS_BEFORE if self.days_before is None else self.days_before

    @field_validator("calendar")
    @classmethod
    def _built_in(cls, name: str) -> str:
        if name.upper() not in BUILT_IN:
            raise ValueError(
                f'"{name}" is not a built-in calendar. {suggest(name, BUILT_IN)} '
                "For another market, give its last trading days in expiry_file or expiries instead."
            )
        return name.upper()

    @field_validator("expiries")
    @classmethod
    def _contracts_are_named(cls, expiries: dict[str, dt.date]) -> dict[str, dt.date]:
        for name, day in expiries.items():
            if parse_contract(name, day.year) is None:
                raise ValueError(f'"{name}" is not a contract. Write it like CLZ2025, CLZ25 or "2025-12".')
        return expiries

    @model_validator(mode="after")
    def _has_prices(self) -> Self:
        if bool(self.nearby) == bool(self.contracts):
            raise ValueError(
                'give either nearby = ["SERIES", ...], nearest first, or contracts = "SERIES" for individual contracts.'
            )
        for name in self.nearby:
            if self.nearby.count(name) > 1:
                raise ValueError(f'nearby lists "{name}" twice. Each entry is the next contract along the curve.')
        if self.nearby and self.position > len(self.nearby):
            raise ValueError(
                f"position is {self.position}, but nearby lists only {len(self.nearby)}. "
                "List the series from contract 1 on, or lower position."
            )
        return self

    @model_validator(mode="after")
    def _can_roll(self) -> Self:
        if not self.has_calendar and (self.contracts or self.roll_rule != "none"):
            needs = "contracts" if self.contracts else f'roll = "{self.roll}"'
            raise ValueError(
                f"{needs} needs last trading days. Set calendar ({', '.join(BUILT_IN)}), expiry_file or expiries."
            )
        if self.days_before is not None and self.roll != "days_before":
            raise ValueError('days_before has no effect with this roll. Set roll = "days_before", or remove it.')
        if self.roll in ("days_before", "month_start") and len(self.nearby) == self.position:
            raise ValueError(
                f'roll = "{self.roll}" holds contract {self.position + 1} for part of each month. '
                'Add its series to nearby, or set roll = "expiry".'
            )
        return self
