"""Servers that cannot be used, URLs that cannot be read, and what must never be shown or loaded."""

import json
import logging
import os
import socket
import sys
import textwrap

import pytest

from pipeline.operating.logs import _SafeFormatter
from pipeline.queue.broker import Broker
from pipeline.store.server.database import make_engine
from pipeline.yard.errors import YardplanError
from testbed.ports import LOOPBACK, ReservedPort
from tests.backtesting.weeks import write_week
from tests.snapshots import drop, snapshot

SECRET = "hunter2-s3cret"


@pytest.fixture(autouse=True)
def yard(tmp_path):
    drop(tmp_path / "yard.csv", snapshot("A"))


@pytest.fixture
def dead_address():
    port = ReservedPort()
    yield f"{LOOPBACK}:{port.number}"
    port.release()


def only_line(done):
    assert SECRET not in done.stdout + done.stderr
    (line,) = done.stderr.splitlines()
    return line


@pytest.mark.parametrize("command", ["submit yard.csv", "worker", "status", "db upgrade"])
def test_database_that_is_down(yardplan, dead_address, command):
    yardplan.use(database=f"postgresql://yard:{SECRET}@{dead_address}/plans")

    line = only_line(yardplan(*command.split(), status=2))
    assert line.startswith(f"error: cannot use the database at postgresql://{dead_address}/plans")


def test_redis_that_is_down(yardplan, dead_address):
    yardplan.use(broker=f"redis://:{SECRET}@{dead_address}/0")

    line = only_line(yardplan("worker", status=2))
    assert line.startswith(f"error: cannot use Redis at redis://{dead_address}/0")


def test_servers_that_accept_and_never_answer(yardplan):
    with socket.create_server((LOOPBACK, 0)) as silent:
        address = f"yard:{SECRET}@{LOOPBACK}:{silent.getsockname()[1]}"
        waiting = [
            yardplan.start("submit", "yard.csv", env={"YARDPLAN_BROKER_URL": f"redis://{address}"}),
            yardplan.start("status", env={"YARDPLAN_DATABASE_URL": f"postgresql://{address}/x"}),
        ]
        for process in waiting:
            assert process.wait() == 2
            (line,) = process.output.splitlines()
            assert "timeout" in line.lower()
            assert SECRET not in line


def test_wrong_passwords_are_not_shown(yardplan, redis_server, session_postgres, postgres_url):
    yardplan.use(broker=f"redis://:{SECRET}@{LOOPBACK}:{redis_server.port}/0")
    assert "password" in only_line(yardplan("submit", "yard.csv", status=2))

    yardplan.use(database=postgres_url.replace(session_postgres.password, SECRET))
    assert "password authentication failed" in only_line(yardplan("status", status=2))
    doctor = yardplan("doctor", status=None)
    assert doctor.returncode
    assert SECRET not in doctor.stdout + doctor.stderr


@pytest.mark.parametrize(
    ("read", "url"),
    [
        (make_engine, f"postgresql://yard:a@{SECRET}@{LOOPBACK}/plans"),
        (make_engine, f"postgresql://yard:{SECRET}/plans"),
        (make_engine, f"mysql://yard:{SECRET}@{LOOPBACK}/plans"),
        (make_engine, SECRET),
        (lambda url: Broker("id", url), f"redis://:a/{SECRET}@{LOOPBACK}/0"),
        (lambda url: Broker("id", url), f"redis://:a#{SECRET}@{LOOPBACK}/0"),
    ],
)
def test_unreadable_url_is_not_quoted(read, url):
    with pytest.raises(YardplanError, match="is not a URL like") as refusal:
        read(url)
    assert SECRET not in str(refusal.value)


def test_log_hides_a_password_in_a_traceback(monkeypatch):
    monkeypatch.setenv("YARDPLAN_BROKER_URL", f"redis://:{SECRET}%40@{LOOPBACK}/0")
    error = ValueError(f"AUTH {SECRET}@ failed")
    record = logging.makeLogRecord({"msg": f"{SECRET}%40", "exc_info": (ValueError, error, None)})

    assert _SafeFormatter().format(record) == "***\nValueError: AUTH *** failed"


