"""Shares a block's moves among its cranes, and searches for the earliest end."""

from collections.abc import Sequence

import numpy as np

from pipeline.search.cranes.anneal import anneal
from pipeline.search.cranes.schedule import CraneGroup, CraneSchedule, best_of
from pipeline.search.cranes.timetable import timetable
from pipeline.search.cranes.tuning import for_makespan
from pipeline.search.housekeeping.timing import replay_housekeeping
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.chance import make_dice
from pipeline.search.shared.crane_shares import can_stand_clear, crane_shares, working_cranes
from pipeline.search.shared.kernel import Array
from pipeline.search.shared.problem import TRUCK, Problem
from pipeline.search.shared.separation import keeps_apart
from pipeline.yard.block import Block
from pipeline.yard.crane import milliseconds
from pipeline.yard.errors import NoPlanError
from pipeline.yard.plan import Job, Plan, Step
from pipeline.yard.rails import run_off_remedy
from pipeline.yard.replay import block_after, replay
from pipeline.yard.settings import Settings

# The crane of a job that may go to any.
ANY_CRANE = 0


def share_out(
    block: Block,
    settings: Settings,
    jobs: Sequence[Job],
    housekeeping_moves: int = 0,
    budget: Budget | None = None,
) -> Plan:
    """The replayed plan for moves that are in a legal order for one crane.

    Without a budget they keep their order, and their cranes where those can reach them. With one
    they may be shifted in time and between cranes. Late housekeeping is done by day.
    """
    housekeeping, day = jobs[:housekeeping_moves], jobs[housekeeping_moves:]
    share = len(housekeeping) / max(len(jobs), 1)
    steps, late = fit_housekeeping(block, settings, housekeeping, budget and budget.part(share))
    problem = Problem(block_after(block, steps, settings))
    found = timetable(arrange(problem, settings, [*late, *day], budget))
    return after_housekeeping(block, settings, steps, found)


def fit_housekeeping(
    block: Block, settings: Settings, jobs: Sequence[Job], budget: Budget | None
) -> tuple[Sequence[Step], list[Job]]:
    """The steps that end within its minutes, and the jobs that do not."""
    if not jobs:
        return (), []
    schedule, late = arrange(Problem(block), settings, jobs, budget), list[Job]()
    group, limit = schedule.group, milliseconds(60 * settings.housekeeping)
    # Whatever must follow a late move ends later still, so the rest stay legal.
    while (is_late := schedule.ends > limit).any():
        moves, cranes = schedule.moves, schedule.cranes
        late[:0] = map(Job, group.problem.decode(moves[is_late]), (cranes[is_late] + 1).tolist())
        schedule = group.schedule(moves[~is_late], cranes[~is_late], schedule.starts)
    kept = timetable(schedule) if len(schedule.moves) else []
    return replay_housekeeping(block, kept, settings).steps, late


def after_housekeeping(
    block: Block, settings: Settings, housekeeping: Sequence[Step], day: Sequence[Job]
) -> Plan:
    """The replayed plan in which the day, whose starts count from 0, follows the housekeeping."""
    day_start = max((step.end_seconds for step in housekeeping), default=0.0)
    jobs = [step.job for step in housekeeping] + [
        job._replace(start_seconds=day_start + (job.start_seconds or 0))
        for job in day
        # The housekeeping has said where every crane stands.
        if not housekeeping or job.move.source != job.move.target
    ]
    moves = sum(bool(step.container) for step in housekeeping)
    return replay(block, jobs, settings, housekeeping_moves=moves)


