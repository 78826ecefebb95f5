"""A Prefect server for one run, when none is configured.

Prefect's own temporary server outlives a run that is killed, and two of them race to migrate one database. This one
exits when its parent's pipe closes, and starts under a lock.
"""

import gc
import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hedging.errors import HedgeError


@contextmanager
def embedded_server() -> Iterator[Callable[[], str]]:
    """Start the server, and give a function that waits for its API address. The caller can work meanwhile."""
    command = [sys.executable, "-m", __name__]
    # In a session of its own, so that Ctrl-C leaves it up for long enough to record the run's end.
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as server:

        def address() -> str:
            for line in server.stdout or ():
                if line.startswith("http://"):
                    return line.strip()
            raise HedgeError(
                "The embedded Prefect server did not start; its messages are above. "
                "Set PREFECT_HOME to a writable folder, or PREFECT_API_URL to a running server."
            )

        yield address


def _serve() -> None:
    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    listener = socket.create_server(("127.0.0.1", 0))
    server = uvicorn.Server(uvicorn.Config(create_app(ephemeral=True, final=True), log_level="error"))
    serving = threading.Thread(target=server.run, args=([listener],), daemon=True)
    with FileLock(get_current_settings().home / "horizon-hedge.lock"):
        serving.start()
        while serving.is_alive() and not server.started:
            time.sleep(0.02)
    gc.freeze()
    gc.enable()
    if server.started:
        try:
            print(f"http://127.0.0.1:{listener.getsockname()[1]}/api", flush=True)
            sys.stdin.read()
        finally:
            server.should_exit = True
            serving.join(timeout=2)
            os._exit(0)


if __name__ == "__main__":
    os.environ.update(PREFECT_SERVER_UI_ENABLED="false", PREFECT_SERVER_REGISTER_BLOCKS_ON_START="false")
    # One by one, recording tasks takes a sixth of a two-core machine. The last batch is written as the server stops.
    os.environ.setdefault("PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE", "100")
    # Starting builds millions of objects that all live on, and collecting among them takes a third of the time.
    gc.disable()
    _serve()
