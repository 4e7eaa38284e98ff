"""A plan that containers can be taken out of and put back into, at a cost that is local.

Moves form a linked list in time order. Each has a key that grows with time, so two moments can be
compared without counting. A gap between moves is named by the move that follows it. Two indexes
give quick views: each bay's list of the moves that touch it, and each stack's array of spells, a
spell being the time between two moves that change the stack's height.
"""

from typing import NamedTuple

import numpy as np

from pipeline.search.shared.crane_times import (
    NOWHERE,
    TRUCK_LEVEL,
    CraneTimes,
    change_fee,
    haul,
    hoisting,
    travel,
)
from pipeline.search.shared.kernel import Array, Record, inline, kernel, record_type, signed
from pipeline.search.shared.problem import TRUCK, YardArrays, as_plan

# Marker moves: the plan's two ends, then one for each bay to anchor its circular list.
HEAD, TAIL, FIRST_ANCHOR = 0, 1, 2
# No route passes through HEAD, so it also serves as the end of a route.
NO_MOVE = HEAD
# What follows the last gap, which is named by TAIL.
NO_GAP = FIRST_ANCHOR
END_KEY = 2**62
KEY_SPACING = 2**36
_SPARE_SPELLS = 12

MOVE = record_type(
    key="i8",
    own_cost="i8",  # the part that depends neither on its neighbours nor on its levels
    earlier="u4",
    later="u4",
    from_bay="u4",
    to_bay="u4",
    from_row="i4",
    to_row="i4",
    container="u4",
    source="u4",
    target="i4",
    onward="u4",  # the same container's next move
    linked="u1",
)
# Visit 2m is move m in the list of its source's bay, and 2m + 1 in its target's, if that differs.
VISIT = record_type(earlier="u4", later="u4")
SPELL = record_type(until="i8", height="i4", ended_by="u4")
ROUTE = record_type(first="u4", present="u1")
TOTALS = record_type(
    cost="i8",
    length="i8",
    carries="i8",  # relocations between bays
    spares="i8",
    highest="i8",  # no move above this number has been used
    cramped="u1",  # keys or arrays have run out of room, so the timeline wants rebuilding
)


class Timeline(NamedTuple):
    """A plan with its indexes and its running totals."""

    yard: YardArrays
    times: CraneTimes
    moves: Array
    visits: Array
    spells: Array
    last_spell: Array
    routes: Array
    spare_moves: Array
    totals: Record


def make_timeline(yard: YardArrays, times: CraneTimes, plan: Array) -> Timeline:
    bays, stacks = len(times.bay_numbers), len(yard.piles)
    markers = FIRST_ANCHOR + bays
    size = markers + 2 * len(plan) + 256
    moves = np.zeros(size, MOVE)
    moves["key"][TAIL], moves["key"][FIRST_ANCHOR:markers] = END_KEY, END_KEY + 1
    moves["later"][HEAD], moves["later"][TAIL] = TAIL, NO_GAP
    moves["from_bay"][:markers] = moves["to_bay"][:markers] = NOWHERE
    moves["to_bay"][HEAD], moves["to_row"][HEAD] = times.start_bay, times.start_row
    moves["linked"][:FIRST_ANCHOR] = True
    visits = np.zeros(2 * size, VISIT)
    visits["earlier"] = visits["later"] = np.arange(2 * size)
    touched = plan[:, 1:][plan[:, 1:] != TRUCK]
    spells = np.zeros((stacks, int(np.bincount(touched, minlength=1).max()) + _SPARE_SPELLS), SPELL)
    spells[:, 0] = (END_KEY, 0, TAIL)
    spells["height"][:, 0] = yard.piles["height"]
    routes = np.zeros(len(yard.containers), ROUTE)
    routes["present"] = True
    spare_moves = np.arange(size - 1, markers - 1, -1, dtype=np.uint32)
    totals = np.array([(0, 0, 0, len(spare_moves), 0, False)], TOTALS)[0]
    last_spell = np.zeros(stacks, np.uint32)
    line = Timeline(yard, times, moves, visits, spells, last_spell, routes, spare_moves, totals)
    _load(line, plan)
    return line


