"""A run that version 0.1.0 left on the queue."""

import json

from pipeline.queue.broker import BAY_TASK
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
