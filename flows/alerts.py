"""The webhook that hears of a failed or crashed run."""

import json
import logging
import os
import urllib.request
from contextlib import suppress
from http.client import HTTPException
from typing import Any

from flows.places import config_path
from hedging.config.loading import load_config
from hedging.errors import ConfigError

log = logging.getLogger("hedging.progress")


def alert(flow: Any, flow_run: Any, state: Any) -> None:
    """A Prefect state hook. For a crash it runs in the worker, which outlives the run's own process."""
    # The variable comes first, since it also works when the configuration is what failed.
    url = os.environ.get("HEDGE_WEBHOOK_URL")
    with suppress(ConfigError):
        if not url:
            config = load_config(config_path(flow_run.parameters.get("config")), check_methods=False)
            url = secret.get_secret_value() if (secret := config.monitoring.webhook_url) else None
    if not url:
        return
    outcome = state.type.value.lower()
    body = {
        "text": f"Horizon Hedge: the {flow.name} run {outcome}. {state.message or ''}".strip(),
        "flow": flow.name,
        "state": outcome,
        "flow_run_id": str(flow_run.id),
    }
    # A webhook's address holds its secret. urllib, unlike httpx, does not log it; nor is the error's text quoted.
    try:
        request = urllib.request.Request(url, json.dumps(body).encode(), {"Content-Type": "application/json"})
        urllib.request.urlopen(request, timeout=10).close()
    except (OSError, ValueError, HTTPException) as error:
        log.warning("The failure webhook did not take the alert (%s).", getattr(error, "code", type(error).__name__))
