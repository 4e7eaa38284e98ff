"""Chooses a few related containers to take out of the plan together."""

from pipeline.search.rerouting.edit import Edit
from pipeline.search.rerouting.schedule import Schedule
from pipeline.search.rerouting.timeline import (
    END_KEY,
    FIRST_ANCHOR,
    HEAD,
    TAIL,
    Timeline,
    visit_to,
    visitor,
)
from pipeline.search.shared.chance import below, fraction
from pipeline.search.shared.kernel import Array, Record, inline
from pipeline.search.shared.problem import TRUCK, YardArrays

_MOST_MISSES = 12
# The chance that the next container is a neighbour of any chosen so far, rather than of the first.
_CHAIN = 0.3
# The chance that it is a neighbour in time, not in a bay.
BY_TIME = 0.55
# How many moves away a neighbour may be: in its bay, and in the whole plan.
_BAY_SPAN, _TIME_SPAN = 5, 4
# The chance that a neighbour in the bay may be a retrieval.
_RETRIEVALS = 0.1


@inline
def choose(line: Timeline, schedule: Schedule, dice: Array, edit: Edit) -> int:
    """Fill `edit.chosen` in the order for putting back, and give the count."""
    wanted, chosen = 1 + below(dice, schedule.most_chosen), edit.chosen
    seed = _seed(line, schedule, dice, edit.counts)
    chosen[0].container, count, misses = line.moves[seed].container, 1, 0
    while count < wanted and misses < _MOST_MISSES:
        move = seed
        if fraction(dice) < _CHAIN:
            move = _move_of(line, dice, chosen[below(dice, count)].container)
        if fraction(dice) < BY_TIME:
            other = near_in_time(line, dice, move)
        else:
            other = near_in_bay(line, dice, move)
        if other != HEAD and not among(chosen, count, line.moves[other].container):
            chosen[count].container = line.moves[other].container
            count += 1
        else:
            misses += 1
    shuffle(line.yard, dice, chosen, count)
    return count


@inline
def _seed(line: Timeline, schedule: Schedule, dice: Array, counts: Record) -> int:
    """A move at random, or else one near that of the last such draw."""
    if fraction(dice) < schedule.linger and line.routes[counts.focus].first != HEAD:
        seed = _move_of(line, dice, counts.focus)
        other = near_in_bay(line, dice, seed)
        return seed if other == HEAD else other
    seed = any_move(line, dice)
    counts.focus = line.moves[seed].container
    if line.moves[seed].target == TRUCK and below(dice, 2):
        seed = line.routes[counts.focus].first
    return seed


@inline
def among(chosen: Array, count: int, container: int) -> bool:
    found = False
    for index in range(count):
        found |= chosen[index].container == container
    return found


@inline
def any_move(line: Timeline, dice: Array) -> int:
    """A move of the plan, drawn at random."""
    while True:
        move = FIRST_ANCHOR + below(dice, line.totals.highest + 1 - FIRST_ANCHOR)
        if line.moves[move].linked:
            return move


@inline
def _move_of(line: Timeline, dice: Array, container: int) -> int:
    move: int = line.routes[container].first
    while line.moves[move].onward != HEAD and below(dice, 2):
        move = line.moves[move].onward
    return move


@inline
def near_in_bay(line: Timeline, dice: Array, move: int) -> int:
    """A nearby move in one of the bays that `move` touches, or HEAD if the draw finds none."""
    record = line.moves[move]
    visit = visit_to(line, move, record.to_bay if below(dice, 2) else record.from_bay)
    forward, steps = below(dice, 2), 1 + below(dice, _BAY_SPAN)
    any_kind = fraction(dice) < _RETRIEVALS
    found = HEAD
    for _ in range(4 * _BAY_SPAN):
        visit = line.visits[visit].later if forward else line.visits[visit].earlier
        if line.moves[visitor(visit)].key > END_KEY:
            break
        if any_kind or line.moves[visitor(visit)].target != TRUCK:
            found, steps = visitor(visit), steps - 1
            if steps == 0:
                break
    return found


@inline
def near_in_time(line: Timeline, dice: Array, move: int) -> int:
    """A move shortly before or after `move`, or HEAD if the draw finds none."""
    forward = below(dice, 2)
    for _ in range(1 + below(dice, _TIME_SPAN)):
        move = line.moves[move].later if forward else line.moves[move].earlier
        if move <= TAIL:
            return HEAD
    return move


@inline
def shuffle(yard: YardArrays, dice: Array, chosen: Array, count: int) -> None:
    for index in range(1, count):
        _swap(chosen, index, below(dice, index + 1))
    # An upper container that went back first could settle down on top of the lower one's way out.
    for first in range(count):
        for second in range(first + 1, count):
            upper, lower = chosen[first].container, chosen[second].container
            if lower < upper and yard.containers[lower].origin == yard.containers[upper].origin:
                _swap(chosen, first, second)


@inline
def _swap(chosen: Array, first: int, second: int) -> None:
    one, other = chosen[first], chosen[second]
    one.container, other.container = other.container, one.container
