"""What earlier releases stored opens whole.

Each JSON file holds the rows that the release with that schema wrote, what its views then gave, and
the snapshot and a plan file of the first run. The last run of each is still queued. Schema 0003 has
a plan and a failure. Schema 0005 has a night up to `--until`, a replan, and a replan of that.
Schema 0008 has a scheduler's two nights, two replans, a backtest, and an older snapshot by hand.
"""

import hashlib
import json
from datetime import date
from importlib.resources import files
from pathlib import Path

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import text

from pipeline.operating.status import run_status
from pipeline.planfiles.verification import verify_plan
from pipeline.reading.parsed import ReadOptions
from pipeline.reading.snapshots import read_night
from pipeline.report.summary import run_summary
from pipeline.running.steps import TaskRunner
from pipeline.store.nights.entering import withdraw
from pipeline.store.nights.expected import expected_names
from pipeline.store.nights.in_force import plan_in_force
from pipeline.store.replans import load_parent
from pipeline.store.runs import store_run
from pipeline.store.server import schema
from pipeline.store.server.database import make_engine
from pipeline.store.work.tasks import work_of_run
from tests.report.days import store_rest
from tests.snapshots import drop

RELEASED = {
    revision: json.loads(Path(__file__).with_name(f"stored_in_{revision}.json").read_text())
    for revision in ("0003", "0005", "0008")
}
# The columns added since, where an old run has a value for them.
DERIVED = {
    **{"blocks_optimal": 0, "blocks_with_housekeeping": 0, "phase": "day"},
    **{"hoist_seconds_per_tier": 0, "loaded_gantry_seconds_per_bay": 3.5, "axes": "in-turn"},
    **{"hoist_seconds": 0, "cranes": 1, "crane": 1, "blocks_with_several_cranes": 0},
}
each = pytest.mark.parametrize("revision", RELEASED)


def database_at(url, revision):
    engine = make_engine(url)
    with engine.begin() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(files("yardplan_migrations")))
        command.upgrade(config, revision)
    return engine


def released_database(url, revision="0003"):
    engine = database_at(url, revision)
    with engine.begin() as connection:
        for table, rows in RELEASED[revision]["tables"].items():
            marks = ", ".join(f":{column}" for column in rows[0])
            connection.execute(text(f"INSERT INTO {table} VALUES ({marks})"), rows)
            if "id" in rows[0] and engine.dialect.name == "postgresql":
                connection.execute(text(f"SELECT setval('{table}_id_seq', max(id)) FROM {table}"))
    return engine


@pytest.fixture
def engine(database_url, revision):
    engine = released_database(database_url, revision)
    assert schema.upgrade(engine) == revision
    yield engine
    engine.dispose()


@each
def test_views_keep_their_columns_and_values(engine, revision):
    for view, released in RELEASED[revision]["views"].items():
        with engine.connect() as connection:
            order = "run, seq" if view == "plan_moves" else "run"
            rows = connection.execute(text(f"SELECT * FROM {view} ORDER BY {order}")).mappings()
            for old, new in zip(released, rows, strict=True):
                assert list(new)[: len(old)] == list(old)
                # The two databases spell moments and dates differently.
                same = [key for key in old if not key.endswith(("_at", "_date"))]
                assert [new[key] for key in same] == pytest.approx([old[k] for k in same], abs=2e-3)
                whole = dict.fromkeys(("day_seconds", "makespan_seconds"), old.get("crane_seconds"))
                whole["dawn_seconds"] = old.get("housekeeping_seconds") or None
                added = {key: new[key] for key in new.keys() - old.keys()}
                assert added == {key: (DERIVED | whole).get(key) for key in added}


@pytest.mark.parametrize("revision", ["0003"])
def test_an_old_plan_is_the_same_and_can_be_replanned(engine, desk):
    released = RELEASED["0003"]
    path, night = desk.write("A.txt", released["plan_file"]), desk.read(released["snapshot"])
    (verdict,), warnings = verify_plan(path, night)
    with engine.begin() as connection:
        parent = load_parent(connection, 1, "A")
        assert (parent.plan, warnings) == (verdict.plan, [])
        planned, failed = run_summary(connection, 1)["blocks"]
        assert (planned["housekeeping_moves"], planned["optimal"]) == (None, None)
        assert failed["status"] == "failed"
        assert run_summary(connection, store_rest(connection, parent, 1))["parent_run"] == 1


