"""Chooses related containers to take out of a housekeeping plan, in which most have no move yet."""

from pipeline.search.rerouting.ending import Ending
from pipeline.search.rerouting.ruin import BY_TIME, among, near_in_bay, near_in_time, shuffle
from pipeline.search.rerouting.schedule import Schedule
from pipeline.search.rerouting.timeline import FIRST_ANCHOR, HEAD, NO_MOVE, Timeline
from pipeline.search.shared.chance import below, fraction
from pipeline.search.shared.kernel import Array, inline, signed

_NOBODY = -1
_MOST_MISSES = 8
_MOST_DRAWS = 16
_MATES_AWAY = 8
# The chance that the first one taken out is one that moves.
_MOVED_SEEDS = 0.5
# For one more that is not found by its moves, the chances that it is of the same group, or at the
# top of a stack in such a one's bay; and that such a top is of the very same stack.
_BY_MATE, _BY_MATES_BAY, _BY_STACK = 0.2, 0.2, 0.3


@inline
def choose_for_housekeeping(
    line: Timeline, ending: Ending, schedule: Schedule, dice: Array, chosen: Array
) -> int:
    """Fill `chosen` in the order for putting back, and give the count."""
    wanted, count, misses = 1 + below(dice, schedule.most_chosen), 0, 0
    other = _seed(line, ending, dice)
    while True:
        if other == _NOBODY or among(chosen, count, other):
            misses += 1
        else:
            count = _add_with_cover(line, chosen, count, other)
        if count >= wanted or misses == _MOST_MISSES:
            break
        known = signed(chosen[below(dice, count)].container)
        other = _related(line, ending, schedule, dice, known)
    shuffle(line.yard, dice, chosen, count)
    return count


@inline
def _seed(line: Timeline, ending: Ending, dice: Array) -> int:
    """A container that moves already, or one that is called for."""
    if line.totals.length and fraction(dice) < _MOVED_SEEDS:
        for _ in range(_MOST_DRAWS):
            move = line.moves[FIRST_ANCHOR + below(dice, line.totals.highest + 1 - FIRST_ANCHOR)]
            if move.linked:
                return signed(move.container)
    container = 0
    for _ in range(_MOST_DRAWS):
        container = below(dice, len(ending.calls))
        if ending.calls[container].called:
            break
    return container


@inline
def _add_with_cover(line: Timeline, chosen: Array, count: int, container: int) -> int:
    """Choose a container and those that lie still above it, without which it could not move."""
    pile = line.yard.piles[line.yard.containers[container].origin]
    for other in range(container, signed(pile.first) + pile.height):
        lies_still = line.routes[other].first == NO_MOVE and not among(chosen, count, other)
        if count < len(chosen) and (other == container or lies_still):
            chosen[count].container = other
            count += 1
    return count


@inline
def _related(
    line: Timeline, ending: Ending, schedule: Schedule, dice: Array, container: int
) -> int:
    draw, move = fraction(dice), signed(line.routes[container].first)
    if move != NO_MOVE and fraction(dice) < schedule.housekeeping.by_moves:
        by_time = draw < BY_TIME
        move = near_in_time(line, dice, move) if by_time else near_in_bay(line, dice, move)
        return _NOBODY if move == HEAD else signed(line.moves[move].container)
    if draw < _BY_MATE + _BY_MATES_BAY:
        for _ in range(1 + below(dice, _MATES_AWAY)):
            container = signed(ending.calls[container].mate)
        if draw < _BY_MATE:
            return container
    stack = signed(ending.stacks[container])
    if fraction(dice) >= _BY_STACK:
        stack += below(dice, line.yard.rows) - stack % line.yard.rows
    return _near_the_top(ending, dice, stack)


@inline
def _near_the_top(ending: Ending, dice: Array, stack: int) -> int:
    level = signed(ending.heaps[stack].height) - 1
    while level > 0 and below(dice, 2):
        level -= 1
    return _NOBODY if level < 0 else signed(ending.piles[stack, level])
