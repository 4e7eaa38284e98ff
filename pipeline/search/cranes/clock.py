"""Times a plan: each move as early as its crane, the other cranes and the trucks' order allow.

A move is two steps: the travel to its source, and the lift from there. That takes no longer than
one step, holds fewer bays, and lets a crane wait above its container for its turn.
"""

from pipeline.search.cranes.log import (
    AIMS,
    CLEAR,
    NO_RANK,
    NOW,
    CraneLog,
    copy_rails,
    delay,
    is_in_place,
    is_on_time,
)
from pipeline.search.rerouting.timeline import HEAD, TAIL, Timeline, spell_ended_by
from pipeline.search.shared.crane_times import TRUCK_LEVEL, CraneTimes, haul, hoisting, trip
from pipeline.search.shared.kernel import Array, Record, inline, kernel, routine, signed
from pipeline.search.shared.problem import TRUCK

# Earlier than any moment of a plan.
_LONG_AGO = -(2**60)
_SIGHT_EACH_CRANE = 3
# Two changes with so many moves between them are roughly timed as if each were the only one.
_FAR_MOVES = 6
# How a change is timed: by the slack, soon after it; to the end of its effects; or so, and kept.
ROUGHLY, EXACTLY, FOR_GOOD = range(3)


@inline
def sight(book: CraneLog) -> int:
    """How many moves ahead a crane looks for its next one."""
    return _SIGHT_EACH_CRANE * len(book.ranges)


@kernel
def time_plan(line: Timeline, book: CraneLog, first: Array) -> None:
    """Time a new log. `first` holds its first move."""
    retime(line, book, first, signed(FOR_GOOD))
    find_slack(line, book)


@routine
def retime(line: Timeline, book: CraneLog, stale: Array, care: int) -> tuple[int, int]:
    """How much the makespan and the work grow by timing again from the `stale` moves, in order."""
    later = more = index = 0
    now = book.duties[NOW]
    while index < len(stale):
        move, clock = signed(stale[index]), 0
        copy_rails(book, line.moves[move].earlier, NOW, 0)
        while move != TAIL:
            duty = book.duties[move]
            index += index < len(stale) and stale[index] == move
            advance = max(0, _make(line, book, move) - clock)
            clock += advance
            later, more = later + advance - duty.advance, more + now.work - duty.work
            if care == ROUGHLY:
                upcoming = signed(stale[index]) if index < len(stale) else TAIL
                is_settled = is_in_place(book, move) and _is_far(line, move, upcoming)
                later += delay(book, move, clock) if is_settled else 0
            else:
                is_settled = is_in_place(book, move) and is_on_time(book, move, clock)
            if care == FOR_GOOD:
                copy_rails(book, NOW, move, clock)
                duty.advance, duty.work, duty.arrives = advance, now.work, now.arrives - clock
                duty.lift, duty.pushes, duty.timed = now.lift, now.pushes, True
            move = TAIL if is_settled else signed(line.moves[move].later)
    return later, more


@inline
def _is_far(line: Timeline, move: int, upcoming: int) -> bool:
    for _ in range(_FAR_MOVES):
        move = signed(line.moves[move].later)
        if move == upcoming:
            return False
    return True


@inline
def _make(line: Timeline, book: CraneLog, number: int) -> int:
    """Make a move on the rails as they stand now. Gives its end."""
    move, now, crane = line.moves[number], book.duties[NOW], signed(book.duties[number].crane)
    source, target = line.times.bay_numbers[move.from_bay], line.times.bay_numbers[move.to_bay]
    now.work, now.pushes, now.lift = 0, False, lift_time(line, number)
    _clear_way(line, book, number, 1, max(source, target))
    _clear_way(line, book, number, -1, min(source, target))
    now.arrives, earliest = _travel(line.times, book, crane, source, move.from_row), _LONG_AGO
    if move.target == TRUCK:
        if now.rank != line.yard.containers[move.container].rank:
            now.rank, now.turn_opens = line.yard.containers[move.container].rank, now.turn_ends
        earliest = now.turn_opens - now.lift
    end = _step(book, crane, target, move.to_row, now.lift, earliest)
    if move.target == TRUCK:
        now.turn_ends = max(now.turn_ends, end)
    return end


@inline
def lift_time(line: Timeline, number: int) -> int:
    """A move's time from above its source."""
    times, move = line.times, line.moves[number]
    time = times.handling + haul(times, move.from_bay, move.from_row, move.to_bay, move.to_row)
    if times.hoist:
        time += hoisting(times, _height_before(line, move.source, number) - 1)
        level = TRUCK_LEVEL if move.target == TRUCK else _height_before(line, move.target, number)
        time += hoisting(times, level)
    return time


