"""The rules that keep a task's result single, whatever order its attempts come in."""

import os
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from sqlalchemy import event, func, select, update

from pipeline.reading.parsed import ParsedSnapshots, ReadBlock
from pipeline.search.shared.results import BayResult
from pipeline.store.plans import load_block
from pipeline.store.runs import stop_run, store_run
from pipeline.store.server import schema
from pipeline.store.server.database import make_engine
from pipeline.store.tables.runs import LOCAL, BlockRow, RunRow
from pipeline.store.tables.tasks import BayResultRow, TaskRow
from pipeline.store.work import tasks
from pipeline.store.work.recovery import MAX_LOSSES, MAX_LOSSES_ANYWHERE, lose_task, take_lost_work
from pipeline.store.work.workers import report_in
from pipeline.yard.settings import Settings
from testbed.yards import random_block

BLOCK, SETTINGS = random_block("A", 2, 3, 3, 8, seed=1), Settings(seed=2**62, time_limit=0.5)
RESULT = BayResult(bay=1, first_moves=(), best_moves=(), moves_lower_bound=7)
LEASE = timedelta(minutes=1)


@pytest.fixture
def sql(database_url):
    """Runs a query in a transaction of its own."""
    engine = make_engine(database_url)
    schema.upgrade(engine)

    def run(query, *arguments, **options):
        with engine.begin() as connection:
            return query(connection, *arguments, **options)

    yield run
    engine.dispose()


@pytest.fixture
def work(sql):
    run_id = sql(store_run, ParsedSnapshots([ReadBlock(BLOCK, SETTINGS, "a.txt")]))
    return sql(tasks.work_of_run, run_id)[0]


def age(connection, column):
    """Move a column's times back by two leases."""
    then = connection.scalar(select(func.max(column))) - 2 * LEASE
    connection.execute(update(column.class_).where(column.is_not(None)).values({column: then}))


def test_block_and_settings_come_back_as_stored(sql, work):
    assert sql(load_block, work.block_id) == (BLOCK, SETTINGS)


def test_one_of_many_claims_wins(sql, work):
    with ThreadPoolExecutor(8) as pool:
        claims = pool.map(lambda name: sql(tasks.claim_task, work.bays[0], name), "abcdefgh")

    assert sum(claim is not None for claim in claims) == 1


def test_block_stage_waits_for_every_bay(sql, work):
    for bay in work.bays:
        claim = sql(tasks.claim_task, bay, "a")
        assert sql(tasks.claim_task, work.stage, "a") is None
        sql(tasks.store_bay_result, claim, RESULT)

    assert sql(tasks.claim_task, work.stage, "a")
    assert sql(tasks.load_bay_results, work.block_id)[0] == RESULT


def test_first_result_wins_even_from_an_attempt_given_up_for_lost(sql, work):
    slow = sql(tasks.claim_task, work.bays[0], "slow")
    sql(age, TaskRow.heartbeat_at)
    assert sql(take_lost_work, LEASE, queue_is_empty=False) == [work]
    second = sql(tasks.claim_task, work.bays[0], "second")

    assert not sql(tasks.renew, slow)
    assert sql(tasks.store_bay_result, slow, RESULT)
    assert not sql(tasks.renew, second)
    assert not sql(tasks.store_bay_result, second, RESULT)
    assert sql(lambda connection: connection.scalar(func.count(BayResultRow.task_id))) == 1


def test_only_the_attempt_that_holds_a_task_can_fail_its_block(sql, work):
    def error():
        return sql(lambda connection: connection.scalar(select(BlockRow.error)))

    slow = sql(tasks.claim_task, work.bays[0], "slow")
    sql(age, TaskRow.heartbeat_at)
    sql(take_lost_work, LEASE, queue_is_empty=False)
    second = sql(tasks.claim_task, work.bays[0], "second")

    assert not sql(tasks.fail_task, slow, "while the second runs")
    assert sql(tasks.store_bay_result, second, RESULT)
    assert not sql(tasks.fail_task, slow, "after the second")
    assert error() is None
    assert sql(tasks.fail_task, sql(tasks.claim_task, work.bays[1], "holder"), "its own")
    assert error() == "its own"


def test_waiting_block_is_lost_only_when_the_queue_is_empty_and_then_once(sql, work):
    assert sql(take_lost_work, LEASE, queue_is_empty=True) == []
    sql(age, BlockRow.published_at)
    assert sql(take_lost_work, LEASE, queue_is_empty=False) == []

    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda _: sql(take_lost_work, LEASE, queue_is_empty=True), range(4))
    assert [lost for lost in found if lost] == [[work]]


@pytest.mark.parametrize(("trouble", "tries"), [(None, MAX_LOSSES_ANYWHERE), ("ill", MAX_LOSSES)])
def test_one_machine_does_not_use_up_the_tries_while_another_is_well(sql, work, trouble, tries):
    sql(report_in, "other", 1, trouble)
    for _ in range(tries):
        assert sql(tasks.claim_task, work.bays[0], "sick:1")
        sql(lose_task, work.bays[0], "sick:1", os.getpid(), "MemoryError")

    assert "on sick:1" in sql(lambda connection: connection.scalar(select(BlockRow.error)))


def test_workers_leave_a_local_run_alone(sql, work):
    sql(lambda connection: connection.execute(update(RunRow).values(mode=LOCAL)))
    sql(tasks.claim_task, work.bays[0], "a")
    sql(age, BlockRow.published_at)
    sql(age, TaskRow.heartbeat_at)

    assert sql(take_lost_work, LEASE, queue_is_empty=True) == []


def test_a_claim_gives_up_if_the_block_ends_under_it(sql, work):
    def claim(connection):
        @event.listens_for(connection, "before_cursor_execute")
        def end_the_block(_connection, cursor, statement, *_):
            if "bay_inputs" in statement:
                cursor.execute("UPDATE blocks SET status = 'done'")

        return tasks.claim_task(connection, work.bays[0], "a")

    assert sql(claim) is None
    assert not sql(tasks.is_running, work.bays[0])


def test_cancelled_block_takes_no_claim_and_no_result(sql, work):
    claim = sql(tasks.claim_task, work.bays[0], "a")
    assert sql(stop_run, 1, "cancelled") == 1

    assert not sql(tasks.renew, claim)
    assert not sql(tasks.store_bay_result, claim, RESULT)
    assert sql(tasks.claim_task, work.bays[1], "a") is None
