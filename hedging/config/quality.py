"""``[quality]`` and ``[[corrections]]``: thresholds of the checks, and a person's verdict on single prices."""

import datetime as dt
from typing import Literal

from hedging.config.section import Section


class QualityConfig(Section):
    pass


class Correction(Section):
    series: str
    date: dt.date
    action: Literal["accept", "exclude", "correct"]
    price: float | None = None
    reason: str = ""
