"""Ruin and recreate under simulated annealing."""

from typing import NamedTuple

import numpy as np

from pipeline.search.rerouting.edit import (
    Edit,
    gap_of,
    keep,
    make_edit,
    put_back,
    take_out,
    total_cost,
    undo,
)
from pipeline.search.rerouting.ending import make_ending
from pipeline.search.rerouting.housekeeping_ruin import choose_for_housekeeping
from pipeline.search.rerouting.minutes import adjust_worth, allowed, crane_time
from pipeline.search.rerouting.route import find_route
from pipeline.search.rerouting.ruin import choose
from pipeline.search.rerouting.schedule import Schedule, leeway
from pipeline.search.rerouting.timeline import Timeline, make_timeline, present_plan, write_plan
from pipeline.search.rerouting.valuation import FREE_END, Valuation
from pipeline.search.rerouting.windows import IMPOSSIBLE, MOST_GAPS_EACH_WAY, open_window
from pipeline.search.rerouting.workspace import NO_STACK, Sweep, make_sweep
from pipeline.search.shared.budget import Budget, Slice
from pipeline.search.shared.chance import fraction
from pipeline.search.shared.crane_times import TRUCK_LEVEL, CraneTimes, hoisting
from pipeline.search.shared.kernel import Array, Record, inline, kernel, record_type, signed
from pipeline.search.shared.problem import STAYS, YardArrays

_THOROUGH_WIDTH, _NEARBY_WIDTH = 2, 4
_USUAL_GAPS_EACH_WAY = 12
_LONG_COPY = 256
# The chance that hops may start in any gap, as a part of the chance that they may go nearby.
_EVERY_GAP = 0.2
# The `least_stay` of a thorough iteration, in tiers.
_THOROUGH_STAY = -4
# In housekeeping, the chance that the first one put back has to move, if it did not before.
_EVICT = 0.3

BEST = record_type(
    cost="i8",
    length="i8",
    next_copy="i8",
    floor="i8",  # a plan that costs no more ends the run
)


class Run(NamedTuple):
    """One round of annealing: its settings, and all that it changes."""

    schedule: Schedule
    line: Timeline
    sweep: Sweep
    edit: Edit
    dice: Array
    best_plan: Array
    best: Record


def anneal(
    yard: YardArrays,
    times: CraneTimes,
    schedule: Schedule,
    plan: Array,
    dice: Array,
    budget: Budget,
    floor: int = 0,
    valuation: Valuation = FREE_END,
) -> Array:
    """The best plan met on the way from `plan`.

    A small yard is heated again from its best plan, round after round, until it costs `floor`.
    """
    for _ in range(schedule.rounds):
        if budget.is_spent or not (len(plan) or schedule.housekeeping.limit):
            break
        run = _cool(make_run(yard, times, schedule, plan, dice, valuation), budget, floor)
        plan = run.best_plan[: run.best["length"]].copy()
        if run.best["cost"] <= floor:
            break
    return plan


def _cool(run: Run, budget: Budget, floor: int) -> Run:
    """One round, from hot to cold. Gives the run as it ends."""
    done, run.best["floor"] = 0, floor
    for piece in budget.slices(run.schedule.round_length):
        while done < piece.end and run.best["cost"] > floor:
            done = iterate(run, piece._replace(first=done))
            if run.line.totals["cramped"]:
                run = _rebuilt(run)
        budget.note_best(run.best_plan[: run.best["length"]])
        if run.best["cost"] <= floor:
            break
    _note_last(run)
    budget.spend(done)
    return run


def make_run(
    yard: YardArrays,
    times: CraneTimes,
    schedule: Schedule,
    plan: Array,
    dice: Array,
    valuation: Valuation = FREE_END,
) -> Run:
    line = make_timeline(yard, times, plan)
    ending = make_ending(yard, times, valuation, plan, schedule.housekeeping.worth)
    best = np.array([(IMPOSSIBLE, 0, 0, -1)], BEST)[0]
    best_plan = np.zeros((len(line.moves), 3), np.int32)
    sweep = make_sweep(yard, ending, dice)
    run = Run(schedule, line, sweep, make_edit(line), dice, best_plan, best)
    _note_last(run)
    return run


def _rebuilt(run: Run) -> Run:
    line = make_timeline(run.line.yard, run.line.times, present_plan(run.line))
    best_plan = np.resize(run.best_plan, (max(len(line.moves), run.best["length"]), 3))
    return run._replace(line=line, edit=make_edit(line), best_plan=best_plan)


