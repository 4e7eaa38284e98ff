"""Each fault strikes real processes, and each run must end with nobody stepping in."""

import json
import os
import signal
from itertools import product

from pipeline.store.work.recovery import MAX_LOSSES
from pipeline.store.work.tasks import work_of_run
from testbed.site import BAY, BLOCK_STAGE
from testbed.waiting import wait_until

# With this method the bays take all of the limit; with the default, the block stage takes most.
SLOW_BAYS = {"method": "paper", "time_limit": 0.4}
QUICK = ("--time-limit", 0.05)
# A lease that no test outlasts: whatever recovers under it was not the sweep.
NO_SWEEP = 3_600


def attempts(site, task_id):
    return site.rows(f"SELECT attempts, losses FROM tasks WHERE id = {task_id}")[0]


def test_pool_child_killed_in_a_bay_and_in_the_callback(either_site):
    site = either_site
    site.set_lease(NO_SWEEP)
    site.yardplan.worker()
    site.submit([3], time_limit=0.6)
    struck = []
    for kind in (BAY, BLOCK_STAGE):
        task_id, child = site.freeze_in(kind)
        child.kill()
        struck.append(task_id)
        site.wait_for_task(f"id = {task_id} AND losses = 1")

    site.assert_planned_once(1)
    assert [attempts(site, task_id) for task_id in struck] == [(2, 1), (2, 1)]
    assert "Traceback" not in site.yardplan.started[0].output


def test_task_that_always_kills_its_child_fails_only_its_block(site):
    run = site.submit([2, 1], **SLOW_BAYS)
    fatal = site.value("SELECT min(id) FROM tasks WHERE bay = 2")
    site.yardplan.worker()
    for loss in range(1, MAX_LOSSES + 1):
        site.freeze_in(f"id = {fatal}")[1].kill()
        site.wait_for_task(f"id = {fatal} AND losses = {loss}")
    site.wait_for_end()

    failed, other = site.yardplan.json("status", run, status=1)["blocks"]
    assert (failed["status"], other["status"]) == ("failed", "done")
    assert f"bay 2 died on {MAX_LOSSES} attempts" in failed["error"]

    site.yardplan("retry", run, "--wait")
    site.assert_planned_once(2)


def test_whole_worker_killed(make_site, sqlite_url):
    """tests/queue/test_turns.py does the same on PostgreSQL."""
    site = make_site(sqlite_url)
    doomed = site.yardplan.worker()
    site.submit([2, 2], **SLOW_BAYS)
    task_id, _ = site.freeze_in(BAY)
    doomed.kill()
    site.yardplan.worker()

    site.assert_planned_once(2)
    assert attempts(site, task_id) == (2, 1)


def test_killing_only_the_main_process_leaves_no_pool_behind(site):
    doomed = site.yardplan.worker()
    site.submit([2], **SLOW_BAYS)
    site.wait_for_task("status = 'running'")
    pool = doomed.children()
    doomed.send_signal(signal.SIGKILL)
    site.yardplan.worker()

    site.assert_planned_once(1)
    assert not [child for child in pool if child.is_running() and child.status() != "zombie"]


def test_worker_killed_and_redis_emptied_with_default_settings(site, redis_server):
    del site.yardplan.env["YARDPLAN_LEASE_SECONDS"]
    doomed = site.yardplan.worker()
    site.submit([2, 2], **SLOW_BAYS)
    site.freeze_in(BAY)
    doomed.kill()
    redis_server.empty()
    # Most of the lease passes at a stroke, and the worker waits out the rest.
    with site.engine.begin() as connection:
        for table, moment in (("tasks", "heartbeat_at"), ("blocks", "published_at")):
            connection.exec_driver_sql(f"UPDATE {table} SET {moment} = {moment} - interval '22 s'")
    site.yardplan.worker()

    site.assert_planned_once(2)


def test_stopped_workers_hand_back_their_work(site):
    """One for each signal, sent to it alone or to its group, and each with an idle process."""
    site.set_lease(NO_SWEEP)
    stops = list(product((os.kill, os.killpg), (signal.SIGTERM, signal.SIGINT, signal.SIGQUIT)))
    # A search that only a stop can end in time.
    site.submit([1], method="paper", time_limit=600)
    leaving = []
    for attempt, (send, number) in enumerate(stops, 1):
        leaving.append(site.yardplan.worker(concurrency=2))
        site.wait_for_task(f"status = 'running' AND attempts = {attempt}")
        send(leaving[-1].pid, number)
        site.wait_for_task(f"status = 'queued' AND attempts = {attempt}")

    assert [worker.wait() for worker in leaving] == [0] * len(stops)
    assert site.rows(f"SELECT status, losses FROM tasks WHERE {BAY}") == [("queued", 0)]
    assert (site.count("workers"), site.broker.waiting()) == (0, 1)


