"""``[studies.NAME.bootstrap]``: block-bootstrap intervals of ratios and scores."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import Field, NonNegativeInt, PositiveInt

from hedging.config.section import Section, Share


class BootstrapConfig(Section):
    draws: Annotated[int, Field(ge=50, le=100_000)] = 500
    confidence: Annotated[Share, Field(gt=0, lt=1)] = 0.95
    scheme: Literal["stationary", "circular", "moving"] = "stationary"
    block_length: PositiveInt | None = None
    date: dt.date | None = None
    seed: NonNegativeInt = 0
