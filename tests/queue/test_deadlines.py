"""Plans that are due at a time, on real workers. How well the time is used is a benchmark's."""

import pytest

from pipeline.store.plans import load_plan
from testbed.site import BLOCK_STAGE
from testbed.waiting import wait_until
from tests.backtesting.weeks import write_week

HOUR = 3_600
ENDLESS = {"time_limit": HOUR}
EARLY_PLANS = "due_blocks", "best_plan IS NOT NULL"
SEARCHED = "search_progress", "point > 1"


def assert_all_replay(site, run, blocks):
    stored = site.rows(
        f"SELECT id, crane_seconds FROM blocks JOIN plans ON block_id = id WHERE run_id = {run}"
    )
    assert len(stored) == blocks
    with site.engine.connect() as connection:
        for block_id, crane_seconds in stored:
            assert load_plan(connection, block_id).plan.crane_seconds == crane_seconds


def blocks_of(run):
    return f"SELECT id FROM blocks WHERE run_id = {run}"


def savings(site, run):
    query = f"SELECT baseline_crane_seconds - crane_seconds FROM plan_quality WHERE run = {run}"
    return sorted(saving for (saving,) in site.rows(query))


def test_a_due_run_ends_and_each_curve_ends_in_its_plan(either_site):
    site = either_site
    worker = site.ready_worker()
    site.submit([1, 2], due_in=2)
    seeded = site.submit([4], due_in=HOUR, iterations=3_000)
    site.assert_planned_once(3)

    assert site.count("plan_quality", "time_limit IS NULL") == 3 and not site.count("due_blocks")
    (large,) = site.rows(f"SELECT * FROM plan_quality WHERE run = {seeded}")
    points = f"search_progress WHERE run = {seeded} ORDER BY point"
    curve = site.rows(f"SELECT search_seconds, crane_seconds FROM {points}")
    assert 4 <= len(curve) <= 12
    assert curve[0] == (0, large.baseline_crane_seconds)
    assert curve[-1] == (large.search_seconds, large.crane_seconds)
    assert curve == sorted(curve) == sorted(curve, key=lambda point: -point[1])
    (name,) = site.rows("SELECT DISTINCT worker FROM tasks WHERE worker IS NOT NULL")
    assert [name] == site.rows("SELECT name FROM workers") and str(worker.pid) in name.worker


def test_a_late_file_gets_its_early_plans_and_cancel_keeps_the_best(site):
    site.ready_worker()
    first = site.submit([2, 1], due_in=HOUR)
    wait_until(lambda: site.count(*EARLY_PLANS) == 2, "the early plans")
    site.yardplan("cancel", first)
    assert site.count("plans") == 0

    # With housekeeping the bays take no time, and so the block stage is soon under way.
    second = site.submit([2], due_in=HOUR, housekeeping=30)
    site.wait_for_task(f"status = 'running' AND {BLOCK_STAGE} AND block_id = 3")
    site.submit([1, 1, 1], due_in=2 * HOUR)
    wait_until(lambda: site.count(*EARLY_PLANS) == 6, "the late file's early plans")

    assert "2 blocks" in site.yardplan("cancel", first, "--keep").stdout
    assert_all_replay(site, first, 2)
    site.yardplan("cancel", second, "--keep")
    assert_all_replay(site, second, 1)
    assert site.count("plans", "housekeeping_moves > 0 OR housekeeping_note IS NOT NULL") == 1


def test_what_a_killed_worker_had_found_is_stored_at_the_deadline(site):
    # No lease runs out, so the block is never taken over.
    site.set_lease(HOUR)
    doomed = site.ready_worker()
    run = site.submit([3], due_in=8)
    wait_until(lambda: site.count(*SEARCHED), "a searched plan", interval=0.05)
    doomed.kill()
    found = site.value("SELECT min(crane_seconds) FROM search_progress")
    site.yardplan.worker()
    site.wait_for_end()

    assert_all_replay(site, run, 1)
    assert site.value("SELECT crane_seconds FROM plans") == found
    assert savings(site, run)[0] > 0


def test_a_night_passes_a_backtest_and_cancelling_it_leaves_no_block_unplanned(site):
    week = write_week(site.yardplan.folder / "week", days=1)
    site.set_lease(HOUR)
    experiment = site.submit([2], in_force=False, iterations=10**12, housekeeping=30)
    site.ready_worker()
    site.wait_for_task(f"status = 'running' AND {BLOCK_STAGE}")
    site.yardplan("backtest", *week, "--queue", "--no-wait")
    trials = f"tasks JOIN blocks AS b ON b.id = block_id AND run_id = {experiment + 1}"

    # The experiment would never end, and the backtest was there first.
    night = site.submit([2, 2], due_in=5)
    wait_until(lambda: site.count("plans") == 2, "the night's plans")
    assert_all_replay(site, night, 2)
    # The deadline alone would have ended it too, with no core.
    assert site.count("tasks", f"attempts > 0 AND block_id IN ({blocks_of(night)})")
    site.wait_for_task(f"status = 'running' AND {BLOCK_STAGE} AND block_id = 1 AND attempts > 1")
    assert site.value("SELECT sum(losses) FROM tasks") == 0

    slow = site.submit([2] * 5, **ENDLESS)
    site.yardplan("cancel", experiment)
    site.wait_for_task(f"status = 'running' AND block_id IN ({blocks_of(slow)})")
    site.yardplan("cancel", slow, "--keep")
    assert_all_replay(site, slow, 5)
    assert site.count("night_plans", "status = 'done'") == 5
    last_plan = f"(SELECT min(finished_at) FROM blocks WHERE run_id = {slow})"
    assert site.count(trials, f"tasks.started_at < {last_plan}") == 0


def test_a_night_that_is_due_sooner_goes_first_and_a_seeded_plan_stays_as_it_is(site):
    site.ready_worker()
    site.submit([2, 2], due_in=HOUR, housekeeping=30)
    site.wait_for_task(f"status = 'running' AND {BLOCK_STAGE}")
    urgent = site.submit([3], due_in=40, iterations=300)
    wait_until(lambda: site.count("plans"), "the urgent plan")

    alone = site.yardplan.json("rerun", urgent)["blocks"][0]
    stored = site.rows(f"SELECT crane_seconds, iterations FROM plan_quality WHERE run = {urgent}")
    assert stored == [(alone["crane_seconds"], alone["iterations"])]
    assert site.unfinished() == 2


@pytest.mark.parametrize("waits", [True, False], ids=["waiting", "retried"])
def test_with_no_worker_before_the_deadline(site, waits):
    run = site.submit([2], due_in=0.5, time_limit=0.05)
    if waits:
        site.yardplan("retry", run, "--wait")
        assert savings(site, run) == [0]
    else:
        site.yardplan("cancel", run)
        site.yardplan("retry", run)
        assert site.rows("SELECT time_limit FROM blocks") == [(0.05,)]
        assert site.count("due_blocks") == 0
