"""Which plan is in force, and what a night adds up to, on both databases."""

import gc
import weakref
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta

import pytest
from sqlalchemy import event, text, update
from sqlalchemy.exc import IntegrityError

from pipeline.operating.status import overview
from pipeline.running.steps import TaskRunner
from pipeline.store.nights.entering import enter_run, withdraw
from pipeline.store.nights.expected import expect_blocks
from pipeline.store.nights.in_force import plans_in_force
from pipeline.store.nights.summaries import night_summary, tonight
from pipeline.store.runs import store_run
from pipeline.store.tables.nights import IN_FORCE, EntryRow
from pipeline.store.work.tasks import work_of_run
from pipeline.store.work.workers import report_in
from pipeline.yard.errors import InputError
from pipeline.yard.settings import Settings
from testbed.yards import random_block
from tests.report.nights import PAPER, new_database, night

MONDAY, TUESDAY = date(2026, 3, 2), date(2026, 3, 3)


@pytest.fixture
def engine(database_url):
    engine = new_database(database_url)
    yield engine
    engine.dispose()


def enter(engine, names, day=MONDAY, *, due_at=None, plan=False, settings=PAPER, **how):
    blocks = [random_block(name, bays=1, rows=4, tiers=4, containers=8, seed=1) for name in names]
    with engine.begin() as connection:
        run = store_run(connection, night(blocks, settings), snapshot_date=day, due_at=due_at)
        entered = enter_run(connection, run, **how)
        work = work_of_run(connection, run) if plan else []
    for task in (task for block in work for task in (*block.bays, block.stage)):
        TaskRunner(engine, "worker", lambda: False, impatient=True).run(task)
    return entered


def in_force(engine):
    with engine.connect() as connection:
        return {name: entry.run for name, entry in plans_in_force(connection).items()}


def take_back(engine, run, block=None):
    with engine.begin() as connection:
        return [(one.block, one.run) for one in withdraw(connection, run, block)]


def test_a_night_counts_each_block_once(engine):
    enter(engine, "AB", plan=True)
    enter(engine, "BC", plan=True)
    enter(engine, "C", plan=True, in_force=False)

    with engine.connect() as connection:
        summary = night_summary(connection, MONDAY)
        totals = connection.execute(text("SELECT * FROM night_summary")).one()
    assert [block[:3] for block in summary.blocks] == [
        ("A", "done", 1),
        ("B", "done", 2),
        ("C", "done", 2),
    ]
    assert (totals.blocks, totals.blocks_done, totals.runs, totals.containers) == (3, 3, 2, 24)
    assert totals.crane_seconds == pytest.approx(3 * summary.blocks[0].crane_seconds)
    assert summary.ready_at
    assert not summary.is_late


def test_a_run_by_hand_is_an_experiment_where_the_scheduler_has_been(engine):
    enter(engine, "AB", TUESDAY, in_force=True, inbox="/inbox")

    assert enter(engine, "AC", MONDAY) == (["C"], ["A"])
    assert enter(engine, "B", TUESDAY).experiments == ["B"]
    assert in_force(engine) == {"A": 1, "B": 1, "C": 2}
    enter(engine, "B", TUESDAY, in_force=True)
    enter(engine, "A", MONDAY, in_force=True)
    enter(engine, "C", TUESDAY, in_force=False)
    assert in_force(engine) == {"A": 1, "B": 4, "C": 2}


def test_withdrawing_brings_back_that_nights_plan_and_no_older_one(engine):
    for day in (MONDAY, TUESDAY, TUESDAY):
        enter(engine, "AB", day)

    assert take_back(engine, 3, "a") == [("A", 2)]
    assert take_back(engine, 2) == [("A", None), ("B", 3)]
    assert in_force(engine) == {"B": 3}
    with pytest.raises(InputError, match="run 2 has no block in a night"):
        take_back(engine, 2)


def test_a_mistyped_year_hides_no_later_night_and_can_be_withdrawn(engine):
    today = date.today()
    enter(engine, "A", today)
    enter(engine, "A", today + timedelta(days=3650))
    take_back(engine, 2)
    enter(engine, "B", today + timedelta(days=2))

    assert in_force(engine) == {"A": 1, "B": 3}
    with engine.connect() as connection:
        assert tonight(connection).names("queued") == ["B"]


def test_a_night_is_late_once_it_is_past_due_with_a_block_unplanned(engine):
    enter(engine, "A", MONDAY, due_at=datetime.now(UTC) - timedelta(minutes=5))
    enter(engine, "A", TUESDAY, due_at=datetime.now(UTC) + timedelta(minutes=5))

    with engine.connect() as connection:
        late = [night_summary(connection, day).is_late for day in (MONDAY, TUESDAY)]
    assert late == [True, False]


def test_a_run_by_hand_gives_a_schedulers_night_no_deadline(engine):
    enter(engine, "A", inbox="/inbox")
    with engine.begin() as connection:
        expect_blocks(connection, MONDAY, "/inbox", ["A"])
    enter(engine, "A", due_at=datetime.now(UTC), in_force=True)

    with engine.connect() as connection:
        assert night_summary(connection, MONDAY).due_at is None


def test_the_database_allows_one_plan_in_force(engine):
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda names: enter(engine, names), ["AB", "BA"] * 3))

    assert in_force(engine) == {"A": 6, "B": 6}
    with pytest.raises(IntegrityError), engine.begin() as connection:
        connection.execute(update(EntryRow).values(standing=IN_FORCE))


def test_a_block_whose_name_was_retyped_has_one_plan_in_force(engine):
    enter(engine, ["01", "a", "A"])
    enter(engine, ["1", "A"])
    assert in_force(engine) == {"1": 2, "a": 1, "A": 2}

    take_back(engine, 2)
    assert in_force(engine) == {"01": 1, "a": 1, "A": 1}
    assert enter(engine, ["001"], TUESDAY).in_night and "01" not in in_force(engine)


def test_the_overview_asks_as_much_for_each_run_however_many_wait(sqlite_url):
    engine, asked = new_database(sqlite_url), []
    for _ in range(30):
        enter(engine, "A", settings=Settings())
    with engine.begin() as connection:
        report_in(connection, "worker", 1)
        event.listen(connection, "before_cursor_execute", lambda *_: asked.append(1))
        left = [run["seconds_left"] for run in overview(connection, 1)["runs"]]
        transaction = weakref.ref(connection.get_transaction())
    del connection
    gc.collect()

    assert transaction() is None
    assert left == sorted(left) and left[0] < left[-1]
    assert len(asked) < 30 * 25
