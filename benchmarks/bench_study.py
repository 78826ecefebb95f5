"""The heating-oil study from end to end, against a script; and one night against the whole history.

The study is the paper's own if ``HEDGE_TEST_DATA`` holds it, and otherwise a simulated one of the same shape.
"""

import datetime as dt
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pywt
from scipy import optimize, stats

from benchmarks.bench_downside import cvar_by_highs
from benchmarks.projects import DOWNSIDE_METHODS, LAST_DAY, hedge_run, write_project
from benchmarks.timing import Comparison, timed
from hedging.arrays import FloatArray
from hedging.config.loading import load_config
from hedging.pipeline.direct import run_direct
from hedging.pipeline.request import make_request
from hedging.pipeline.run import RunSummary
from hedging.warehouse.published import open_published

WINDOW, LEVELS, SAMPLED = 1000, 5, 12
CONFIDENCES = (0.99, 0.95, 0.9, 0.75)
OVERHEADS = ("reading", "validation", "planning", "writing", "publishing", "report", "whole run")


def _coefficients(returns: FloatArray) -> list[FloatArray]:
    low = np.array(pywt.Wavelet("sym4").dec_lo) / np.sqrt(2)
    high, smooth, levels = low[::-1] * (-1.0) ** np.arange(8), pd.DataFrame(returns), [returns]
    for level in range(LEVELS):
        lagged = np.stack([smooth.shift(lag * 2**level) for lag in range(8)], axis=-1)
        levels.append(lagged @ high)
        smooth = pd.DataFrame(lagged @ low)
    return levels


def _ratios(spot: FloatArray, futures: FloatArray, level: int) -> FloatArray:
    """In the order of the study's methods. One sorted grid serves the VaRs and, thinned, loss variance."""
    centred = futures - futures.mean() * (level == 0)
    semivariance = optimize.minimize_scalar(lambda h: np.mean(np.minimum(spot - h * futures, 0) ** 2), bounds=(-1, 3))
    grid = np.linspace(-1, 3, 2001)
    hedged = np.sort(spot - grid[:, None] * futures, axis=1)
    loss_variance = grid[::5][hedged[::5].var(axis=1, where=hedged[::5] < 0).argmin()]
    var = [grid[hedged[:, int(np.ceil(len(spot) * (1 - c) - 1e-9)) - 1].argmax()] for c in CONFIDENCES]
    cvar = np.clip([cvar_by_highs(spot, futures, c) for c in CONFIDENCES], -1, 3)
    return np.array([spot @ centred / (centred @ centred), semivariance.x, loss_variance, *var, *cvar])


def _scores(spot: FloatArray, futures: FloatArray, ratios: FloatArray) -> FloatArray:
    hedged = np.sort(spot - np.r_[0, ratios][:, None] * futures, axis=1)
    ranks = [int(np.ceil(len(spot) * (1 - c) - 1e-9)) for c in CONFIDENCES]
    risks = np.array(
        [
            hedged.var(axis=1),
            np.mean(np.minimum(hedged, 0) ** 2, axis=1),
            hedged.var(axis=1, where=hedged < 0),
            *(hedged[:, rank - 1] for rank in ranks),
            *(hedged[:, :rank].mean(axis=1) for rank in ranks),
        ]
    )
    shapes = np.array([stats.skew(hedged, axis=1), stats.kurtosis(hedged, axis=1)])
    return np.vstack([1 - risks[:, 1:] / risks[:, :1], shapes[:, 1:] - shapes[:, :1]])


def _script(returns: FloatArray, ends: list[int]) -> FloatArray:
    """``(dates, levels, methods)`` ratios, each scored in and out of sample."""
    found = np.empty((len(ends), LEVELS + 1, 3 + 2 * len(CONFIDENCES)))
    for level, legs in enumerate(_coefficients(returns)):
        for index, end in enumerate(ends):
            window = legs[end - WINDOW : end]
            spot, futures = window[~np.isnan(window[:, 0])].T
            found[index, level] = _ratios(spot, futures, level)
            _scores(spot, futures, found[index, level])
            if end + WINDOW <= len(legs):
                _scores(*legs[end : end + WINDOW].T, found[index, level])
    return found


