"""What version 0.1.0 stored opens whole.

The JSON file holds the rows that it wrote for a run with a plan and a failure and for a queued
run, what its views then gave, and the snapshot and a plan file of the first run.
"""

import hashlib
import json
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files
from pathlib import Path

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import text

from pipeline.planfiles.verification import verify_plan
from pipeline.report.summary import run_summary
from pipeline.running.steps import TaskRunner
from pipeline.store import schema
from pipeline.store.database import make_engine
from pipeline.store.replans import load_parent
from pipeline.store.tasks import work_of_run
from testbed.waiting import wait_until
from tests.report.days import store_rest

RELEASED = json.loads(Path(__file__).with_name("stored_by_0.1.0.json").read_text())
# The new columns that an old run has a value for.
DERIVED = {"day_seconds", "blocks_optimal", "blocks_with_housekeeping", "phase"}


def released_database(url):
    engine = make_engine(url)
    with engine.begin() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(files("yardplan_migrations")))
        command.upgrade(config, "0003")
        for table, rows in RELEASED["tables"].items():
            marks = ", ".join(f":{column}" for column in rows[0])
            connection.execute(text(f"INSERT INTO {table} VALUES ({marks})"), rows)
            if "id" in rows[0] and engine.dialect.name == "postgresql":
                connection.execute(text(f"SELECT setval('{table}_id_seq', max(id)) FROM {table}"))
    return engine


@pytest.fixture
def engine(database_url):
    engine = released_database(database_url)
    assert schema.upgrade(engine) == "0003"
    yield engine
    engine.dispose()


def test_views_keep_their_columns_and_values_and_gain_nulls(engine):
    for view, released in RELEASED["views"].items():
        with engine.connect() as connection:
            order = "run, seq" if view == "plan_moves" else "run"
            rows = connection.execute(text(f"SELECT * FROM {view} ORDER BY {order}")).mappings()
            for old, new in zip(released, rows, strict=True):
                assert list(new)[: len(old)] == list(old)
                # The two databases spell moments and dates differently.
                same = [key for key in old if not key.endswith(("_at", "_date"))]
                assert [new[key] for key in same] == pytest.approx([old[k] for k in same], abs=2e-3)
                assert {new[key] for key in new.keys() - old.keys() - DERIVED} == {None}
                assert new.get("phase", "day") == "day"
                assert new.get("day_seconds") == old.get("crane_seconds")


def test_an_old_plan_is_the_same_and_can_be_replanned(engine, desk):
    path, night = desk.write("A.txt", RELEASED["plan_file"]), desk.read(RELEASED["snapshot"])
    (verdict,), warnings = verify_plan(path, night)
    with engine.begin() as connection:
        parent = load_parent(connection, 1, "A")
        assert (parent.plan, warnings) == (verdict.plan, [])
        planned, failed = run_summary(connection, 1)["blocks"]
        assert (planned["housekeeping_moves"], planned["optimal"]) == (None, None)
        assert failed["status"] == "failed"
        assert run_summary(connection, store_rest(connection, parent, 1))["parent_run"] == 1


def test_a_run_that_was_queued_is_finished(engine, kernels):
    with engine.connect() as connection:
        [work] = work_of_run(connection, 2)
    for task in (*work.bays, work.stage):
        TaskRunner(engine, "worker", lambda: False, impatient=True).run(task)
    with engine.connect() as connection:
        assert load_parent(connection, 2, "A").plan.retrievals == 3


def test_analysts_keep_their_grants_and_their_own_views(postgres_url):
    engine = released_database(postgres_url)
    with engine.begin() as connection:
        connection.exec_driver_sql("CREATE VIEW theirs AS SELECT block FROM plan_quality")
        connection.exec_driver_sql("GRANT SELECT ON run_summary, plan_moves TO PUBLIC")
    schema.upgrade(engine)
    with engine.connect() as connection:
        allowed = "SELECT has_table_privilege('public', 'run_summary', 'SELECT'), block FROM theirs"
        assert connection.exec_driver_sql(allowed).all() == [(True, "A")]
    engine.dispose()


def test_an_upgrade_that_loses_a_deadlock_to_an_old_worker_begins_again(postgres_url):
    engine = released_database(postgres_url)

    def old_worker(connection):
        connection.exec_driver_sql("SELECT 1 FROM blocks")
        connection.commit()

    def wait_for_a_lock_on(table):
        query = (
            f"SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = '{table}'::regclass"
        )
        wait_until(lambda: brake.exec_driver_sql(query).scalar(), f"a wait for {table}")

    with ThreadPoolExecutor() as pool, engine.connect() as worker, engine.connect() as brake:
        # PostgreSQL ends the transaction that is first to look for the deadlock.
        worker.exec_driver_sql("SET deadlock_timeout = '1min'")
        worker.exec_driver_sql("SELECT 1 FROM waiting_files")
        brake.exec_driver_sql("SELECT 1 FROM installation")
        upgrade = pool.submit(schema.upgrade, engine)
        wait_for_a_lock_on("installation")
        pool.submit(old_worker, worker)
        wait_for_a_lock_on("blocks")
        brake.commit()

        assert upgrade.result() == "0003"
        assert schema.stored_revision(brake) == schema.known_revisions()[-1]
    engine.dispose()


def test_released_migrations_are_unchanged():
    released = sorted(Path(str(files("yardplan_migrations"))).glob("versions/000[123]_*.py"))
    source = "".join(path.read_text("utf-8") for path in released)

    assert hashlib.sha256(source.encode()).hexdigest()[:16] == "83c9edda64d10eac"