def test_block_stage_that_is_handed_back_is_finished_by_another_worker(site):
    site.set_lease(NO_SWEEP)
    leaving = site.yardplan.worker()
    site.submit([2], time_limit=0.6)
    _, stage = site.freeze_in(BLOCK_STAGE)
    leaving.send_signal(signal.SIGTERM)
    leaving.wait_for_output("Warm shutdown")
    stage.resume()

    assert leaving.wait() == 0
    assert site.rows(f"SELECT status, losses FROM tasks WHERE {BLOCK_STAGE}") == [("queued", 0)]
    site.yardplan.worker()
    site.assert_planned_once(1)


def test_frozen_worker_that_wakes_up_stores_nothing_twice(site):
    site.yardplan.worker(concurrency=2)
    site.submit([1], method="paper", time_limit=1)
    task_id, frozen = site.freeze_in(BAY)
    site.assert_planned_once(1)
    frozen.resume()
    site.yardplan.started[0].wait_for_output("bay 1: let go")

    site.assert_planned_once(1)
    assert attempts(site, task_id) == (2, 1)


def test_redis_down_for_longer_than_a_lease(site, redis_server):
    worker = site.yardplan.worker()
    site.submit([2, 2], **SLOW_BAYS)
    site.wait_for_task("status = 'running'")
    redis_server.stop()
    worker.wait_for_output("Redis missed a bay's end")
    # Celery's second try to reconnect has failed, a lease after its first.
    worker.wait_for_output("Trying again in 4.00 seconds")
    assert site.unfinished()
    redis_server.start()

    site.assert_planned_once(2)
    assert worker.running
    assert "cannot use Redis" in worker.output


def test_redis_restarted_empty(site, redis_server):
    site.yardplan.worker()
    site.submit([2, 2], **SLOW_BAYS)
    site.wait_for_task("status = 'running'")
    redis_server.restart_empty()

    site.assert_planned_once(2)


def test_redis_down_at_submit_keeps_nothing(site, redis_server):
    redis_server.stop()
    night = site.night([1])

    (line,) = site.yardplan("submit", night, status=2).stderr.splitlines()
    assert "nothing was queued or kept: cannot use Redis at redis://127.0.0.1" in line
    assert site.count("runs") == 0


def test_redis_failing_after_the_commit_keeps_the_run(site, redis_server):
    # A Redis that is full answers a ping, and refuses the messages.
    redis_server.client.config_set("maxmemory", 1)
    night = site.night([2])

    assert "run 1 is kept" in site.yardplan("submit", night, *QUICK).stderr
    redis_server.client.config_set("maxmemory", 0)
    site.yardplan.worker()
    site.assert_planned_once(1)


def test_postgresql_restarted_mid_run(make_site, postgres_server):
    site = make_site(postgres_server.new_database())
    night = site.night([2, 2])
    waiting = site.yardplan.start(
        "submit", night, "--method", "paper", "--time-limit", 0.6, "--wait"
    )
    waiting.wait_for_output("is queued")
    worker = site.yardplan.worker()
    site.wait_for_task("status = 'running'")
    postgres_server.stop()
    worker.wait_for_output("waiting for it")
    waiting.wait_for_output("cannot use the database")
    postgres_server.start()

    site.assert_planned_once(2)
    assert waiting.wait() == 0


def test_bays_and_callbacks_delivered_twice(either_site, redis_server):
    site = either_site
    run = site.submit([3, 2], time_limit=0.2)
    with site.engine.connect() as connection:
        work = work_of_run(connection, run)
    # Each bay's very message stands twice in a row, so that two processes take it at once.
    (bays,) = redis_server.client.keys(f"{site.broker.queue}:*")
    messages = redis_server.client.lrange(bays, 0, -1)
    redis_server.client.delete(bays)
    for message in messages:
        again = json.loads(message)
        again["properties"]["delivery_tag"] += "-again"
        redis_server.client.rpush(bays, message, json.dumps(again))
    for block in work:
        block.bays.clear()
    # The callbacks come too soon, then while they run, then when they are done.
    site.broker.publish(work)
    site.yardplan.worker(concurrency=2)
    site.wait_for_task(f"status = 'running' AND {BLOCK_STAGE}")
    site.broker.publish(work)
    site.wait_for_end()
    site.broker.publish(work)
    wait_until(lambda: not site.broker.waiting() and not redis_server.client.hlen("unacked"))

    site.assert_planned_once(2)
    assert site.count("tasks", "attempts > losses + 1") == 0


def test_producer_killed_between_commit_and_publish(make_site, sqlite_url, redis_server):
    site = make_site(sqlite_url)
    # Redis answers the producer's ping, and holds its first write.
    redis_server.client.client_pause(60_000, all=False)
    night = site.night([2, 1])
    producer = site.yardplan.start("submit", night, *QUICK)
    wait_until(lambda: site.count("runs"), "the commit")
    producer.kill()
    redis_server.client.client_unpause()
    assert site.broker.waiting() == 0
    site.yardplan.worker()

    site.assert_planned_once(2)
