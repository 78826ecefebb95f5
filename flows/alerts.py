"""The webhook that hears of a failed or crashed run."""

import json
import logging
import os
import urllib.request
from contextlib import suppress
from http.client import HTTPException
from pathlib import Path
from typing import Any

from flows.places import config_path
from hedging.config.loading import load_config
from hedging.errors import ConfigError

log = logging.getLogger("hedging.progress")


def alert(flow: Any, flow_run: Any, state: Any) -> None:
    """A Prefect state hook. For a crash it runs in the worker, which outlives the run's own process."""
    config = config_path(flow_run.parameters.get("config"))
    send_alert(config, flow.name, state.type.value.lower(), state.message or "", str(flow_run.id))


def send_alert(config: Path, flow: str, state: str, message: str, flow_run_id: str | None = None) -> None:
    # The variable comes first, since it also works when the configuration is what failed.
    url = os.environ.get("HEDGE_WEBHOOK_URL")
    with suppress(ConfigError):
        if not url and (secret := load_config(config, check_methods=False).monitoring.webhook_url):
            url = secret.get_secret_value()
    if not url:
        return
    text = f"Horizon Hedge: the {flow} run {state}. {message}".strip()
    body = {"text": text, "flow": flow, "state": state, "flow_run_id": flow_run_id}
    # A webhook's address holds its secret. urllib, unlike httpx, does not log it; nor is the error's text quoted.
    try:
        request = urllib.request.Request(url, json.dumps(body).encode(), {"Content-Type": "application/json"})
        urllib.request.urlopen(request, timeout=10).close()
    except (OSError, ValueError, HTTPException) as error:
        log.warning("The failure webhook did not take the alert (%s).", getattr(error, "code", type(error).__name__))