def arrange(
    problem: Problem,
    settings: Settings,
    jobs: Sequence[Job],
    budget: Budget | None,
    *,
    reroutes: bool = False,
) -> CraneSchedule:
    """The best schedule found for the jobs. Only if it `reroutes` may their moves change."""
    block = problem.block
    count = settings.cranes if block.cranes_out else working_cranes(block, settings)
    named = {job.crane - 1 for job in jobs if job.crane != ANY_CRANE}
    group = CraneGroup(problem, settings, {*range(count), *named})
    moves = problem.encode(job.move for job in jobs)
    cranes = _first_cranes(group, jobs)
    schedule = group.schedule(moves, cranes)
    # In a tight block one crane may do best to make all the moves as they came.
    can_work_alone = can_stand_clear(settings) and not block.cranes_out
    alone = [group.schedule(moves, np.full_like(cranes, group.workers[0]))] * can_work_alone
    is_settled = problem.is_settled(moves)
    if budget is None or not jobs:
        return schedule if is_settled else _first_safe(schedule, *alone)

    order = _side_by_side(problem, moves, cranes)
    tuning = for_makespan(
        group.times,
        len(group.workers),
        len(moves),
        reroutes=reroutes and is_settled,
        # Their places were chosen so as not to bury what is due after the plan's end.
        keeps_places=bool(block.bookings.later),
        counts_moves=settings.objective == "moves",
    )
    start = best_of(schedule, group.schedule(moves[order], cranes[order]))
    found = best_of(anneal(start, tuning, make_dice(settings.seed, len(moves)), budget), *alone)
    return found if is_settled else _first_safe(found, schedule, *alone)


def _first_safe(*schedules: CraneSchedule) -> CraneSchedule:
    """For moves that keep classes apart only in some orders, of which the clock knows nothing."""
    block, settings = schedules[0].group.problem.block, schedules[0].group.settings
    for schedule in schedules:
        if keeps_apart(block, settings, timetable(schedule)):
            return schedule
    raise NoPlanError(
        f"no way was found for the cranes of block {block.name} to share its moves and keep the "
        "segregation rule: give its dangerous goods more room"
    )


def _first_cranes(group: CraneGroup, jobs: Sequence[Job]) -> Array:
    """Each job's crane, or else that of its share; or the nearest to that which can reach it."""
    block, ranges = group.problem.block, group.ranges.tolist()
    parts = zip(group.workers, crane_shares(block, len(group.workers)), strict=False)
    owners = {bay: crane for crane, bays in parts for bay in bays}
    cranes = []
    for (name, source, target), crane, *_ in jobs:
        wish = owners.get(source.bay, 0) if crane == ANY_CRANE else crane - 1
        low, high = sorted((source.bay, (target or source).bay))
        able = [c for c in group.workers if ranges[c][0] <= low and high <= ranges[c][1]]
        if not able:
            where = f"{name} in {block.spelling.stack(*source)} of block {block.name}"
            remedy = "" if block.cranes_out else f": {run_off_remedy(block, group.settings)}"
            raise NoPlanError(f"no crane in service can reach {where}, to move it{remedy}")
        cranes.append(wish if wish in able else min(able, key=lambda crane: abs(crane - wish)))
    return np.array(cranes, np.int32)


def _side_by_side(problem: Problem, moves: Array, cranes: Array) -> Array:
    """The order in which the moves would end if each took as long, and no crane were in the way."""
    ranks, ends = problem.yard.containers["rank"].tolist(), []
    free, stack_free = [0] * (int(cranes.max()) + 1), [0] * len(problem.stacks)
    turn, turn_opens, turn_ends = None, 0, 0
    for (container, source, target), crane in zip(moves.tolist(), cranes.tolist(), strict=True):
        stacks = (source,) if target == TRUCK else (source, target)
        end = 1 + max(free[crane], *(stack_free[stack] for stack in stacks))
        if target == TRUCK:
            if turn != ranks[container]:
                turn, turn_opens = ranks[container], turn_ends
            end = max(end, turn_opens)
            turn_ends = max(turn_ends, end)
        free[crane] = end
        for stack in stacks:
            stack_free[stack] = end
        ends.append(end)
    return np.argsort(ends, kind="stable")
