"""A stored run, planned by threads."""

from datetime import UTC, datetime, timedelta

from sqlalchemy import event

from pipeline.running.local import plan_here
from pipeline.store.nights.entering import enter_run
from pipeline.store.runs import store_run
from pipeline.store.work.progress import block_states
from pipeline.yard.settings import Settings
from testbed.yards import random_block
from tests.report.nights import PAPER, new_database, night


def test_a_block_stage_is_claimed_only_after_its_last_bay(sqlite_url, kernels):
    engine, asked = new_database(sqlite_url), []
    with engine.begin() as connection:
        run = store_run(connection, night([random_block("A", 4, 4, 4, 20, seed=1)], PAPER))
    event.listen(engine, "before_cursor_execute", lambda _, __, sql, *___: asked.append(sql))
    plan_here(engine, run, 1)

    assert sum("attempts=(tasks.attempts +" in sql for sql in asked) == 4 + 1
    with engine.connect() as connection:
        assert [block.status for block in block_states(connection, run)] == ["done"]


def test_a_block_that_is_an_experiment_keeps_its_core_beside_those_of_a_night(sqlite_url, kernels):
    engine = new_database(sqlite_url)
    blocks = [random_block(name, 2, 6, 5, 48, seed=1) for name in "AB"]
    with engine.begin() as connection:
        enter_run(connection, store_run(connection, night(blocks[:1], PAPER)), inbox="/inbox")
        due_at = datetime.now(UTC) + timedelta(seconds=1.5)
        run = store_run(connection, night(blocks, Settings()), due_at=due_at)
        assert enter_run(connection, run) == (["B"], ["A"])
    plan_here(engine, run, 1)

    with engine.connect() as connection:
        assert [block.status for block in block_states(connection, run)] == ["done", "done"]
