"""``[futures.NAME]``: the contracts of one market and how they are rolled."""

from typing import Literal

from pydantic import PositiveFloat, PositiveInt

from hedging.config.section import Section


class FuturesConfig(Section):
    nearby: tuple[str, ...] = ()
    contracts: str | None = None
    position: PositiveInt = 1
    calendar: str | None = None
    roll: Literal["expiry", "none", "days_before", "month_start"] | None = None
    contract_size: PositiveFloat | None = None

    @property
    def series_names(self) -> tuple[str, ...]:
        return (self.contracts,) if self.contracts else self.nearby
