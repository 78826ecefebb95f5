"""Run a flow from the command line, against the configured Prefect server or an embedded one."""

import gc
import importlib
import logging
import os
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from flows.embedded_server import embedded_server
from hedging.config.project import Config
from hedging.errors import HedgeError
from hedging.pipeline.request import Request


class _ToStandardError(logging.Handler):
    """Looks the stream up at each message, since progress bars put their own in its place."""

    def emit(self, record: logging.LogRecord) -> None:
        print(self.format(record), file=sys.stderr)


def launch(config: Config, out: Path, request: Request) -> None:
    """Raises ``HedgeError`` if the run fails."""
    # The terminal gets our messages; Prefect's own go to its server.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with ExitStack() as stack:
        starting = None if PREFECT_API_URL.value() else stack.enter_context(embedded_server())
        print("Starting an embedded Prefect server." if starting else "Connecting to Prefect.", file=sys.stderr)
        from flows.hedges import backfill, nightly
        from hedging.analyses import load_libraries

        # The run needs these slow imports anyway, and here they overlap with the server's start.
        importlib.import_module("great_expectations")
        load_libraries()
        gc.freeze()
        logging.getLogger("hedging").addHandler(_ToStandardError())
        if starting:
            stack.enter_context(temporary_settings({PREFECT_API_URL: starting()}))
        stack.callback(_flush_to_server)
        _check_server()
        arguments: dict[str, Any] = {"config": str(config.path), "out": str(out), "studies": list(request.studies)}
        if request.start:
            state = backfill(request.start, request.end, **arguments, return_state=True)
        else:
            state = nightly(as_of=request.end, **arguments, return_state=True)
    if isinstance(fault := state.result(raise_on_failure=False) if state.data else None, BaseException):
        raise fault
    if not state.is_completed():
        raise HedgeError(state.message)


def _check_server() -> None:
    import httpx
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        try:
            client.read_flows(limit=1)
        except httpx.HTTPError as error:
            raise HedgeError(
                f"The Prefect server at {client.api_url.copy_with(userinfo=b'')} does not answer, or refuses "
                f"({type(error).__name__}). Start it, check PREFECT_API_AUTH_STRING, "
                "or unset PREFECT_API_URL to use an embedded server."
            ) from None


def _flush_to_server() -> None:
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=10)
    EventsWorker.drain_all(timeout=10)
