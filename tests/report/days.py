"""A night of housekeeping and two replans, whose figures can be checked by eye."""

from dataclasses import replace
from datetime import date, timedelta

from pipeline.replanning.replan import Replan
from pipeline.search.shared.results import Solution
from pipeline.store import plans
from pipeline.store.nights.entering import enter_run
from pipeline.store.replans import load_parent, store_replan
from pipeline.store.runs import store_run
from pipeline.store.work import tasks
from pipeline.yard.block import Container, Stack
from pipeline.yard.crane import Crane
from pipeline.yard.layout import Layout, make_block
from pipeline.yard.plan import Move
from pipeline.yard.replay import block_after, replay
from pipeline.yard.settings import Settings
from tests.report.nights import night

# Each move takes ten minutes, wherever it goes.
CRANE = Crane(trolley_seconds=0, handling_seconds=600)
NIGHT = Settings(housekeeping=20, off_slot=0.1, no_show=0.05, crane=CRANE)
STACKS = {(1, 1): [Container("low", 1), Container("mid", 2), Container("top", 3)]}
MOVES = (
    *(Move("top", Stack(1, 1), Stack(1, 2)), Move("mid", Stack(1, 1), Stack(1, 2))),
    *(Move("low", Stack(1, 1)), Move("mid", Stack(1, 2)), Move("top", Stack(1, 2))),
)
NOTE = "the night is too short for one move"
FIRST_NIGHT = date(2026, 3, 2)


def block(name):
    return make_block(name, STACKS, Layout(rows=3, max_tiers=3))


def solution(name, night_moves, **findings):
    plan = replay(block(name), MOVES, NIGHT, housekeeping_moves=night_moves)
    first = {"baseline_moves": 6, "baseline_crane_seconds": 3600}
    return Solution(plan=plan, search_seconds=0.5, iterations=7, **first | findings)


def expected(seconds, without):
    return {
        "expected_day_seconds": seconds,
        "expected_day_seconds_without": without,
        "expected_day_relocations": seconds / 600 - 3,
        "expected_day_relocations_without": without / 600 - 3,
    }


SOLUTIONS = {
    "kept": solution(
        "kept", 2, crane_seconds_lower_bound=1800, optimal=True, **expected(2100, 3000)
    ),
    "idle": solution(
        "idle", 0, crane_seconds_lower_bound=2900, housekeeping_note=NOTE, **expected(3000, 3000)
    ),
}


def store_solved(
    engine, solutions=SOLUTIONS, settings=NIGHT, block=block, in_force=True, **details
):
    """Store a run whose blocks have these solutions, as their last tasks would."""
    with engine.begin() as connection:
        run = store_run(connection, night(map(block, solutions), settings), **details)
        enter_run(connection, run, in_force=in_force)
        works = sorted(tasks.work_of_run(connection, run), key=lambda work: work.block_id)
        for work, (name, solved) in zip(works, solutions.items(), strict=True):
            connection.exec_driver_sql("UPDATE tasks SET status = 'done' WHERE bay IS NOT NULL")
            claim = tasks.claim_task(connection, work.stage, "worker")
            plans.store_plan(connection, claim, block(name), solved)
            # The yards are alike, and would otherwise share their made-up bounds.
            connection.exec_driver_sql("UPDATE plans SET day_hash = NULL")
    return run


def store_rest(connection, parent, done, *events):
    """Store what is left of a plan as its replan."""
    steps = parent.plan.steps
    yard = block_after(parent.block, steps[:done], parent.settings)
    night_moves = max(0, parent.plan.housekeeping_moves - done)
    moves = [step.move for step in steps[done:]]
    plan = replay(yard, moves, parent.settings, housekeeping_moves=night_moves)
    figures = {"moves_changed": len(events), "extra_crane_seconds": 90 * len(events)}
    return store_as_replan(
        connection, parent, yard, plan, moves_done=done, events=events, **figures
    )


def store_as_replan(connection, parent, block, plan, **figures):
    own = {"baseline_moves": plan.moves, "baseline_crane_seconds": plan.crane_seconds}
    solved = replace(solution("rest", 0), plan=plan, **own)
    new = Replan(block=block, settings=parent.settings, solution=solved, warnings=(), **figures)
    return store_replan(connection, parent, new, None)


def replan(engine, run, done, *events):
    with engine.begin() as connection:
        return store_rest(connection, load_parent(connection, run, "kept"), done, *events)


def store_night(engine, day, in_force=True, **savings):
    """Each block takes 50 minutes, and saves so many percent of its baseline."""
    solutions = {
        name: solution(
            name, 0, baseline_crane_seconds=3000 / (1 - part / 100), crane_seconds_lower_bound=2500
        )
        for name, part in savings.items()
    }
    settings, night = replace(NIGHT, housekeeping=0), FIRST_NIGHT + timedelta(days=day)
    return store_solved(engine, solutions, settings, in_force=in_force, snapshot_date=night)
