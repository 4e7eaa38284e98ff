"""Nights of housekeeping on the queue, and the replans that follow them."""

from datetime import timedelta

from pipeline.cli.plan import plan
from pipeline.cli.submit import submit
from pipeline.store.plans import load_plan
from pipeline.store.work.recovery import take_lost_work, take_stranded_work
from testbed.site import BLOCK_STAGE
from tests.report.days import replan, store_solved


def test_submit_has_the_options_of_plan():
    planning, queueing = ({option.name for option in command.params} for command in (plan, submit))

    assert planning ^ queueing == {"concurrency", "wait"}


def test_a_worker_killed_in_the_housekeeping_search_loses_nothing(site):
    doomed = site.ready_worker()
    night = {"iterations": 2_000, "seed": 7, "housekeeping": 60}
    site.submit([2], **night)
    task_id, _ = site.freeze_in(BLOCK_STAGE)
    doomed.kill()
    site.yardplan.worker()

    site.assert_planned_once(1)
    assert site.rows("SELECT id FROM tasks WHERE attempts > 1") == [(task_id,)]
    assert 0 < site.value("SELECT housekeeping_seconds FROM plan_quality") <= 60 * 60

    site.submit([2], **night)
    site.assert_planned_once(2)
    with site.engine.connect() as connection:
        interrupted, undisturbed = (load_plan(connection, block).plan for block in (1, 2))
    assert interrupted == undisturbed


def test_a_replan_is_a_run_that_has_ended(site):
    run = replan(site.engine, store_solved(site.engine), 1, "a truck is late")

    assert [each["status"] for each in site.yardplan.json("status")["runs"]] == ["done", "done"]
    assert "had already ended" in site.yardplan("cancel", run).stdout
    assert "nothing to retry" in site.yardplan("retry", run).stderr
    with site.engine.begin() as connection:
        assert take_lost_work(connection, timedelta(0), queue_is_empty=True) == []
        assert take_stranded_work(connection) == []
    assert (site.unfinished(), site.broker.waiting()) == (0, 0)
