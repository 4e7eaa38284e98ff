"""Work that is interrupted keeps its place ahead of the rest of the night."""

import pytest

from pipeline.store.tables.columns import clock
from testbed.site import BAY, stop_group
from testbed.waiting import wait_until

# With this method a bay takes all of its limit.
SLOW_BAYS = {"method": "paper", "time_limit": 0.3}
AHEAD_AT_MOST = 3


def bays_of_others(site, task_id, since):
    """Those that began from then until the end of the task's block."""
    block = site.value(f"SELECT block_id FROM tasks WHERE id = {task_id}")
    end = wait_until(lambda: site.value(f"SELECT finished_at FROM blocks WHERE id = {block}"))
    return site.count(
        "tasks", f"{BAY} AND block_id != {block} AND started_at BETWEEN '{since}' AND '{end}'"
    )


def now(site):
    with site.engine.connect() as connection:
        return clock(connection)


def test_after_a_pool_process_is_killed_and_after_sigterm_to_the_group(site):
    site.set_lease(3_600)
    site.submit([2] * 30, **SLOW_BAYS)
    worker = site.yardplan.worker()
    task_id, process = site.freeze_in(BAY)
    process.kill()
    assert bays_of_others(site, task_id, now(site)) <= AHEAD_AT_MOST

    task_id, process = site.freeze_in(BAY)
    process.resume()
    assert stop_group(worker) == 0
    assert site.count("tasks", "status = 'running'") == 0
    assert site.value("SELECT sum(losses) FROM tasks") == 1
    since = now(site)
    site.yardplan.worker()
    assert bays_of_others(site, task_id, since) <= AHEAD_AT_MOST


@pytest.mark.parametrize("claimed", [True, False], ids=["in a search", "before the claim"])
def test_after_a_worker_is_killed_whole(site, redis_server, claimed):
    site.submit([2] * 30, **SLOW_BAYS)
    task_id = site.value(f"SELECT min(id) FROM tasks WHERE {BAY}")
    if claimed:
        doomed = site.yardplan.worker()
        task_id, _ = site.freeze_in(BAY)
        doomed.kill()
    else:
        # All that such a worker leaves behind is a message that is missing.
        redis_server.client.rpop(f"{site.broker.queue}:3")
    worker = site.yardplan.worker(concurrency=2)
    worker.wait_for_output("publishing again")
    known = now(site)

    # The worker's other process goes on with the night while this block is being finished.
    assert bays_of_others(site, task_id, known) <= AHEAD_AT_MOST + 2
    its_start = f"(SELECT started_at FROM tasks WHERE id = {task_id})"
    ahead = f"{BAY} AND started_at >= '{known}' AND started_at < {its_start}"
    assert site.count("tasks", ahead) <= AHEAD_AT_MOST
    assert site.count("blocks", "status = 'queued'") > 10
