"""Shares a block's moves among its cranes, and searches for the earliest end."""

from collections.abc import Sequence

import numpy as np

from pipeline.search.cranes.anneal import anneal, score
from pipeline.search.cranes.rota import Gang, Rota
from pipeline.search.cranes.timetable import timetable
from pipeline.search.cranes.tuning import for_makespan
from pipeline.search.housekeeping.timing import replay_night
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.chance import make_dice
from pipeline.search.shared.kernel import Array
from pipeline.search.shared.problem import TRUCK, Problem
from pipeline.search.shared.zones import working_cranes, zones
from pipeline.yard.block import Block
from pipeline.yard.crane import milliseconds
from pipeline.yard.errors import NoPlanError
from pipeline.yard.plan import Job, Plan, Step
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
    they may be shifted in time and between cranes. What the night has no time for is done by day.
    """
    night, day = jobs[:housekeeping_moves], jobs[housekeeping_moves:]
    share = len(night) / max(len(jobs), 1)
    steps, late, spent = fit_night(block, settings, night, budget and budget.part(share))
    problem = Problem(block_after(block, steps, settings))
    found, _ = arrange(problem, settings, [*late, *day], budget and budget.part(1, spent))
    return after_night(block, settings, steps, found)


def arrange(
    problem: Problem,
    settings: Settings,
    jobs: Sequence[Job],
    budget: Budget | None,
    *,
    reroutes: bool = False,
) -> tuple[list[Job], int]:
    """The jobs with their cranes, starts and travels, and the iterations spent on them.

    Only if it `reroutes` may the search change the moves themselves.
    """
    gang, rota, spent = _best_rota(problem, settings, jobs, budget, reroutes)
    return timetable(gang, gang.time(rota)), spent


def fit_night(
    block: Block, settings: Settings, jobs: Sequence[Job], budget: Budget | None
) -> tuple[Sequence[Step], list[Job], int]:
    """The steps that end within the night's minutes, the jobs that do not, and the iterations."""
    if not jobs:
        return (), [], 0
    gang, rota, spent = _best_rota(Problem(block), settings, jobs, budget, False)
    late: list[Job] = []
    limit = milliseconds(60 * settings.housekeeping)
    # Whatever must follow a late move ends later still, so the rest stay legal.
    while (is_late := (timed := gang.time(rota)).ends > limit).any():
        moves, cranes = gang.problem.decode(rota.moves[is_late]), rota.cranes[is_late] + 1
        late[:0] = map(Job, moves, cranes.tolist())
        rota = rota._replace(moves=rota.moves[~is_late], cranes=rota.cranes[~is_late])
    kept = timetable(gang, timed) if len(rota.moves) else []
    steps = replay_night(block, kept, settings).steps
    return steps, late, spent


def after_night(
    block: Block, settings: Settings, night: Sequence[Step], day: Sequence[Job]
) -> Plan:
    """The replayed plan in which the day, whose starts count from 0, follows the night."""
    dawn = max((step.end_seconds for step in night), default=0.0)
    jobs = [step.job for step in night] + [
        job._replace(start_seconds=dawn + (job.start_seconds or 0))
        for job in day
        # The night has said where every crane stands.
        if not night or job.move.source != job.move.target
    ]
    moves = sum(bool(step.container) for step in night)
    return replay(block, jobs, settings, housekeeping_moves=moves)


def _best_rota(
    problem: Problem, settings: Settings, jobs: Sequence[Job], budget: Budget | None, reroutes: bool
) -> tuple[Gang, Rota, int]:
    block = problem.block
    count = settings.cranes if block.cranes_out else working_cranes(block, settings)
    named = {job.crane - 1 for job in jobs if job.crane != ANY_CRANE}
    gang = Gang(problem, settings, {*range(count), *named})
    moves = problem.encode(job.move for job in jobs)
    cranes = _first_cranes(gang, jobs)
    rota = gang.rota(moves, cranes)
    if budget is None or not jobs:
        return gang, rota, 0

    def best(*rotas: Rota) -> Rota:
        return min(rotas, key=lambda rota: score(gang, gang.time(rota)))

    order = _side_by_side(problem, moves, cranes)
    tuning = for_makespan(
        gang.tariff,
        len(gang.workers),
        len(moves),
        reroutes=reroutes,
        # Their places were chosen so as not to bury what is due after the plan's end.
        keeps_places=bool(block.bookings.later),
        counts_moves=settings.objective == "moves",
    )
    start = best(rota, gang.rota(moves[order], cranes[order]))
    found, spent = anneal(gang, tuning, start, make_dice(settings.seed, len(moves)), budget)
    if not block.cranes_out:
        # In a tight block one crane may do best to make all the moves as they came.
        found = best(found, gang.rota(moves, np.full_like(cranes, gang.workers[0])))
    return gang, found, spent


def _first_cranes(gang: Gang, jobs: Sequence[Job]) -> Array:
    """Each job's crane, or else that of its zone; or the nearest to that which can reach it."""
    block, ranges = gang.problem.block, gang.fleet.ranges.tolist()
    parts = zip(gang.workers, zones(block, len(gang.workers)), strict=False)
    owners = {bay: crane for crane, bays in parts for bay in bays}
    cranes = []
    for (name, source, target), crane, *_ in jobs:
        wish = owners.get(source.bay, 0) if crane == ANY_CRANE else crane - 1
        low, high = sorted((source.bay, (target or source).bay))
        able = [c for c in gang.workers if ranges[c][0] <= low and high <= ranges[c][1]]
        if not able:
            raise NoPlanError(f"no crane in service can reach {name}, to move it")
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
