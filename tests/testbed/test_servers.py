"""The fault tests mean nothing unless stopping, emptying and killing really do so."""

import os
import signal
import sys

import psutil
import pytest
import redis
import sqlalchemy

from testbed.processes import Process
from testbed.waiting import wait_until


def test_redis_keeps_its_keys_over_a_restart_unless_emptied(redis_server):
    redis_server.client.set("key", "value")
    redis_server.stop()
    with pytest.raises(redis.ConnectionError):
        redis_server.client.ping()
    redis_server.start()
    assert redis_server.client.get("key") == b"value"
    redis_server.restart_empty()
    assert redis_server.client.get("key") is None


def test_postgres_keeps_its_rows_over_a_restart(postgres_server):
    engine = sqlalchemy.create_engine(postgres_server.new_database(), poolclass=sqlalchemy.NullPool)
    with engine.begin() as connection:
        connection.exec_driver_sql("CREATE TABLE kept AS SELECT 7 AS number")
    postgres_server.restart()
    with engine.connect() as connection:
        assert connection.exec_driver_sql("SELECT number FROM kept").scalar() == 7


def test_the_default_broker_is_out_of_reach():
    url = os.environ["YARDPLAN_BROKER_URL"]
    assert url.startswith("redis://127.0.0.1:")
    assert ":6379/" not in url


def test_a_process_dies_with_a_test_run_that_is_killed(tmp_path, pytestconfig):
    code = (
        "import pathlib, sys; from testbed.processes import Process\n"
        "child = Process(['sleep', '600'], pathlib.Path(sys.argv[1]))\n"
        "print(child.pid, 'started', flush=True); child.wait()"
    )
    command = [sys.executable, "-c", code, tmp_path / "child.log"]
    run = Process(command, tmp_path / "run.log", cwd=pytestconfig.rootpath)
    run.wait_for_output("started")
    child = psutil.Process(int(run.output.split()[0]))
    run.kill()

    def gone():
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert wait_until(gone, "the orphan to die")


def test_a_process_hears_ctrl_c_though_the_test_run_ignores_it(tmp_path):
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        child = Process(["sleep", "600"], tmp_path / "child.log")
    finally:
        signal.signal(signal.SIGINT, before)
    assert child.stop(signal.SIGINT, timeout=10) == -signal.SIGINT
