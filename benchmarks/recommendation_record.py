"""The recommended hedge's variance in money against minimum variance and one for one, on any configuration.

python -m benchmarks.recommendation_record hedge.toml [--end 2026-01-12] [--split 2020-01-01] [--holding 1 6 24]
"""

import argparse
import datetime as dt
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from hedging.config.loading import load_config
from hedging.config.project import Config
from hedging.errors import HedgeError
from hedging.pipeline.direct import run_direct
from hedging.pipeline.request import make_request
from hedging.warehouse.published import PUBLISHED_FOLDER, open_published

RESULTS = """
SELECT study, holding_periods, as_of_date, known_on, method_id, hedged_result
FROM backtest_results
WHERE horizon_level = 0 AND list_contains($holdings, holding_periods)
"""


def hedged_results(config: Config, end: dt.date | None, holdings: list[int]) -> pd.DataFrame:
    """One column for each of the three hedges, on the dates when all of them have a result."""
    changes = {"methods": ("naive", "min_variance"), "levels": 0, "holding_periods": tuple(holdings)}
    changes |= {"end": end} if end else {}
    config = config.model_copy(
        update={"studies": {name: study.model_copy(update=changes) for name, study in config.studies.items()}}
    )
    with tempfile.TemporaryDirectory() as folder:
        summary = run_direct(config, Path(folder), make_request(config, None, None, ()))
        if summary.failures:
            sys.exit(summary.failure_message)
        with open_published(Path(folder) / PUBLISHED_FOLDER) as published:
            rows = published.frame(RESULTS, holdings=holdings)
    return rows.set_index(list(rows.columns[:-1]))["hedged_result"].unstack().dropna()


def record(results: pd.DataFrame) -> pd.DataFrame:
    """The recommended hedge's variance over each benchmark's, by study, with the geometric mean and the worst."""
    variance = results.groupby(["study", "holding_periods"]).var()
    bases = {name: variance[name] for name in ("min_variance", "naive")}
    bases["the better"] = np.minimum(*bases.values())
    ratios = pd.DataFrame({f"over {name}": variance["recommended"] / base for name, base in bases.items()}).unstack()
    summary = pd.DataFrame({"geometric mean": np.exp(np.log(ratios).mean()), "worst": ratios.max()})
    return pd.concat([ratios, summary.T])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", type=Path)
    parser.add_argument("--end", type=dt.date.fromisoformat, help="in place of each study's end")
    parser.add_argument("--split", type=pd.Timestamp, help="score the hedges before this date and from it apart")
    parser.add_argument("--holding", type=int, nargs="+", default=[1, 6, 24])
    given = parser.parse_args()
    try:
        results = hedged_results(load_config(given.config), given.end, given.holding)
    except HedgeError as error:
        sys.exit(str(error))
    parts, dates = {"All hedges": results}, results.index.get_level_values
    if given.split:
        parts = {
            f"Hedges over before {given.split:%Y-%m-%d}": results[dates("known_on") < given.split],
            f"Hedges started from {given.split:%Y-%m-%d}": results[dates("as_of_date") >= given.split],
        }
    for title, part in parts.items():
        print(title, record(part).to_string(float_format="%.4f") if len(part) else "None.", "", sep="\n")


if __name__ == "__main__":
    main()
