"""The Great Expectations suites. They decide which rows fail; the other modules derive the columns they judge."""

import datetime as dt
import sys
import threading
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from hedging.arrays import BoolArray

# One context serves the process, and its data source holds one frame at a time.
_LOCK = threading.Lock()
_EPOCH = dt.date(1970, 1, 1)


def judge_structure(frame: pd.DataFrame, today: dt.date) -> dict[str, BoolArray]:
    """``key`` stands for series and date, ``day`` counts from 1970, and ``price`` is finite."""
    expect = _library().expectations
    largest = sys.float_info.max
    suite = {
        "duplicate": expect.ExpectColumnValuesToBeUnique(column="key"),
        "future_date": expect.ExpectColumnValuesToBeBetween(column="day", max_value=(today - _EPOCH).days),
        "missing": expect.ExpectColumnValuesToNotBeNull(column="price"),
        "infinite": expect.ExpectColumnValuesToBeBetween(column="price", min_value=-largest, max_value=largest),
    }
    return _failures("structure", frame, suite)


def judge_limits(name: str, frame: pd.DataFrame) -> dict[str, BoolArray]:
    """Each column is a check's measure over its limit, since limits differ by series. Above 1 fails."""
    if frame.isna().any(axis=None):
        raise ValueError(f"suite {name} was given NaN, which would pass any range check")
    expect = _library().expectations
    suite = {str(check): expect.ExpectColumnValuesToBeBetween(column=check, max_value=1) for check in frame}
    return _failures(name, frame, suite)


def _failures(name: str, frame: pd.DataFrame, checks: dict[str, Any]) -> dict[str, BoolArray]:
    """For each check, which rows fail it."""
    failed = {check: np.zeros(len(frame), dtype=bool) for check in checks}
    if frame.empty:
        return failed
    for check, expectation in checks.items():
        expectation.meta = {"check": check}
    with _LOCK:
        definition = _batch_definition()
        suite = _library().ExpectationSuite(name=name, expectations=list(checks.values()))
        outcome = definition.get_batch({"dataframe": frame}).validate(suite, result_format="COMPLETE")
    for result in outcome.results:
        check = result.expectation_config.meta["check"]
        # An expectation that could not run reports no rows, which must not be read as all of them passing.
        if "unexpected_count" not in result.result:
            raise RuntimeError(f"the {check} check did not run: {result.exception_info}")
        failed[check][result.result.get("unexpected_index_list", [])] = True
        if failed[check].sum() != result.result["unexpected_count"]:
            raise RuntimeError(f"the {check} check did not list every row that failed")
    return failed


def _library() -> Any:
    """Imported late: it takes seconds, which commands that validate nothing must not pay."""
    import great_expectations

    return great_expectations


@cache
def _batch_definition() -> Any:
    from great_expectations.data_context.types import base

    settings = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    context = _library().get_context(project_config=settings, mode="ephemeral")
    asset = context.data_sources.add_pandas("prices").add_dataframe_asset("received")
    return asset.add_batch_definition_whole_dataframe("history")
