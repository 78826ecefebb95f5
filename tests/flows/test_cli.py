import datetime as dt
import json
import os
import socket
import subprocess
import sys

import pandas as pd
import pytest

from flows.cli import main
from hedging.config.loading import load_config
from hedging.config.operations import MonitoringConfig
from hedging.pipeline.health import check_health
from hedging.pipeline.last_run import record_last_run
from tests.flows.servers import recording_server
from tests.projects import Project, simulated_market
from tests.projects import hedge as in_a_process

PRICES = simulated_market(150)[["crude", "crude_1"]].set_axis(pd.bdate_range(end=dt.date.today(), periods=150))
STUDY = '[studies.crude]\nspot = ["crude"]\nfutures = ["CRUDE"]\nwindow = 100\nlevels = 1\n'


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return Project(tmp_path_factory.mktemp("cli")).write_prices(PRICES).configure(STUDY).run()


@pytest.fixture
def hedge(project, monkeypatch, capsys):
    monkeypatch.chdir(project.folder)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["hedge", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return call


def test_sql_prints_a_table_csv_or_json(hedge):
    query = "-- a comment first\nSELECT 'a,b' AS name, 1 / 3 AS share, DATE '2024-01-02' AS day, NULL AS nothing"
    assert hedge("sql", query)[1].splitlines()[2].split() == ["a,b", "0.333333", "2024-01-02", "NULL"]
    assert hedge("sql", query, "--format", "csv")[1] == f'name,share,day,nothing\n"a,b",{1 / 3},2024-01-02,\n'
    expected = [{"name": "a,b", "share": 1 / 3, "day": "2024-01-02", "nothing": None}]
    assert json.loads(hedge("sql", query, "--format", "json")[1]) == expected
    assert json.loads(hedge("sql", "FROM runs WHERE false", "--format", "json")[1]) == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sql", "DELETE FROM hedge_ratios"], "read-only"),
        (["sql", "COPY runs TO 'runs.csv'"], "read-only"),
        (["sql", "FROM hedge_ratio"], 'Did you mean "hedge_ratios"'),
        (["sql", " "], "The query is empty"),
        (["sql", "FROM runs", "--out", "nowhere"], "Run `hedge run` first"),
        (["run", "--config", "missing.toml"], "hedge init"),
        (["run", "--study", "crud"], 'no study "crud". Did you mean "crude"?'),
        (["run", "--as-of", "01/02/2024"], "Write it as 2024-03-28"),
        (["backfill", "--start", "2020-02-01", "--end", "2020-01-01"], "is after the end"),
        (["backfill", "--start", "2020-02-01", "--end", "2999-01-01"], "is in the future"),
        (["init"], "already exists"),
        (["init", "new", "--template", "enrgy"], 'Did you mean "energy"?'),
        (["demo"], "holds results from your own prices"),
        (["up", "--host", "0.0.0.0"], "Set PREFECT_SERVER_API_AUTH_STRING"),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_a_mistake_is_refused_before_any_work(hedge, project, arguments, message):
    before = {path: path.stat().st_mtime_ns for path in project.folder.rglob("*")}
    code, output, errors = hedge(*arguments)
    assert (code, output) == (2, "")
    assert message in errors
    assert {path: path.stat().st_mtime_ns for path in project.folder.rglob("*")} == before


def test_text_that_the_terminal_cannot_show_is_escaped(project):
    def printed(encoding, *flags):
        query, environment = "SELECT 'Kérosène 灯' AS name", os.environ | {"PYTHONIOENCODING": encoding}
        return in_a_process("sql", query, "--out", project.out, *flags, env=environment, encoding=encoding).stdout

    assert printed("cp1252").splitlines()[2] == "Kérosène \\u706f"
    assert json.loads(printed("ascii", "--format", "json")) == [{"name": "Kérosène 灯"}]


def test_up_names_a_port_that_is_taken(hedge):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        code, _, errors = hedge("up", "--port", taken.getsockname()[1])
    assert (code, "Choose another with --port" in errors) == (2, True)


@pytest.mark.parametrize("template", ["files", "energy", "demo"])
def test_init_writes_a_valid_configuration(hedge, tmp_path, template):
    assert hedge("init", tmp_path / "new", "--template", template)[0] == 0
    assert load_config(tmp_path / "new/hedge.toml").studies


def test_the_environment_names_the_configuration_and_results(hedge, project, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HEDGE_CONFIG", str(project.config))
    assert hedge("sql", "SELECT study FROM studies", "--format", "csv")[1] == "study\ncrude\n"
    monkeypatch.setenv("HEDGE_OUT", str(tmp_path))
    assert hedge("status")[0] == 1


def test_status_fails_when_the_last_run_did(hedge, project):
    assert hedge("status")[0] == 0
    record_last_run(project.out, "failed", "nightly", "The disk is full.")
    code, output, _ = hedge("status")
    record_last_run(project.out, "completed", "nightly")
    assert (code, "failed: The disk is full." in output) == (1, True)


def test_status_fails_when_runs_or_prices_stop(project):
    def problems(days):
        return check_health(project.out, MonitoringConfig(), dt.datetime.now(dt.UTC) + dt.timedelta(days)).problems

    assert problems(1) == []
    assert ["published 48 hours ago" in problem for problem in problems(2)] == [True]
    assert "studies.crude is stale" in problems(12)[1]


def test_commands_that_only_read_import_nothing_slow(project):
    script = """
import sys
from flows.cli import main
for arguments in (["--help"], ["sql", "FROM runs"], ["status"], ["read", "crude.csv"]):
    sys.argv[1:] = arguments
    try:
        main()
    except SystemExit as ended:
        assert not ended.code, arguments
sys.exit(sorted({"prefect", "great_expectations", "numba"} & set(sys.modules)) or 0)
"""
    result = subprocess.run([sys.executable, "-c", script], cwd=project.folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_a_missing_extra_names_what_to_install(project, monkeypatch):
    from flows.stages import workers
    from hedging.errors import ConfigError

    monkeypatch.setitem(sys.modules, "prefect_dask", None)
    config = load_config(project.config)
    compute = config.compute.model_copy(update={"dask_scheduler": "tcp://127.0.0.1:1"})
    with pytest.raises(ConfigError, match=r"\[dask\]"), workers(config.model_copy(update={"compute": compute})):
        pass


def test_a_broken_configuration_reaches_the_webhook(hedge, tmp_path, monkeypatch):
    (tmp_path / "hedge.toml").write_text("windw = 1")
    with recording_server() as (url, alerts):
        monkeypatch.setenv("HEDGE_WEBHOOK_URL", url)
        assert hedge("run", "--config", tmp_path / "hedge.toml")[0] == 2
    assert 'unknown key "windw"' in json.loads(alerts[0][1])["text"]