@kernel
def _load(line: Timeline, plan: Array) -> None:
    for index in range(len(plan)):
        container = plan[index, 0]
        move = new_move(line, container, plan[index, 1], plan[index, 2], TAIL)
        link(line, move)
    move = line.moves[TAIL].earlier
    while move != HEAD:
        route = line.routes[line.moves[move].container]
        line.moves[move].onward, route.first = route.first, move
        move = line.moves[move].earlier


def in_order(line: Timeline) -> Array:
    """The numbers of the plan's moves."""
    numbers = FIRST_ANCHOR + np.flatnonzero(line.moves["linked"][FIRST_ANCHOR:])
    return numbers[np.argsort(line.moves["key"][numbers])]


def present_plan(line: Timeline) -> Array:
    return as_plan(line.moves[in_order(line)])


@inline
def write_plan(line: Timeline, plan: Array) -> None:
    move = line.moves[line.moves[HEAD].later]
    for index in range(line.totals.length):
        plan[index, 0], plan[index, 1], plan[index, 2] = move.container, move.source, move.target
        move = line.moves[move.later]


@inline
def anchor(bay: int) -> int:
    """The visit at which a bay's list starts and ends."""
    return 2 * (FIRST_ANCHOR + bay)


@inline
def visit_to(line: Timeline, move: int, bay: int) -> int:
    """A move's place in the list of one of the bays that it touches."""
    return 2 * move + (1 if line.moves[move].from_bay != bay else 0)


@inline
def visitor(visit: int) -> int:
    """The move that a visit belongs to."""
    return signed(visit) >> 1


@inline
def first_visit(line: Timeline, stack: int, spell: int, bay: int) -> int:
    """The place in the list of a stack's bay at which one of its spells begins."""
    if not spell:
        return signed(line.visits[anchor(bay)].later)
    return visit_to(line, signed(line.spells[stack, spell - 1].ended_by), bay)


@inline
def spell_ended_by(line: Timeline, stack: int, move: int) -> int:
    spell = 0
    while line.spells[stack, spell].ended_by != move:
        spell += 1
    return spell