@inline
def _height_before(line: Timeline, stack: int, move: int) -> int:
    return signed(line.spells[stack, spell_ended_by(line, stack, move)].height)


@inline
def _clear_way(line: Timeline, book: CraneLog, move: int, way: int, bay: int) -> None:
    """Have the cranes on one side give way to a move that reaches `bay`, the farthest first.

    One whose next move lies that way goes straight to it, which spares it a start of the gantry.
    """
    crane = other = signed(book.duties[move].crane)
    while 0 <= other + way < len(book.ranges):
        bay += way * book.gap
        if way * book.states[NOW, other + way].bay >= way * bay:
            break
        other += way
        aim = book.states[AIMS, other]
        aim.bay, aim.row = bay, book.states[NOW, other].row
        upcoming = _next_move(line, book, move, other)
        if upcoming != TAIL:
            source = line.times.bay_numbers[line.moves[upcoming].from_bay]
            if way * source >= way * bay:
                aim.bay = bay = source
                aim.row = line.moves[upcoming].from_row
    while other != crane:
        aim, book.duties[NOW].pushes = book.states[AIMS, other], True
        _travel(line.times, book, other, signed(aim.bay), aim.row)
        other -= way


@inline
def _next_move(line: Timeline, book: CraneLog, move: int, crane: int) -> int:
    """That crane's first move after this one, or TAIL if none is in sight."""
    for _ in range(sight(book)):
        move = signed(line.moves[move].later)
        if move == TAIL or book.duties[move].crane == crane:
            return move
    return TAIL


@inline
def _travel(times: CraneTimes, book: CraneLog, crane: int, bay: int, row: int) -> int:
    state = book.states[NOW, crane]
    time = trip(times, abs(bay - state.bay), abs(row - state.row))
    return _step(book, crane, bay, row, time, _LONG_AGO)


@inline
def _step(book: CraneLog, crane: int, bay: int, row: int, time: int, earliest: int) -> int:
    """Take a crane to a place in one step, once its neighbours have left the way. Gives the end."""
    states, flanks, state = book.states[NOW], book.flanks[NOW], book.states[NOW, crane]
    low, high, start = min(state.bay, bay), max(state.bay, bay), max(state.free, earliest)
    if crane > 0:
        start = max(start, _left_at(flanks[2 * crane - 2], states[crane - 1], low - book.gap))
    if crane + 1 < len(states):
        start = max(start, _left_at(flanks[2 * crane + 1], states[crane + 1], -high - book.gap))
        _hold(flanks[2 * crane], state, states[crane + 1], high, start + time)
    if crane > 0:
        _hold(flanks[2 * crane - 1], state, states[crane - 1], -low, start + time)
    state.free, state.bay, state.row = start + time, bay, row
    book.duties[NOW].work += time
    return signed(state.free)


@inline
def _left_at(flank: Record, state: Record, limit: int) -> int:
    """When a crane last held a bay beyond `limit`, or some time after."""
    if flank.near > limit:
        return signed(state.free)
    return signed(flank.until) if flank.far > limit else _LONG_AGO


@inline
def _hold(flank: Record, state: Record, neighbour: Record, reach: int, end: int) -> None:
    """Note a crane's next step. What ended before the neighbour is free can be forgotten."""
    if reach < flank.far and flank.until > neighbour.free:
        flank.near = max(flank.near, reach)
    elif reach < flank.near and state.free > neighbour.free:
        flank.far, flank.until, flank.near = flank.near, state.free, reach
    else:
        flank.far, flank.until, flank.near = reach, end, CLEAR


@routine
def find_slack(line: Timeline, book: CraneLog) -> None:
    """Fill in the slack, from the end backwards. It leaves out the cranes' waits for the way."""
    # How long the plan goes on: from each crane's being free, and from the ends of the retrievals
    # of the rank that comes next, and of those after it.
    rest, next_turn, later_turns, rank = book.slack[NOW, :-1], 0.0, 0.0, NO_RANK
    rest[:] = 0
    move = line.moves[TAIL].earlier
    while True:
        duty, states = book.duties[move], book.states[move]
        longest = by_order = duty.turn_ends + (later_turns if duty.rank == rank else next_turn)
        for crane in range(len(rest)):
            longest = max(longest, states[crane].free + rest[crane])
        for crane in range(len(rest)):
            book.slack[move, crane] = longest - states[crane].free - rest[crane]
        book.slack[move, len(rest)] = longest - by_order
        if move == HEAD:
            return
        if line.moves[move].target == TRUCK:
            if duty.rank != rank:
                rank, later_turns = duty.rank, next_turn
            rest[duty.crane] = max(rest[duty.crane], later_turns)
            next_turn = max(next_turn, rest[duty.crane])
        rest[duty.crane] += duty.work
        move = line.moves[move].earlier
