"""A plan keeps the best bound that is known to hold for its day, and no other."""

from dataclasses import replace

import pytest

from pipeline.replanning.replan import replan
from pipeline.store.replans import load_parent
from pipeline.store.reporting import run_totals
from pipeline.yard.events import Event
from testbed.yards import random_block
from tests.report.nights import SEARCH, new_database, night, store

BLOCK = random_block("A", bays=3, rows=4, tiers=4, containers=36, seed=5)
AMPLE, SCANT = replace(SEARCH, iterations=3000), replace(SEARCH, iterations=0)


def test_a_quick_run_takes_the_bound_of_the_same_yard_and_crane_only(database_url, kernels):
    engine = new_database(database_url)
    slower = replace(SCANT, crane=replace(SCANT.crane, hoist_seconds=0.001))
    for settings in (SCANT, AMPLE, SCANT, slower):
        store(engine, night([BLOCK], settings))
    with engine.connect() as connection:
        runs = [run_totals(connection, run) for run in (1, 2, 3, 4)]
    engine.dispose()
    weak, strong, kept, other = (run["crane_seconds_lower_bound"] for run in runs)
    assert max(weak, other) < strong == kept


@pytest.fixture(scope="module")
def parent(tmp_path_factory, kernels):
    engine = new_database(f"sqlite:///{tmp_path_factory.mktemp('bounds') / 'yardplan.db'}")
    store(engine, night([BLOCK], AMPLE))
    with engine.connect() as connection:
        yield load_parent(connection, 1, "A")
    engine.dispose()


def bounds(parent, done, *events):
    """A replan's bound with its parent's to draw on, and without."""
    given = {"done": done, "events": events, "iterations": 0}
    replans = (replan(BLOCK, old, AMPLE, **given) for old in (parent.solution, parent.plan))
    return [new.solution.crane_seconds_lower_bound for new in replans]


@pytest.mark.parametrize("events", [(), (Event("close", bay=1, row=1),)])
def test_a_replan_keeps_what_is_left_of_its_parents(parent, events):
    kept, own = bounds(parent, 2, *events)
    left = parent.solution.crane_seconds_lower_bound - parent.plan.steps[1].end_seconds
    assert own < kept == pytest.approx(left)


def test_an_event_that_takes_work_away_ends_that(parent):
    kept, own = bounds(parent, 2, Event("no-show", parent.plan.steps[-1].container))
    assert kept == own
