"""The two flows: ``nightly`` and ``backfill``."""

import datetime as dt
import logging
import os
from collections.abc import Callable
from typing import Annotated, Any

from prefect import flow, runtime
from prefect.logging.handlers import APILogHandler
from prefect.states import Failed, State
from pydantic import BeforeValidator, Field

from flows.alerts import alert
from flows.artifacts import summarise
from flows.places import config_path, out_folder
from flows.progress import RunProgress
from flows.stages import ingest, publish_tables, workers
from hedging.config.loading import load_config
from hedging.config.project import Config
from hedging.errors import ConfigError, HedgeError
from hedging.pipeline.last_run import record_last_run
from hedging.pipeline.request import Request, make_request
from hedging.pipeline.run import RunSummary, start_run
from hedging.pipeline.studies import update_studies

# The library's messages go to the run's log in the Prefect UI.
logging.getLogger("hedging").addHandler(APILogHandler())
logging.getLogger("hedging").setLevel(logging.INFO)

_OPTIONS: dict[str, Any] = {"persist_result": False, "on_failure": [alert], "on_crashed": [alert]}

Studies = Annotated[list[str], Field(description="Names from hedge.toml. Leave empty for all.")]
PathText = Annotated[str, BeforeValidator(os.fspath)]
ConfigFile = Annotated[PathText, Field(description="Path of hedge.toml on the worker's machine.")]
OutFolder = Annotated[PathText, Field(description="Folder of the warehouse and published tables.")]


@flow(name="nightly", **_OPTIONS)
def nightly(
    config: ConfigFile = "",
    out: OutFolder = "",
    as_of: Annotated[dt.date | None, Field(description="Default: the run's scheduled date.")] = None,
    studies: Studies = [],  # noqa: B006 (Prefect builds the form from the default)
) -> RunSummary | State:
    """Bring prices, hedges and published tables up to date, catching up any nights that were missed."""

    def request(settings: Config) -> Request:
        scheduled = min(runtime.flow_run.scheduled_start_time, dt.datetime.now(dt.UTC))
        return make_request(settings, as_of or settings.schedule.business_date(scheduled), studies=studies)

    return _run("nightly", config, out, request)


@flow(name="backfill", flow_run_name="backfill {start} to {end}", **_OPTIONS)
def backfill(
    start: Annotated[dt.date, Field(description="The first as-of date to recompute.")],
    end: Annotated[dt.date, Field(description="The last as-of date to recompute: today at most.")],
    studies: Studies = [],  # noqa: B006
    config: ConfigFile = "",
    out: OutFolder = "",
) -> RunSummary | State:
    """Recompute the hedges of a range of dates, each from the prices up to that date, and publish them."""
    return _run("backfill", config, out, lambda settings: make_request(settings, end, start, studies))


def _run(name: str, config: str, out: str, make: Callable[[Config], Request]) -> RunSummary | State:
    """A mistake that the user can mend ends the flow as failed with a message, and without a traceback."""
    folder = out_folder(config, out)
    try:
        settings = load_config(config_path(config))
    except ConfigError as error:
        record_last_run(folder, "failed", name, str(error))
        return Failed(message=str(error))
    try:
        request = make(settings)
        with (
            start_run(settings, folder, request, str(runtime.flow_run.id)) as run,
            workers(settings) as submit,
            RunProgress(request.studies) as progress,
        ):
            ingest(run)
            update_studies(run, submit, progress.update)
            publish_tables(run)
    except HedgeError as error:
        return Failed(message=str(error))
    summarise(run.summary)
    if run.summary.failures:
        rest = "\nThe other studies are published." if run.summary.computed else ""
        return Failed(message=run.summary.failure_message + rest)
    return run.summary
