"""Runs that earlier releases left on their queues."""

import json

import pytest
from sqlalchemy import update

from pipeline.queue.broker import BAY_TASK
from pipeline.store.server.home import queue_owner
from pipeline.store.tables.columns import clock
from pipeline.store.tables.runs import BlockRow
from tests.store.test_upgrade import released_database


def test_new_workers_finish_it_and_old_ones_get_nothing_new(make_site, postgres_url, redis_server):
    engine = released_database(postgres_url)
    with engine.connect() as connection:
        old_queue = (
            "yardplan.v1." + connection.exec_driver_sql("SELECT * FROM installation").scalar()
        )
    engine.dispose()
    redis = redis_server.client
    redis.sadd("yardplan.queues", old_queue)
    redis.lpush(f"{old_queue}:1", json.dumps({"headers": {"task": BAY_TASK}}))

    site = make_site(postgres_url)
    # No lease runs out, and the new run keeps the queue from being empty.
    site.set_lease(3_600)
    site.submit([1], time_limit=0.01)
    assert (redis.llen(old_queue), redis.llen(f"{old_queue}:1")) == (0, 1)
    site.ready_worker()
    site.wait_for_end()

    assert site.rows("SELECT status FROM blocks WHERE run_id > 1") == [("done",)] * 2
    assert redis.ttl(f"{old_queue}:1") > 0
    site.yardplan("doctor", "--strict")


@pytest.mark.parametrize(("revision", "version"), [("0005", 2), ("0008", 3)])
def test_work_in_an_earlier_message_version_moves_to_the_new_queue(
    make_site, database_url, redis_server, revision, version
):
    engine, redis = released_database(database_url, revision), redis_server.client
    with engine.begin() as connection:
        old_queue = f"yardplan.v{version}.{queue_owner(connection)}"
        connection.execute(update(BlockRow).values(published_at=clock(connection)))
    engine.dispose()
    redis.sadd("yardplan.queues", old_queue)
    redis.lpush(f"{old_queue}:1", json.dumps({"headers": {"task": BAY_TASK}}))

    site = make_site(database_url)
    site.set_lease(3_600)
    assert site.unfinished()
    site.ready_worker()
    site.wait_for_end()

    assert redis.ttl(f"{old_queue}:1") > 0
    assert site.broker.strangers() == set()