def _computing(summary: RunSummary) -> float:
    return sum(seconds for stage, seconds in summary.seconds.items() if stage not in OVERHEADS)


def _run(config_file: Path, out: Path, as_of: dt.date | None = None) -> RunSummary:
    config = load_config(config_file)
    return run_direct(config, out, make_request(config, as_of))


def _end_to_end(folder: Path) -> Iterator[Comparison]:
    config = Path(os.environ.get("HEDGE_TEST_DATA", "")) / "studies/heating-oil.toml"
    name = "Heating-oil study" if config.exists() else "Simulated heating-oil study"
    config = config if config.exists() else write_project(folder / "simulated", 1, 14, DOWNSIDE_METHODS)
    hedge_run(config, folder / "warm-up")
    whole = hedge_run(config, folder / "whole")
    _run(config, folder / "warm-up-here")
    summary = _run(config, folder / "out")
    with open_published(folder / "out/published") as published:
        legs = published.frame(
            "PIVOT (SELECT date, role, value FROM returns JOIN study_legs USING (study, instrument)) "
            "ON role USING first(value) ORDER BY date"
        )
        ours = published.frame("FROM hedge_ratios").set_index(["method_id", "as_of_date", "horizon_level"]).sort_index()
    ends = np.linspace(WINDOW, len(legs), SAMPLED).astype(int).tolist()
    seconds, theirs = timed(lambda: _script(legs[["spot", "futures"]].to_numpy(), ends), repeats=1, warm_up=False)
    dates, total = legs["date"].iloc[np.array(ends) - 1], len(legs) - WINDOW + 1
    agrees = all(
        np.allclose(ours.loc[method]["hedge_ratio"].unstack().loc[dates], theirs[:, :, column], atol=1e-4)
        for method, column in (("min_variance", 0), ("semivariance", 1), ("cvar(confidence=0.95)", 8))
    )
    note = f"CPU time of estimates and scores; the script is timed on {SAMPLED} of {total:,} dates"
    compute = summary.seconds["estimate"] + summary.seconds["score"]
    yield Comparison(name, "NumPy, pandas and SciPy", compute, seconds / SAMPLED * total, agrees, 50, note=note)
    yield Comparison(f"{name}, `hedge run`", "its compute", whole.seconds, compute, agrees, note=whole.breakdown())
    yield Comparison(f"{name}, peak memory", "limit", whole.peak_gb, 1.5, agrees, at_most=1, unit="GB")


def _one_night(folder: Path, label: str, methods: str) -> Comparison:
    config = write_project(folder, 1, 20, methods)
    two_before, day_before, last = pd.bdate_range(end=LAST_DAY, periods=3).date
    full = min(_computing(_run(config, folder / out, day)) for out, day in (("full", last), ("nightly", two_before)))
    night = min(_computing(_run(config, folder / "nightly", day)) for day in (day_before, last))
    sums = []
    for out in ("full", "nightly"):
        with open_published(folder / out / "published") as published:
            sums.append(published.frame("SELECT value FROM effectiveness UNION ALL SELECT value FROM backtests"))
    agrees = np.allclose(*(np.sort(each["value"]) for each in sums), rtol=1e-9, atol=1e-9, equal_nan=True)
    again = hedge_run(config, folder / "nightly")
    note = f"CPU time of all jobs. Fixed each night: start-up {again.start_up:.1f} s, "
    note += f"publishing {again.stages['publishing']:.1f} s"
    return Comparison(f"One new day on 20 years, {label}", "full run", night, full, agrees, None, 0.02, note=note)


def run() -> Iterator[Comparison]:
    with tempfile.TemporaryDirectory() as folder:
        yield from _end_to_end(Path(folder))
        yield _one_night(Path(folder) / "downside", "the heating-oil study's 11 methods", DOWNSIDE_METHODS)
        yield _one_night(Path(folder) / "cheap", "`naive` and `min_variance`", '["naive", "min_variance"]')
