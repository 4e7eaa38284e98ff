import pytest
from sqlalchemy import select

from pipeline.store.plans import load_plan
from pipeline.store.tables.runs import DONE, BlockRow
from tests.report.nights import store_history


class Database:
    def __init__(self, engine):
        self.engine = engine

    def rows(self, query):
        with self.engine.connect() as connection:
            return [row._asdict() for row in connection.exec_driver_sql(query)]


class History(Database):
    """The runs of `store_history`, for tests that only read them."""

    def __init__(self, url):
        super().__init__(store_history(url))
        self.url = url
        done = select(BlockRow.run_id, BlockRow.name, BlockRow.id).where(BlockRow.status == DONE)
        with self.engine.connect() as connection:
            rows = connection.execute(done).all()
            self.replayed = {(run, name): load_plan(connection, key) for run, name, key in rows}

    def plans(self, run):
        return {name: stored.plan for (of, name), stored in self.replayed.items() if of == run}


@pytest.fixture(scope="session")
def sqlite_history(tmp_path_factory, kernels):
    history = History(f"sqlite:///{tmp_path_factory.mktemp('history') / 'yardplan.db'}")
    yield history
    history.engine.dispose()


@pytest.fixture(scope="session")
def postgres_history(session_postgres, kernels):
    history = History(session_postgres.new_database())
    yield history
    history.engine.dispose()


@pytest.fixture(params=["sqlite", "postgres"])
def history(request):
    return request.getfixturevalue(f"{request.param}_history")
