"""Chooses a few related containers to take out of the plan together."""

from pipeline.search.chance import below, fraction
from pipeline.search.kernel import Array, inline
from pipeline.search.problem import TRUCK, Yard
from pipeline.search.timeline import END_KEY, FIRST_ANCHOR, HEAD, TAIL, Timeline, visit_to, visitor


@inline
def choose(yard: Yard, line: Timeline, dice: Array, chosen: Array, knobs: Array) -> int:
    """Fill `chosen` in the order for putting back, and give the count."""
    wanted = int(knobs[0]) + below(dice, int(knobs[1]) - int(knobs[0]) + 1)
    seed = _any_move(line, dice)
    if line.moves[seed].target == TRUCK and fraction(dice) < knobs[2]:
        seed = line.routes[line.moves[seed].container].first
    chosen[0].container, count = line.moves[seed].container, 1
    misses = 0
    while count < wanted and misses < 12:
        move = seed
        if fraction(dice) < knobs[3]:
            move = _move_of(line, dice, chosen[below(dice, count)].container)
        draw = fraction(dice)
        if draw < knobs[4]:
            other = _near_in_bay(line, dice, move, int(knobs[7]), knobs[8])
        elif draw < knobs[4] + knobs[5]:
            other = _near_in_stack(line, dice, move, int(knobs[9]))
        elif draw < knobs[4] + knobs[5] + knobs[6]:
            other = _near_in_time(line, dice, move, int(knobs[10]))
        else:
            other = _rival(yard, line, dice, move, knobs)
        if other != HEAD and not _among(chosen, count, line.moves[other].container):
            chosen[count].container = line.moves[other].container
            count += 1
        else:
            misses += 1
    _shuffle(yard, dice, chosen, count, knobs)
    return count


@inline
def _among(chosen: Array, count: int, container: int) -> bool:
    found = False
    for index in range(count):
        found |= chosen[index].container == container
    return found


@inline
def _any_move(line: Timeline, dice: Array) -> int:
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
def _near_in_bay(line: Timeline, dice: Array, move: int, span: int, retrievals: float) -> int:
    record = line.moves[move]
    visit = visit_to(line, move, record.to_bay if below(dice, 2) else record.from_bay)
    forward, steps = below(dice, 2), 1 + below(dice, span)
    any_move = fraction(dice) < retrievals
    found = HEAD
    for _ in range(4 * span):
        visit = line.visits[visit].later if forward else line.visits[visit].earlier
        if line.moves[visitor(visit)].key > END_KEY:
            break
        if any_move or line.moves[visitor(visit)].target != TRUCK:
            found, steps = visitor(visit), steps - 1
            if steps == 0:
                break
    return found


@inline
def _near_in_stack(line: Timeline, dice: Array, move: int, span: int) -> int:
    record = line.moves[move]
    stack = record.target if record.target != TRUCK and below(dice, 2) else record.source
    spell = 0
    while line.spells[stack, spell].ended_by != move:
        spell += 1
    spell += (1 + below(dice, span)) * (2 * below(dice, 2) - 1)
    return line.spells[stack, spell].ended_by if 0 <= spell < line.last_spell[stack] else HEAD


@inline
def _near_in_time(line: Timeline, dice: Array, move: int, span: int) -> int:
    forward = below(dice, 2)
    for _ in range(1 + below(dice, span)):
        move = line.moves[move].later if forward else line.moves[move].earlier
        if move <= TAIL:
            return HEAD
    return move


@inline
def _rival(yard: Yard, line: Timeline, dice: Array, move: int, knobs: Array) -> int:
    """A relocation near in time, in the same bay, whose container leaves at about the same time."""
    rank = yard.containers[line.moves[move].container].rank
    best, least = HEAD, 2**40
    record = line.moves[move]
    start = visit_to(line, move, record.to_bay if below(dice, 2) else record.from_bay)
    for forward in range(2):
        visit = start
        for _ in range(int(knobs[11])):
            visit = line.visits[visit].later if forward else line.visits[visit].earlier
            other = line.moves[visitor(visit)]
            if other.key > END_KEY:
                break
            if other.target != TRUCK and other.container != record.container:
                distance = (1 + abs(yard.containers[other.container].rank - rank)) * (
                    1 + below(dice, 16)
                )
                if distance < least:
                    best, least = visitor(visit), distance
    return best


@inline
def _shuffle(yard: Yard, dice: Array, chosen: Array, count: int, knobs: Array) -> None:
    for index in range(1, count):
        _swap(chosen, index, below(dice, index + 1))
    draw = fraction(dice)
    sign = 1 if draw < knobs[12] else -1 if draw < knobs[12] + knobs[13] else 0
    for first in range(count if sign else 0):
        for second in range(first + 1, count):
            a, b = chosen[first].container, chosen[second].container
            if sign * (yard.containers[a].rank - yard.containers[b].rank) > 0:
                _swap(chosen, first, second)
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
