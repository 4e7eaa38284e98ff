"""Which crane makes each move of a timeline, and how the rails stand after it.

The timeline's order settles who goes first wherever two moves would come too near each other.
After each move, times count from the latest end so far. So a change to the plan leaves all that
follows as it is, from the first move after which the rails stand as they did before.
"""

from typing import NamedTuple

import numpy as np

from pipeline.search.rerouting.timeline import FIRST_ANCHOR, HEAD, TAIL, Timeline
from pipeline.search.shared.kernel import Array, inline, record_type

# No move has these numbers, so their records serve for the move that is being timed, and for the
# places that cranes give way to.
NOW, AIMS = TAIL, FIRST_ANCHOR
# Lower than any bay number.
CLEAR = -(2**30)
NO_RANK = -1

# `bay` is a bay's number, since a crane may stand between the bays or beyond them.
CRANE_STATE = record_type(free="i8", bay="i4", row="i4")
# What a crane has held on the side of one neighbour, with bay numbers negated on the lower side:
# as `far` as this `until` then, and as far as `near` from then until it is free.
FLANK = record_type(until="i8", far="i4", near="i4")
DUTY = record_type(
    advance="i8",  # how much later the latest end is for this move
    work="i8",  # its time, and that of the cranes that give way to it
    arrives="i8",  # when its crane is above the source
    lift="i8",  # its time from there
    turn_opens="i8",  # when the retrievals of lower rank than `rank` have ended
    turn_ends="i8",  # when all retrievals so far have ended
    rank="i4",  # of the last retrieval so far
    crane="i4",  # from 0
    pushes="u1",  # another crane gives way to it
    timed="u1",
)
# The bay numbers in which a crane may work. One that is only in the way has none.
RANGE = record_type(low="i8", high="i8")


class CraneLog(NamedTuple):
    """A block's cranes, from the lowest bay up."""

    gap: int
    ranges: Array
    # These are by the timeline's move numbers, and then by crane.
    duties: Array
    states: Array
    # Crane c's upper flank is 2c, and its lower one 2c - 1.
    flanks: Array
    # Roughly how much more a crane could do after a move, without the plan ending later. The last
    # column has the same for the retrievals so far.
    slack: Array


def make_log(line: Timeline, gap: int, ranges: Array, starts: Array) -> CraneLog:
    """With no move given to a crane yet. `starts` has each crane's CRANE_STATE."""
    size, count = len(line.moves), len(starts)
    duties, states = np.zeros(size, DUTY), np.zeros((size, count), CRANE_STATE)
    duties["rank"][HEAD], states[HEAD] = NO_RANK, starts
    flanks = np.zeros((size, 2 * count - 2), FLANK)
    flanks["far"][HEAD] = flanks["near"][HEAD] = CLEAR
    return CraneLog(gap, ranges, duties, states, flanks, np.zeros((size, count + 1)))


@inline
def may_work(book: CraneLog, crane: int, bay_number: int) -> bool:
    return bool(book.ranges[crane].low <= bay_number <= book.ranges[crane].high)


@inline
def copy_rails(book: CraneLog, source: int, target: int, clock: int) -> None:
    """Copy how the rails stand after one move to another, with times that count from `clock`."""
    for crane in range(book.states.shape[1]):
        old, new = book.states[source, crane], book.states[target, crane]
        new.free, new.bay, new.row = old.free - clock, old.bay, old.row
    for side in range(book.flanks.shape[1]):
        old, new = book.flanks[source, side], book.flanks[target, side]
        new.until, new.far, new.near = old.until - clock, old.far, old.near
    old, new = book.duties[source], book.duties[target]
    new.turn_opens, new.turn_ends = old.turn_opens - clock, old.turn_ends - clock
    new.rank = old.rank


@inline
def is_in_place(book: CraneLog, move: int) -> bool:
    """Whether the cranes stand now where they did after this move, with the same turn to serve."""
    for crane in range(book.states.shape[1]):
        now, old = book.states[NOW, crane], book.states[move, crane]
        if now.bay != old.bay or now.row != old.row:
            return False
    return bool(book.duties[move].timed and book.duties[NOW].rank == book.duties[move].rank)


@inline
def is_on_time(book: CraneLog, move: int, clock: int) -> bool:
    """Whether all times and holds are now what they were after this move, counted from `clock`."""
    for crane in range(book.states.shape[1]):
        # A crane with no work would fall ever further behind, and so never match.
        is_spare = book.ranges[crane].low > book.ranges[crane].high
        if book.states[NOW, crane].free - clock != book.states[move, crane].free and not is_spare:
            return False
    for side in range(book.flanks.shape[1]):
        now, old = book.flanks[NOW, side], book.flanks[move, side]
        if now.until - clock != old.until or now.far != old.far or now.near != old.near:
            return False
    now, old = book.duties[NOW], book.duties[move]
    return bool(now.turn_opens - clock == old.turn_opens and now.turn_ends - clock == old.turn_ends)


@inline
def delay(book: CraneLog, move: int, clock: int) -> int:
    """Roughly how much longer the rest of the plan takes, for the times that now follow a move."""
    cranes, slack = book.states.shape[1], book.slack[move]
    most = book.duties[NOW].turn_ends - book.duties[move].turn_ends - slack[cranes]
    for crane in range(cranes):
        behind = book.states[NOW, crane].free - book.states[move, crane].free
        most = max(most, behind - slack[crane])
    return int(most) - clock
