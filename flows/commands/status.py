"""``hedge status``."""

import datetime as dt

import typer

from flows.commands.options import ConfigOption, OutOption
from flows.commands.output import print_records
from flows.places import config_path, out_folder


def status(config: ConfigOption = None, out: OutOption = None) -> None:
    """Show freshness, the last runs and open data problems. Exits with 1 if data is stale or the last run failed."""
    from hedging.config.loading import load_config
    from hedging.config.operations import MonitoringConfig
    from hedging.pipeline.health import check_health

    has_config = config is not None or config_path().exists()
    limits = load_config(config_path(config), check_methods=False).monitoring if has_config else MonitoringConfig()
    health = check_health(out_folder(config, out), limits, dt.datetime.now(dt.UTC))

    print("\n".join(f"PROBLEM: {problem}" for problem in health.problems) or "OK: the results are up to date.")
    if health.running:
        print("A run is in progress.")
    shown = ("study", "simulated", "last_date", "stale", "status")
    counts = ", ".join(f"{row['findings']} {row['severity']}" for row in health.finding_counts)
    for title, records in (
        ("Studies", [{name: study[name] for name in shown} for study in health.studies]),
        ("Last runs", health.runs),
        (f"Open findings ({counts}; all are in the table data_quality)", health.findings),
    ):
        if records:
            print(f"\n{title}")
            print_records(records)
    raise typer.Exit(1 if health.problems else 0)