def test_file_that_is_no_database_and_run_that_is_not_there(yardplan, tmp_path):
    yardplan("db", "upgrade")
    for command in (["export", "--out", "x"], ["status"]):
        assert "there is no run" in only_line(yardplan(*command, 10**30, status=2))

    yardplan.use(database="sqlite:///yard.csv")
    assert "not a database" in only_line(yardplan("status", status=2))
    assert (tmp_path / "yard.csv").read_text() == snapshot("A")


def test_commands_import_only_what_they_use(yardplan, redis_server):
    yardplan.use(broker=redis_server.url)
    heavy = {"alembic", "celery", "jinja2", "numpy", "openpyxl", "redis", "rich.progress"}
    heavy |= {"pipeline.store.plans", "pydantic"}
    unused = {"--help": heavy, "submit yard.csv": {"numba"}, "status 1": heavy, "report": heavy}
    unused["verify --help"] = {"sqlalchemy"}
    for command, modules in unused.items():
        lines = yardplan(*command.split(), env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr.splitlines()
        imported = {line.rpartition("|")[2].strip() for line in lines}
        assert "pipeline.cli" in imported
        assert not imported & modules, command


def test_a_block_with_no_plan_is_reported_once(yardplan, tmp_path):
    drop(tmp_path / "full.txt", "1 2 2\n2 1 2\n")
    stderr = yardplan("plan", "full.txt", "--iterations", 1, status=1).stderr
    assert stderr.count("failed:") == 1


def tampering(folder, code):
    """The environment in which a command runs `code` first."""
    (folder / "site").mkdir()
    (folder / "site" / "sitecustomize.py").write_text(textwrap.dedent(code))
    return {"PYTHONPATH": os.pathsep.join([str(folder / "site"), *sys.path])}


def test_an_unexpected_error_is_shown_as_ours_with_its_type(yardplan, tmp_path):
    env = tampering(tmp_path, "import csv; csv.reader = lambda *_, **__: {}['gone']")
    done = yardplan("inspect", "yard.csv", "--json", env=env | {"YARDPLAN_TRACEBACK": ""}, status=2)
    assert "a fault in yardplan itself, in " in only_line(done)
    assert "KeyError: 'gone'" in json.loads(done.stdout)["error"]


@pytest.mark.parametrize(
    ("command", "cause"), [("plan nothing.csv", "no such file"), ("plan --seed x", "--seed")]
)
def test_with_json_an_error_is_json_too(yardplan, command, cause):
    assert cause in yardplan.json(*command.split(), status=2)["error"]


@pytest.mark.parametrize(
    ("module", "interrupt"),
    [("numba", "Dropped()"), ("alembic", "broken_off()")],
    ids=["dropped as the kernels load", "turned into another error as the tables are made"],
)
def test_ctrl_c_ends_a_command_wherever_it_falls(yardplan, tmp_path, module, interrupt):
    code = f"""
        import signal, sys

        class Dropped:
            def __del__(self):
                signal.raise_signal(signal.SIGINT)

        def broken_off():
            try:
                signal.raise_signal(signal.SIGINT)
            finally:
                raise AssertionError

        def hook(event, details):
            if event == "import" and details[0] == {module!r}:
                {interrupt}

        sys.addaudithook(hook)
    """
    done = yardplan("plan", "yard.csv", "--json", env=tampering(tmp_path, code), status=130)
    assert done.stdout == ""


def test_a_backtest_runs_beside_a_users_pipeline_and_under_a_long_tmpdir(yardplan, tmp_path):
    (tmp_path / "pipeline.py").write_text("raise SystemExit('mine')")
    (scratch := tmp_path / ("long" * 40)).mkdir()
    week = write_week(tmp_path / "week", days=1)
    done = yardplan.json("backtest", *week, "--against", "nearest", env={"TMPDIR": str(scratch)})
    assert {trial["status"] for trial in done["trials"]} == {"done"}
