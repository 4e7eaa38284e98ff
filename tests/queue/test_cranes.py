"""A block with several cranes on the queue."""

from pipeline.search.solve import plan_block
from pipeline.store.plans import load_block, load_plan
from testbed.site import BAY


def test_zones_are_tasks_and_workers_give_the_plan_that_one_process_does(site):
    site.submit([6], cranes=3, crane_gap=1, iterations=1_000, seed=7)
    site.ready_worker(concurrency=2)
    site.wait_for_end()

    assert site.rows("SELECT status, error FROM blocks") == [("done", None)]
    assert site.rows(f"SELECT bay FROM tasks WHERE {BAY} ORDER BY bay") == [(1,), (3,), (5,)]
    with site.engine.connect() as connection:
        queued, here = load_plan(connection, 1).plan, plan_block(*load_block(connection, 1)).plan
    assert [step.job for step in queued.steps] == [step.job for step in here.steps]
    assert {step.crane for step in queued.steps if step.container} == {1, 2, 3}
    assert site.value("SELECT makespan_seconds FROM plan_quality") == here.makespan_seconds
