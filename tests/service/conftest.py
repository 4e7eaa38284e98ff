import pytest

from pipeline.store.server import schema
from pipeline.store.server.database import make_engine
from testbed.service import TOKEN, Service, write_terminal


@pytest.fixture
def yard(tmp_path):
    return write_terminal(tmp_path / "terminal")


@pytest.fixture
def serve(yardplan, forked):
    """Starts a service, with no broker unless the test has given one."""
    yardplan.env.setdefault("YARDPLAN_BROKER_URL", "")
    yield lambda *arguments, **env: Service(yardplan, *arguments, env=env)
    logs = "".join(process.output for process in yardplan.started)
    assert TOKEN not in logs
    assert "Traceback" not in logs


@pytest.fixture
def use_database(yardplan):
    """Points later commands at a database with its tables, and gives a way to query it."""
    engines = []

    def use(url):
        engines.append(engine := make_engine(url))
        schema.upgrade(engine)
        yardplan.use(database=url)

        def ask(query):
            with engine.connect() as connection:
                return connection.exec_driver_sql(query).all()

        return ask

    yield use
    for engine in engines:
        engine.dispose()
