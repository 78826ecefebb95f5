"""Whether the published results can be trusted today: what ``hedge status`` reports."""

import datetime as dt
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from hedging.config.operations import MonitoringConfig
from hedging.pipeline.last_run import LOCK_FILE, read_last_run
from hedging.warehouse.published import PUBLISHED_FOLDER, RESULTS_FILE, open_published
from hedging.warehouse.statements import statement

Records = list[dict[str, Any]]


@dataclass
class Health:
    problems: list[str] = field(default_factory=list)
    running: bool = False
    runs: Records = field(default_factory=list)
    studies: Records = field(default_factory=list)
    finding_counts: Records = field(default_factory=list)
    findings: Records = field(default_factory=list)


def check_health(out: Path, limits: MonitoringConfig, now: dt.datetime) -> Health:
    """Reads the published tables and ``last-run.json``, never the warehouse, so it works during a run."""
    health = Health()
    last = read_last_run(out)
    if last and last.state == "running" and _is_locked(out):
        health.running = True
    # Read again: the run may have ended between the first look and the lock's.
    elif (last := read_last_run(out)) and last.state == "running":
        health.problems.append(f"The {last.flow} run of {last.at:%Y-%m-%d %H:%M} UTC crashed. The next run recovers.")
    elif last and last.state == "failed":
        health.problems.append(f"The {last.flow} run of {last.at:%Y-%m-%d %H:%M} UTC failed: {last.message}")
    if not (out / PUBLISHED_FOLDER / RESULTS_FILE).exists():
        health.problems.append(f"Nothing is published in {out}. Run `hedge run`, or name the folder with --out.")
        return health

    with open_published(out / PUBLISHED_FOLDER) as published:
        health.runs = published.records(statement("summaries", "runs"), most=5)
        health.studies = published.records(statement("summaries", "studies"), today=now.date())
        health.finding_counts = published.records(statement("summaries", "finding_counts"))
        health.findings = published.records(statement("summaries", "findings"), most=10)
    newest = health.runs[0]
    if newest["state"] == "failed" and not health.problems:
        health.problems.append(f"Run {newest['run_id']} failed. Its message is in the table runs.")
    age = (now - newest["finished_utc"].replace(tzinfo=dt.UTC)) / dt.timedelta(hours=1)
    if age > limits.max_run_age_hours:
        health.problems.append(f"The last run published {age:.0f} hours ago. Check that the schedule is running.")
    for study in health.studies:
        if study["status"] == "failed":
            health.problems.append(f"studies.{study['study']} failed: {study['message']}")
        elif study["stale"]:
            health.problems.append(
                f"studies.{study['study']} is stale: its prices end on {study['last_date']}. "
                "Check its sources, or give it an end date."
            )
    return health


def _is_locked(out: Path) -> bool:
    try:
        with FileLock(out / LOCK_FILE, timeout=0):
            return False
    except (Timeout, OSError):
        # A monitor without write access cannot tell; the age of the last run catches a crash later.
        return True
