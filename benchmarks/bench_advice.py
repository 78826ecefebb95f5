"""Money backtests and recommendations: the arithmetic, and the cost of one more night."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import Comparison, timed
from hedging.config.loading import load_config
from hedging.evaluation.backtest import backtest
from hedging.evaluation.exposure import Exposure
from hedging.pipeline.direct import run_direct
from hedging.pipeline.request import make_request
from hedging.sources.simulated import simulated_prices
from hedging.warehouse.published import PUBLISHED_FOLDER, open_published

PRICES = simulated_prices("2005-01-03", "2024-11-15")[["simulated_crude_spot", "simulated_crude_futures"]]
HOLDING = 24
STUDY = """
[series.spot]
source = "file"
path = "prices.csv"
column = "simulated_crude_spot"

[series.front]
source = "file"
path = "prices.csv"
column = "simulated_crude_futures"

[futures.CRUDE]
nearby = ["front"]

[studies.crude]
spot = ["spot"]
futures = ["CRUDE"]
"""
ANSWERS = "SELECT hedge_ratio FROM latest_recommendations UNION ALL SELECT value FROM backtests ORDER BY 1"


def _by_pandas(ratios: pd.Series) -> tuple[pd.Series, pd.Series]:
    spot, futures = (PRICES[name] for name in PRICES)
    losses = pd.concat([ratios * (futures.shift(-day) / futures - 1) for day in range(HOLDING + 1)], axis=1)
    return spot.shift(-HOLDING) / spot - 1 - losses.iloc[:, -1], losses.max(axis=1)


def _arithmetic() -> Comparison:
    ratios = pd.Series(np.random.default_rng(1).uniform(0.8, 1.1, len(PRICES)), PRICES.index)
    starts = np.arange(len(PRICES) - HOLDING)
    held = ratios.to_numpy()[starts, None]
    ours, found = timed(lambda: backtest(Exposure.of_pair(*PRICES.to_numpy().T), starts, HOLDING, held), repeats=10)
    peer, theirs = timed(lambda: _by_pandas(ratios), repeats=10)
    agrees = np.allclose([found.hedged, found.margin_call], np.array(theirs)[:, starts], atol=1e-12)
    return Comparison("Money backtest", "pandas", ours, peer, agrees, at_least=1, note="results and margin calls")


def _one_night(folder: Path) -> Iterator[Comparison]:
    PRICES.to_csv(folder / "prices.csv", index_label="date")
    (folder / "hedge.toml").write_text(STUDY, encoding="utf-8")
    config = load_config(folder / "hedge.toml")

    def seconds(out: str, days_back: int) -> float:
        request = make_request(config, PRICES.index[-1 - days_back].date(), None, ())
        taken = run_direct(config, folder / out, request).seconds
        return taken["advise"] + taken["backtest"] + taken.get("compare", 0)

    def answers(out: str) -> pd.DataFrame:
        with open_published(folder / out / PUBLISHED_FOLDER) as published:
            return published.frame(ANSWERS)

    seconds("nightly", 2)
    night = min(seconds("nightly", days_back) for days_back in (1, 0))
    advice = seconds("whole", 0)
    agrees = np.allclose(answers("nightly"), answers("whole"), atol=1e-9)
    job, note = "One night's backtests and recommendations", "20 simulated years, default methods"
    yield Comparison(job, "the same over all dates", night, advice, agrees, note=note)


def run() -> Iterator[Comparison]:
    yield _arithmetic()
    with tempfile.TemporaryDirectory() as folder:
        yield from _one_night(Path(folder))
