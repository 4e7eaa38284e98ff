"""Fixtures for real servers, fresh databases and the command line."""

import os
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from testbed.cli import Yardplan
from testbed.forks import Forks
from testbed.ports import LOOPBACK, ReservedPort
from testbed.postgres_server import PostgresServer
from testbed.processes import restore_signals
from testbed.redis_server import RedisServer
from tests.reading.desk import Desk

_FOR_THE_TESTS = ("YARDPLAN_SHARED", "YARDPLAN_BOUND_CASES")


def pytest_configure(config):
    """Keep every test away from the developer's own database and broker, and from the default."""
    restore_signals()
    for name in list(os.environ):
        if name.startswith(("YARDPLAN_", "CELERY_")) and name not in _FOR_THE_TESTS:
            del os.environ[name]
    nothing_listens = ReservedPort()
    config.add_cleanup(nothing_listens.release)
    os.environ["YARDPLAN_BROKER_URL"] = f"redis://{LOOPBACK}:{nothing_listens.number}/0"


def pytest_sessionstart(session):
    """Fill Numba's cache before xdist starts its workers, or each would compile for itself."""
    if session.config.pluginmanager.has_plugin("dsession"):
        _compile_kernels()


def _compile_kernels():
    # A failure is left for the tests that need the kernels to report.
    code = "from pipeline.search.warmup import compile_kernels; compile_kernels(print)"
    subprocess.run([sys.executable, "-c", code], check=False)


@pytest.fixture(scope="session")
def kernels(request):
    """Compiled kernels, so that compiling does not eat a test's deadline."""
    if not hasattr(request.config, "workerinput"):
        _compile_kernels()


@pytest.fixture(scope="session")
def forks(kernels):
    """Set `yardplan.forks` to this, and its commands start with no imports to wait for."""
    with closing(Forks()) as template:
        yield template


@pytest.fixture(scope="session")
def shared():
    """The folder of public instances and sample yards, which the project does not ship."""
    if not os.environ.get("YARDPLAN_SHARED"):
        pytest.skip("YARDPLAN_SHARED does not name the folder of instances and sample yards")
    return Path(os.environ["YARDPLAN_SHARED"]).resolve()


@pytest.fixture
def redis_server():
    """This test's own Redis, with a password, to stop, restart or empty at will."""
    with RedisServer(password="redis-s3cret-word") as server:
        yield server


@pytest.fixture
def postgres_server():
    """This test's own PostgreSQL, to stop and restart. Others should take `postgres_url`."""
    with PostgresServer() as server:
        yield server


@pytest.fixture(scope="session")
def session_postgres():
    """A PostgreSQL that many tests use, so none may stop it."""
    with PostgresServer() as server:
        yield server


@pytest.fixture
def postgres_url(session_postgres):
    """A new PostgreSQL database, with no tables."""
    url = session_postgres.new_database()
    yield url
    session_postgres.drop_database(url)


@pytest.fixture
def sqlite_url(tmp_path):
    """A SQLite file that does not exist yet."""
    return f"sqlite:///{tmp_path / 'yardplan.db'}"


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request):
    """Runs the test once on each kind of database, new and with no tables."""
    return request.getfixturevalue(f"{request.param}_url")


@pytest.fixture
def yardplan(tmp_path):
    """The command, run in `tmp_path`: on `sqlite_url` and with no broker, until told to `use`."""
    runner = Yardplan(tmp_path)
    yield runner
    runner.close()
    # pytest shows this only for a test that failed.
    for process in runner.started:
        print(f"----- {process.log.name}\n{process.output}")


@pytest.fixture
def forked(yardplan, forks):
    """For a test that runs many commands: `yardplan` then forks them."""
    yardplan.forks = forks


@pytest.fixture
def queue(yardplan, redis_server, kernels):
    """`yardplan`, on the broker `redis_server`. Its `worker()` starts a real worker."""
    yardplan.use(broker=redis_server.url)
    yield yardplan
    yardplan.close()


@pytest.fixture
def desk(tmp_path):
    """Writes files in `tmp_path`, and reads them as snapshots."""
    return Desk(tmp_path)