@pytest.mark.parametrize("revision", ["0005"])
def test_an_old_night_and_its_replans_serve_every_command(engine, database_url, yardplan, forked):
    yardplan.use(database=database_url)
    for run, name in ((1, "plan_file"), (3, "replan_file")):
        old = yardplan.folder / "old.csv"
        old.write_text(RELEASED["0005"][name])
        assert yardplan.json("verify", "--run", run, old)["warnings"] == []
        yardplan("export", run, "--out", "new")
        lines = (yardplan.folder / "new" / "A.csv").read_text().splitlines()
        assert [line.rsplit(",", 3)[0] for line in lines] == old.read_text().splitlines()
    assert "41.1 s more crane time" in yardplan("report", 3, "--html", "page.html").stdout
    [block] = yardplan.json("replan", 3, "A", "--done", 1, "--iterations", 10)["blocks"]
    assert (block["retrievals"], block["cranes"]) == (2, 1)


@pytest.mark.parametrize("revision", ["0008"])
def test_runs_are_sorted_into_nights_and_what_was_current_stays_in_force(engine):
    nights = text("SELECT snapshot_date, run, first_run FROM night_plans ORDER BY run")

    def in_force(connection):
        return [(str(night), *runs) for night, *runs in connection.execute(nights)]

    with engine.begin() as connection:
        assert plan_in_force(connection, "A").run == 6
        assert in_force(connection) == [("2026-12-28", 1, 1), ("2026-12-29", 6, 6)]
        withdraw(connection, 6)
        assert in_force(connection) == [("2026-12-28", 1, 1), ("2026-12-29", 4, 2)]
        assert expected_names(connection, date(2026, 12, 30), "/srv/inbox", ()) == {"A"}
        assert run_status(connection, 5)["status"] == "done"


@pytest.mark.parametrize("revision", ["0008"])
def test_the_files_that_were_taken_are_not_taken_again(engine, database_url, queue, forked):
    queue.use(database=database_url)
    for name, content in RELEASED["0008"]["inbox"].items():
        drop(queue.folder / "inbox" / name, content)
    queue("scheduler", "--inbox", "inbox", "--once")
    assert queue.json("status")["runs"][-1]["run"] == 6


@each
def test_a_run_that_was_queued_is_finished(engine, revision, kernels):
    *_, queued = RELEASED[revision]["tables"]["blocks"]
    with engine.connect() as connection:
        [work] = work_of_run(connection, queued["run_id"])
    for task in (*work.bays, work.stage):
        TaskRunner(engine, "worker", lambda: False, impatient=True).run(task)
    with engine.connect() as connection:
        plan = load_parent(connection, queued["run_id"], "A").plan
        [block] = run_summary(connection, queued["run_id"])["blocks"]
    assert plan.retrievals == queued["retrievals"]
    assert (block["cranes"], block["makespan_seconds"]) == (1, plan.crane_seconds)


@pytest.mark.parametrize("revision", ["0005"])
def test_a_snapshot_keeps_its_input_hash(engine, desk):
    path = desk.write("yard.csv", RELEASED["0005"]["snapshot"])
    with engine.begin() as connection:
        store_run(connection, read_night([path], ReadOptions(until="2027-03-15T12:00")))
        first, *_, last = connection.scalars(text("SELECT input_hash FROM blocks ORDER BY id"))
    assert first == last


@each
def test_analysts_keep_their_grants_and_their_own_views(postgres_url, revision):
    engine = released_database(postgres_url, revision)
    with engine.begin() as connection:
        connection.exec_driver_sql("CREATE VIEW theirs AS SELECT DISTINCT block FROM plan_quality")
        connection.exec_driver_sql("GRANT SELECT ON run_summary, plan_moves TO PUBLIC")
    schema.upgrade(engine)
    with engine.connect() as connection:
        allowed = "SELECT has_table_privilege('public', 'run_summary', 'SELECT'), block FROM theirs"
        assert connection.exec_driver_sql(allowed).all() == [(True, "A")]
    engine.dispose()


def test_released_migrations_are_unchanged():
    released = sorted(Path(str(files("yardplan_migrations"))).glob("versions/000[1-5]_*.py"))
    source = "".join(path.read_text("utf-8") for path in released)

    assert hashlib.sha256(source.encode()).hexdigest()[:16] == "a18e28e7ce4024ad"
