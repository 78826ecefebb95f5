import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from tests.flows.servers import free_port, wait_for
from tests.projects import Project, assert_same_tables, hedge, simulated_market

distributed = pytest.importorskip("distributed")

PRICES = simulated_market(500)
STUDIES = """
[studies.crude]
spot = ["crude"]
futures = ["CRUDE"]
window = 200
test_window = 100
levels = 3
methods = ["min_variance", "cvar", "var"]

[studies.book]
spot = ["gasoline", "crude"]
futures = ["GASOLINE", "CRUDE"]
weights = [1, -1]
window = 400
levels = 2
"""


def test_tables_from_dask_equal_those_from_threads_though_a_worker_is_killed(tmp_path):
    on_threads = Project(tmp_path / "threads").write_prices(PRICES).configure(STUDIES).run()
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    project = Project(tmp_path / "dask").write_prices(PRICES)
    project.configure(f'{STUDIES}\n[compute]\ndask_scheduler = "{address}"')

    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
            command += ["--dashboard-address", "127.0.0.1:0"]
            environment = os.environ | {"DO_NOT_TRACK": "1"}
            process = stack.enter_context(subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", str(port))
        options = ["--no-nanny", "--nthreads", "1", "--local-directory", tmp_path / "scratch"]
        workers = {name: start("worker", address, "--name", name, *options) for name in ("first", "second")}
        client = stack.enter_context(distributed.Client(address, timeout=120, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        names = {where: worker["name"] for where, worker in client.scheduler_info()["workers"].items()}

        running = stack.enter_context(ThreadPoolExecutor(1)).submit(hedge, "run", "--config", project.config)
        busy = wait_for(lambda: running.done() or [at for at, tasks in client.processing().items() if tasks], pause=0.1)
        assert not running.done(), running.result().stderr
        workers[names[busy[0]]].kill()
        assert running.result().returncode == 0, running.result().stderr
        assert len(client.scheduler_info()["workers"]) == 1

    assert_same_tables(project, on_threads)
