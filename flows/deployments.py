"""The build step of prefect.yaml, which takes the schedule and the paths from hedge.toml."""

import logging
import os
from pathlib import Path

from flows.places import config_path, out_folder
from hedging.config.loading import load_config
from hedging.config.operations import ScheduleConfig

# The wheel carries prefect.yaml inside this package; a checkout has it at the top.
_PACKAGED = Path(__file__).with_name("prefect.yaml")
PREFECT_FILE = _PACKAGED if _PACKAGED.exists() else Path(__file__).parents[1] / "prefect.yaml"


def settings() -> dict[str, str]:
    """With no configuration at hand, runs use the worker's ``HEDGE_CONFIG`` and ``HEDGE_OUT``."""
    if not os.environ.get("HEDGE_CONFIG") and not config_path().exists():
        logging.getLogger(__name__).warning("No hedge.toml here and no HEDGE_CONFIG: deploying the default schedule.")
        return {**ScheduleConfig().model_dump(), "config": "", "out": ""}
    schedule = load_config(config_path(), check_methods=False).schedule
    return {**schedule.model_dump(), "config": str(config_path()), "out": str(out_folder())}