@kernel
def iterate(run: Run, piece: Slice) -> int:
    """Run a slice, until the timeline is cramped or the floor met. Gives the next iteration."""
    line, edit, ending = run.line, run.edit, run.sweep.window.ending
    schedule, housekeeping = run.schedule, run.schedule.housekeeping
    for iteration in range(piece.first, piece.end):
        progress = min(1.0, piece.origin + iteration * piece.pace)
        # Drawing the threshold first lets every sweep prune with it.
        limit = total_cost(line, ending) - schedule.margin
        limit += int(leeway(schedule, progress, run.dice))
        longest = IMPOSSIBLE
        if housekeeping.limit:
            longest = max(allowed(housekeeping, progress), crane_time(housekeeping, line))
            count = choose_for_housekeeping(line, ending, schedule, run.dice, edit.chosen)
        else:
            count = choose(line, schedule, run.dice, edit)
        take_out(line, ending, edit, count)
        recreated = _recreate(run, count, limit)
        if recreated and crane_time(housekeeping, line) <= longest:
            keep(line, edit)
            if iteration >= run.best.next_copy:
                _note_best(run, iteration)
        else:
            undo(line, ending, edit, count)
        if housekeeping.limit:
            is_over = crane_time(housekeeping, line) > housekeeping.limit
            adjust_worth(housekeeping, ending.ledger, is_over)
        # Slices are cut by the clock, so stopping only between them would not repeat.
        if line.totals.cramped or run.best.cost <= run.best.floor:
            return iteration + 1
    return piece.end


@inline
def _recreate(run: Run, count: int, limit: int) -> bool:
    """Put the chosen containers back one by one, for a total cost of at most `limit`."""
    schedule, line, sweep, edit = run.schedule, run.line, run.sweep, run.edit
    reserved = 0
    for index in range(count):
        reserved += _reserve(run, edit.chosen[index])
    thorough = fraction(run.dice) < schedule.thorough
    span = MOST_GAPS_EACH_WAY if thorough else _USUAL_GAPS_EACH_WAY
    for index in range(count):
        choice = edit.chosen[index]
        container = signed(choice.container)
        bound = limit - total_cost(line, sweep.window.ending) + 1
        if not thorough:
            reserved -= _reserve(run, choice)
            bound = min(bound - reserved, choice.old_cost + int(schedule.overrun))
        _set_scope(run, choice, thorough, index == 0)
        near = gap_of(line, choice.old_last)
        open_window(line, sweep.window, container, near, span)
        # Half of the jitter is given back, so that on average it bars no route.
        bound += sweep.scope.jitter // 2
        if not find_route(line, sweep, container, bound):
            return False
        if not put_back(line, sweep, edit, container):
            return False
    return total_cost(line, sweep.window.ending) <= limit


@inline
def _set_scope(run: Run, choice: Record, thorough: bool, is_first: bool) -> None:
    scope, schedule, housekeeping = run.sweep.scope, run.schedule, run.schedule.housekeeping
    scope.width, scope.every_gap = _THOROUGH_WIDTH if thorough else 0, thorough
    if schedule.nearby and not thorough:
        scope.width = _NEARBY_WIDTH if fraction(run.dice) < schedule.nearby else 0
        scope.every_gap = fraction(run.dice) < _EVERY_GAP * schedule.nearby
    scope.least_stay = _THOROUGH_STAY * run.line.times.hoist if thorough else 0
    scope.relays = thorough or choice.old_hops > 1 or fraction(run.dice) < schedule.relays
    scope.long_relays = thorough or choice.old_hops > 2 or fraction(run.dice) < schedule.long_relays
    scope.rescue_relays = fraction(run.dice) < schedule.rescue_relays
    scope.relay_margin = 0 if thorough else int(schedule.relay_margin)
    scope.relay_bays = len(run.sweep.bays) if thorough else schedule.relay_bays
    scope.jitter = 0 if thorough else int(schedule.jitter)
    # Left to themselves, most containers go straight back to where they were.
    scope.banned = NO_STACK
    if is_first and choice.old_hops and fraction(run.dice) < schedule.ban:
        scope.banned = run.line.moves[choice.old_first].target
    if housekeeping.limit:
        scope.last_gap = True
        scope.far_bays, scope.far_jitter = housekeeping.far_bays, int(housekeeping.far_jitter)
        scope.evicted = is_first and not choice.old_hops and fraction(run.dice) < _EVICT
        if fraction(run.dice) < housekeeping.wide:
            scope.width, scope.every_gap = _THOROUGH_WIDTH, True


@inline
def _reserve(run: Run, choice: Record) -> int:
    """What to set aside for a container that is still to be put back."""
    times, unit = run.line.times, run.line.yard.containers[choice.container]
    floor: int = times.handling * ((0 if unit.rank == STAYS else 1) + unit.blocking)
    if times.hoist:
        floor += 0 if unit.rank == STAYS else hoisting(times, TRUCK_LEVEL)
        floor += hoisting(times, unit.level) if unit.rank != STAYS or unit.blocking else 0
        floor = min(floor, choice.old_cost)
    return floor + int(run.schedule.reserve * (choice.old_cost - floor))


@kernel
def _note_last(run: Run) -> None:
    # On a tie the last plan is taken, so that the next round starts somewhere new.
    run.best.cost += 1
    if not _note_best(run, 0):
        run.best.cost -= 1


@inline
def _note_best(run: Run, iteration: int) -> bool:
    totals, best, housekeeping = run.line.totals, run.best, run.schedule.housekeeping
    cost = totals.cost + int(housekeeping.most_worth * run.sweep.window.ending.ledger.days)
    if cost >= best.cost or 0 < housekeeping.limit < crane_time(housekeeping, run.line):
        return False
    write_plan(run.line, run.best_plan)
    best.cost, best.length = cost, totals.length
    # A copy takes time in proportion to the plan's length, so long plans are copied less often.
    best.next_copy = iteration + totals.length // 16 if totals.length >= _LONG_COPY else 0
    return True
