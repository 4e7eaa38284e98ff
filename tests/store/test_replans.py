"""Nights and replans: stored, loaded, and counted once."""

from datetime import date

import pytest

from pipeline.report.summary import run_summary
from pipeline.store.replans import load_parent
from pipeline.store.reporting import run_totals
from pipeline.store.runs import stop_run
from pipeline.yard.errors import InputError
from tests.report.days import MOVES, NIGHT, NOTE, SOLUTIONS, block, replan, store_solved
from tests.report.nights import new_database, night, store


@pytest.fixture
def engine(database_url):
    engine = new_database(database_url)
    store_solved(engine, label="monday", snapshot_date=date(2026, 3, 2))
    yield engine
    engine.dispose()


def test_a_night_comes_back_as_it_was_stored(engine):
    with engine.connect() as connection:
        parent, summary = load_parent(connection, 1, "KEPT"), run_summary(connection, 1)
    assert (parent.block, parent.settings) == (block("kept"), NIGHT)
    assert parent.plan == SOLUTIONS["kept"].plan
    keys = "housekeeping_moves", "housekeeping_seconds", "housekeeping_note", "optimal"
    keys += "expected_day_seconds", "expected_day_seconds_without", "crane_seconds_lower_bound"
    assert [[row[key] for key in keys] for row in summary["blocks"]] == [
        [2, 1200, None, True, 2100, 3000, 1800],
        [0, 0, NOTE, False, 3000, 3000, 2900],
    ]
    assert (summary["parent_run"], summary["events"]) == (None, None)


def test_a_replan_names_its_parent(engine):
    with engine.connect() as connection:
        before = run_summary(connection, 1)
    second = replan(engine, 1, 1, "low is here", "two\nlines")
    third = replan(engine, second, 2)
    with engine.connect() as connection:
        assert run_summary(connection, 1) == before
        summary = run_summary(connection, second)
        assert [s.move for s in load_parent(connection, third, "kept").plan.steps] == [*MOVES[3:]]
        totals = run_totals(connection, third)
    keys = "parent_run", "moves_done", "events", "moves_changed", "extra_crane_seconds"
    assert [summary[key] for key in keys] == [1, 1, ["low is here", "two\\nlines"], 2, 180]
    keys = "status", "label", "snapshot_date"
    assert [summary[key] for key in keys] == ["done", "monday", "2026-03-02"]
    [rest] = summary["blocks"]
    assert (rest["moves"], rest["housekeeping_moves"], rest["iterations"]) == (4, 1, 7)
    assert (totals["parent_run"], totals["saving_seconds"]) == (second, 0)


def test_a_parent_with_no_plan_is_refused_with_the_cause(engine):
    store(engine, night([block("late")], NIGHT), plan=False)
    with engine.begin() as connection:

        def refusal(run, name):
            with pytest.raises(InputError) as caught:
                load_parent(connection, run, name)
            return str(caught.value)

        assert refusal(1, "x\x1b") == "run 1 has no block x\\x1b: it has kept, idle"
        assert "it is still queued" in refusal(2, "late")
        stop_run(connection, 2, "cancelled")
        assert "as it failed: cancelled" in refusal(2, "late")
        connection.exec_driver_sql("DELETE FROM runs WHERE id = 1")
        assert "there is no run 1: it was never made, or has been pruned" in refusal(1, "kept")
