"""What a stage has to say about the data: the rows of ``data_quality``."""

import datetime as dt
from dataclasses import dataclass
from typing import Literal

Severity = Literal["error", "warning", "info"]


@dataclass(frozen=True)
class Finding:
    """One observation about a series. The same data gives the same finding, so ``detail`` holds no time of day."""

    series: str
    check_name: str
    severity: Severity
    date: dt.date | None
    detail: str
