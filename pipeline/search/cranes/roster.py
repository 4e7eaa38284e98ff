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
POST = record_type(free="i8", bay="i4", row="i4")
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


class Fleet(NamedTuple):
    """A block's cranes, from the lowest bay up."""

    gap: int
    ranges: Array


class Roster(NamedTuple):
    """Arrays by the timeline's move numbers, and then by crane."""

    duties: Array
    posts: Array
    # Crane c's upper flank is 2c, and its lower one 2c - 1.
    flanks: Array
    # Roughly how much more a crane could do after a move, without the plan ending later.
    slack: Array


def make_roster(line: Timeline, moves: Array, cranes: Array, starts: Array) -> Roster:
    """For these move numbers, not yet timed. `starts` has each crane's bay number and row."""
    size, count = len(line.moves), len(starts)
    duties, posts = np.zeros(size, DUTY), np.zeros((size, count), POST)
    duties["crane"][moves], duties["rank"][HEAD] = cranes, NO_RANK
    posts["bay"][HEAD], posts["row"][HEAD] = starts.T
    flanks = np.zeros((size, 2 * count - 2), FLANK)
    flanks["far"][HEAD] = flanks["near"][HEAD] = CLEAR
    return Roster(duties, posts, flanks, np.zeros((size, count)))


@inline
def may_work(fleet: Fleet, crane: int, bay_number: int) -> bool:
    return bool(fleet.ranges[crane].low <= bay_number <= fleet.ranges[crane].high)


@inline
def copy_rails(roster: Roster, source: int, target: int, clock: int) -> None:
    """Copy how the rails stand after one move to another, with times that count from `clock`."""
    for crane in range(roster.posts.shape[1]):
        old, new = roster.posts[source, crane], roster.posts[target, crane]
        new.free, new.bay, new.row = old.free - clock, old.bay, old.row
    for side in range(roster.flanks.shape[1]):
        old, new = roster.flanks[source, side], roster.flanks[target, side]
        new.until, new.far, new.near = old.until - clock, old.far, old.near
    old, new = roster.duties[source], roster.duties[target]
    new.turn_opens, new.turn_ends = old.turn_opens - clock, old.turn_ends - clock
    new.rank = old.rank


@inline
def is_as_before(fleet: Fleet, roster: Roster, move: int, clock: int) -> bool:
    """Whether the rails stand now as they did after this move."""
    for crane in range(roster.posts.shape[1]):
        now, old = roster.posts[NOW, crane], roster.posts[move, crane]
        # A crane with no work would fall ever further behind, and so never match.
        is_spare = fleet.ranges[crane].low > fleet.ranges[crane].high
        if not (is_spare or now.free - clock == old.free):
            return False
        if now.bay != old.bay or now.row != old.row:
            return False
    for side in range(roster.flanks.shape[1]):
        now, old = roster.flanks[NOW, side], roster.flanks[move, side]
        if now.until - clock != old.until or now.far != old.far or now.near != old.near:
            return False
    now, old = roster.duties[NOW], roster.duties[move]
    same_turn = now.turn_opens - clock == old.turn_opens and now.turn_ends - clock == old.turn_ends
    return bool(old.timed and now.rank == old.rank and same_turn)
