"""`prune` beside replans, and in a race with `retry` or `replan` on a real PostgreSQL."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import select, update

from pipeline.store.nights.entering import withdraw
from pipeline.store.pruning import delete_run, runs_before
from pipeline.store.replans import load_parent
from pipeline.store.runs import reopen_run, stop_run
from pipeline.store.tables.runs import FAILED, BlockRow, RunRow
from pipeline.yard.errors import InputError
from testbed.waiting import wait_until
from tests.report.days import replan, store_rest, store_solved
from tests.report.nights import new_database


def run_ids(engine):
    with engine.connect() as connection:
        return sorted(connection.scalars(select(RunRow.id)))


def store_withdrawn(engine):
    """A plan in force would be kept."""
    store_solved(engine)
    with engine.begin() as connection:
        withdraw(connection, 1)


def age(engine, *ids):
    with engine.begin() as connection:
        long_ago = datetime.now(UTC) - timedelta(days=40)
        connection.execute(update(RunRow).where(RunRow.id.in_(ids)).values(created_at=long_ago))


def test_a_chain_of_replans_goes_whole_or_from_its_end(yardplan, database_url):
    engine = new_database(database_url)
    yardplan.use(database=database_url)
    store_withdrawn(engine)
    assert [replan(engine, parent, 1) for parent in (1, 2, 1)] == [2, 3, 4]

    age(engine, 1, 2, 4)
    said = yardplan("prune", "--older-than", 30, "--yes").stderr
    assert "run 1 is kept, as its replan, run 2, is kept" in said
    assert run_ids(engine) == [1, 2, 3]
    age(engine, 3)
    assert "Deleted 3 runs." in yardplan("prune", "--older-than", 30, "--yes").stderr
    assert run_ids(engine) == []
    engine.dispose()


class Race:
    """An old run with a plan and a failed block, which `prune` has listed."""

    def __init__(self, engine):
        self.engine = engine
        store_withdrawn(engine)
        with engine.begin() as connection:
            connection.execute(update(BlockRow).filter_by(name="idle").values(status=FAILED))
            (self.listed,), _ = runs_before(connection, datetime.now(UTC) + timedelta(days=1))
            self.parent = load_parent(connection, 1, "kept")

    def prune(self, connection):
        return delete_run(connection, self.listed)

    def retry(self, connection):
        return reopen_run(connection, 1)

    def replan(self, connection):
        return store_rest(connection, self.parent, 1)

    def alone(self, step):
        with self.engine.begin() as connection:
            return step(connection)

    def second(self, first, second):
        """What the second gets, if it starts before the first has committed."""
        with ThreadPoolExecutor() as pool, self.engine.begin() as connection:
            first(connection)
            later = pool.submit(self.alone, second)
            waiting = (
                "SELECT count(*) FROM pg_locks WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))"
            )
            wait_until(lambda: connection.exec_driver_sql(waiting).scalar(), "the second to wait")
        return later.result()


@pytest.fixture
def race(postgres_url):
    race = Race(new_database(postgres_url))
    yield race
    race.engine.dispose()


@pytest.mark.parametrize(("rival", "cause"), [("retry", "retried"), ("replan", "its replan")])
def test_prune_gives_way_to_one_that_came_first(race, rival, cause):
    assert cause in race.second(getattr(race, rival), race.prune)
    assert 1 in run_ids(race.engine)


@pytest.mark.parametrize("rival", ["retry", "replan"])
def test_one_that_comes_after_prune_says_so(race, rival):
    with pytest.raises(InputError, match="run 1 has just been deleted by `yardplan prune`"):
        race.second(race.prune, getattr(race, rival))
    assert run_ids(race.engine) == []


def test_a_retry_that_has_ended_while_prune_was_asking_keeps_its_run(race):
    race.alone(race.retry)
    race.alone(lambda connection: stop_run(connection, 1, "cancelled"))
    assert "retried" in race.alone(race.prune)
    assert run_ids(race.engine) == [1]
