"""``[studies.NAME.capital]``: the minimum capital risk requirement."""

import datetime as dt
from typing import Annotated, Self

from pydantic import Field, model_validator

from hedging.config.section import Section, Share

_FEWEST_PATHS_IN_TAIL = 10


class CapitalConfig(Section):
    enabled: bool = True
    paths: Annotated[int, Field(ge=100, le=1_000_000)] = 10_000
    confidence: Annotated[Share, Field(ge=0.5, lt=1)] = 0.95
    horizons: tuple[Annotated[int, Field(ge=1, le=10_000)], ...] = ()
    """Holding periods for every level. Left empty, each level has one period and its own, and level 0 has them all."""
    dates: tuple[dt.date, ...] = ()
    """Besides the latest."""

    @model_validator(mode="after")
    def _enough_paths(self) -> Self:
        needed = round(_FEWEST_PATHS_IN_TAIL / (1 - self.confidence))
        if self.paths < needed:
            raise ValueError(
                f"{self.paths} paths leave fewer than {_FEWEST_PATHS_IN_TAIL} beyond a confidence of "
                f"{self.confidence}. Raise paths to {needed}, or lower confidence."
            )
        return self
