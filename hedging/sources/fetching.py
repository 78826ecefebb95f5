"""Turn a ``[series.NAME]`` table into prices."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from hedging.config.series import SeriesConfig
from hedging.errors import SourceError
from hedging.findings import Finding
from hedging.sources.files import read_prices


@dataclass(frozen=True)
class Fetched:
    """``prices`` has the columns ``series``, ``date`` and ``price``: finite, oldest first, one row a series and date."""

    prices: pd.DataFrame
    findings: tuple[Finding, ...] = ()


class PriceFetcher:
    """Fetches the series of one run. Paths are relative to ``folder``."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def fetch(self, name: str, series: SeriesConfig, stored_through: dt.date | None, until: dt.date) -> Fetched:
        if series.source == "sample":
            from hedging.sources.samples import load_sample

            prices = load_sample(series.id or "")
        elif series.source == "file":
            prices = read_prices(self._folder / (series.path or ""), series).prices
        else:
            raise SourceError(f'series.{name}: source "{series.source}" is not available.')
        return Fetched(pd.DataFrame({"series": name, "date": prices.index, "price": prices.to_numpy(float)}))
