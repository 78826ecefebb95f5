"""``[studies.NAME.bootstrap]``: block-bootstrap intervals of ratios and scores."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import Field, NonNegativeInt, PositiveInt, field_validator

from hedging.config.section import Section


class BootstrapConfig(Section):
    draws: Annotated[int, Field(ge=50, le=100_000)] = 500
    confidence: float = 0.95
    scheme: Literal["stationary", "circular", "moving"] = "stationary"
    block_length: PositiveInt | None = None
    date: dt.date | None = None
    seed: NonNegativeInt = 0

    @field_validator("confidence")
    @classmethod
    def _a_share(cls, confidence: float) -> float:
        if not 0 < confidence < 1:
            raise ValueError(f"{confidence:g} does not lie between 0 and 1. Write 95% as 0.95.")
        return confidence
