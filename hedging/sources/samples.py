"""``source = "sample"``: the simulated market, and real series that the arch package ships."""

import importlib

import pandas as pd

from hedging.config.series import SeriesConfig
from hedging.errors import SourceError
from hedging.sources.simulated import simulated_prices
from hedging.spelling import suggest

_IN_ARCH = {
    "nasdaq": ("nasdaq", "Adj Close"),
    "sp500": ("sp500", "Adj Close"),
    "brent": ("crude", "Brent"),
    "wti": ("crude", "WTI"),
}


def load_sample(sample: str) -> pd.Series:
    if sample in _IN_ARCH:
        dataset, column = _IN_ARCH[sample]
        prices = importlib.import_module(f"arch.data.{dataset}").load()[column].dropna()
        # The oil prices are monthly averages dated on the 15th, which nobody knew before the month's end.
        return prices.set_axis(prices.index + pd.offsets.MonthEnd(0)) if dataset == "crude" else prices
    if sample not in simulated_prices():
        raise SourceError(f'there is no sample "{sample}". {suggest(sample, [*_IN_ARCH, *simulated_prices()])}')
    return simulated_prices()[sample]


def is_simulated(series: SeriesConfig) -> bool:
    return series.source == "sample" and series.id not in _IN_ARCH