@inline
def new_move(line: Timeline, container: int, source: int, target: int, gap: int) -> int:
    """Make a move that knows its neighbours in `gap`, ready for `link`."""
    line.totals.spares -= 1
    number: int = line.spare_moves[line.totals.spares]
    line.totals.highest = max(line.totals.highest, number)
    move, following, rows = line.moves[number], line.moves[gap], line.yard.rows
    move.container, move.source, move.target, move.onward = container, source, target, NO_MOVE
    move.from_bay, move.from_row = source // rows, source % rows
    if target == TRUCK:
        move.to_bay, move.to_row = move.from_bay, line.times.truck_row
    else:
        move.to_bay, move.to_row = target // rows, target % rows
    move.own_cost = _own_cost(line.yard, line.times, move)
    move.earlier, move.later = following.earlier, gap
    after = line.moves[move.earlier].key
    move.key = after + min(KEY_SPACING, (following.key - after) // 2)
    _aim_visit(line, 2 * number, move.from_bay, source)
    if move.to_bay != move.from_bay:
        _aim_visit(line, 2 * number + 1, move.to_bay, target)
    return number


@inline
def _own_cost(yard: YardArrays, times: CraneTimes, move: Record) -> int:
    cost = times.handling + haul(times, move.from_bay, move.from_row, move.to_bay, move.to_row)
    if move.target == TRUCK:
        cost += hoisting(times, TRUCK_LEVEL)
    else:
        cost += change_fee(times, move.container, move.target)
        cost += times.carry if move.from_bay != move.to_bay else 0
    if times.hoist and move.source == yard.containers[move.container].origin:
        # `_hoist_share` would count a lift from above the spreader's height as a gain.
        cost += times.hoist * max(0, signed(yard.containers[move.container].level) - times.tiers)
    return cost


@inline
def _aim_visit(line: Timeline, visit: int, bay: int, stack: int) -> None:
    # Walk back from the stack's next move, which is in the same bay and seldom far ahead.
    key, spell = line.moves[visitor(visit)].key, line.last_spell[stack]
    later = anchor(bay)
    while spell and line.spells[stack, spell - 1].until > key:
        spell -= 1
    if spell < line.last_spell[stack]:
        later = visit_to(line, line.spells[stack, spell].ended_by, bay)
    earlier = line.visits[later].earlier
    while key < line.moves[visitor(earlier)].key < END_KEY:
        later, earlier = earlier, line.visits[earlier].earlier
    line.visits[visit].earlier, line.visits[visit].later = earlier, later


@inline
def recycle(line: Timeline, move: int) -> None:
    line.spare_moves[line.totals.spares] = move
    line.totals.spares += 1


@inline
def link(line: Timeline, number: int) -> None:
    """Put a move between the neighbours that it remembers. This undoes the latest `unlink`."""
    move = line.moves[number]
    line.moves[move.earlier].later = line.moves[move.later].earlier = number
    for visit in range(2 * number, 2 * number + (1 if move.to_bay == move.from_bay else 2)):
        place = line.visits[visit]
        line.visits[place.earlier].later = line.visits[place.later].earlier = visit
    _split_spell(line, move.source, number, -1)
    if move.target != TRUCK:
        _split_spell(line, move.target, number, 1)
    move.linked = True
    line.totals.length += 1
    line.totals.carries += move.from_bay != move.to_bay
    line.totals.cost += _added_cost(line, move)


@inline
def unlink(line: Timeline, number: int) -> None:
    move = line.moves[number]
    line.moves[move.earlier].later, line.moves[move.later].earlier = move.later, move.earlier
    for visit in range(2 * number, 2 * number + (1 if move.to_bay == move.from_bay else 2)):
        place = line.visits[visit]
        line.visits[place.earlier].later = place.later
        line.visits[place.later].earlier = place.earlier
    _join_spells(line, move.source, number, -1)
    if move.target != TRUCK:
        _join_spells(line, move.target, number, 1)
    move.linked = False
    line.totals.length -= 1
    line.totals.carries -= move.from_bay != move.to_bay
    line.totals.cost -= _added_cost(line, move)


@inline
def first_level(line: Timeline, container: int) -> int:
    """How many stand below a container in the snapshot, of those that are in the plan now."""
    level = 0
    for lower in range(signed(container) - line.yard.containers[container].level, container):
        level += line.routes[lower].present
    return level


@inline
def set_present(line: Timeline, container: int, present: bool) -> None:
    """Add a container to the snapshot, or take it out. Its moves are linked separately."""
    line.routes[container].present = present
    stack, rise = line.yard.containers[container].origin, 1 if present else -1
    for spell in range(line.last_spell[stack] + 1):
        line.spells[stack, spell].height += rise
    line.totals.cost -= line.times.hoist * rise * signed(line.last_spell[stack])


@inline
def _split_spell(line: Timeline, stack: int, move: int, rise: int) -> None:
    spells, key, index = line.spells[stack], line.moves[move].key, line.last_spell[stack] + 1
    line.last_spell[stack] = index
    while index and spells[index - 1].until > key:
        old, new = spells[index - 1], spells[index]
        new.until, new.height, new.ended_by = old.until, old.height + rise, old.ended_by
        index -= 1
    spells[index].until, spells[index].ended_by = key, move
    line.totals.cost += _hoist_share(line, stack, index, rise)


@inline
def _join_spells(line: Timeline, stack: int, move: int, rise: int) -> None:
    spells, last = line.spells[stack], line.last_spell[stack]
    first = spell_ended_by(line, stack, move)
    line.totals.cost -= _hoist_share(line, stack, first, rise)
    for index in range(first, last):
        old, new = spells[index + 1], spells[index]
        new.until, new.height, new.ended_by = old.until, old.height - rise, old.ended_by
    line.last_spell[stack] = last - 1


@inline
def _hoist_share(line: Timeline, stack: int, spell: int, rise: int) -> int:
    """The hoist time that the move at a spell's end adds in its stack, where it makes a `rise`.

    That is its own way down, and a tier less or more for each later move there.
    """
    if not line.times.hoist:
        return 0
    level: int = line.spells[stack, spell].height + min(rise, 0)
    later_moves = signed(line.last_spell[stack]) - signed(spell) - 1
    return line.times.hoist * (line.times.tiers - level - rise * later_moves)


@inline
def _added_cost(line: Timeline, move: Record) -> int:
    before, after = line.moves[move.earlier], line.moves[move.later]
    own: int = move.own_cost
    return (
        own
        + travel(line.times, before.to_bay, before.to_row, move.from_bay, move.from_row)
        + travel(line.times, move.to_bay, move.to_row, after.from_bay, after.from_row)
        - travel(line.times, before.to_bay, before.to_row, after.from_bay, after.from_row)
    )
