"""One tentative change to a plan: moves dropped and added, then kept or undone."""

from typing import NamedTuple

import numpy as np

from pipeline.search.cranes.clock import lift_time, sight
from pipeline.search.cranes.log import CraneLog, may_work
from pipeline.search.rerouting.edit import Edit, gap_of, insert, keep, make_edit
from pipeline.search.rerouting.timeline import HEAD, NO_MOVE, TAIL, Timeline
from pipeline.search.shared.kernel import Array, inline, routine, signed
from pipeline.search.shared.problem import TRUCK


class Revision(NamedTuple):
    """A plan for several cranes, and the change that is being tried on it."""

    line: Timeline
    book: CraneLog
    edit: Edit
    # The moves from which the change has to be timed, in order.
    stale: Array
    dice: Array


def make_revision(line: Timeline, book: CraneLog, dice: Array) -> Revision:
    return Revision(line, book, make_edit(line), np.zeros(len(line.moves), np.int64), dice)


@inline
def add(revision: Revision, move: tuple[int, int, int], gap: int, crane: int) -> bool:
    """Add a (container, source, target). Fails beyond the crane's range, or for want of room."""
    (_, source, target), line, book = move, revision.line, revision.book
    for stack in (source, source if target == TRUCK else target):
        if not may_work(book, crane, line.times.bay_numbers[stack // line.yard.rows]):
            return False
    number = insert(line, revision.edit, move, gap)
    if number == NO_MOVE:
        return False
    duty = book.duties[number]
    duty.crane, duty.advance, duty.work, duty.pushes, duty.timed = crane, 0, 0, False, False
    for other in range(book.slack.shape[1]):
        book.slack[number, other] = book.slack[line.moves[number].earlier, other]
    return True


@inline
def dropped_times(revision: Revision) -> tuple[int, int]:
    """What the dropped moves added to the makespan, and to the work."""
    advance = work = 0
    for move in revision.edit.removed[: revision.edit.counts.removed]:
        advance += revision.book.duties[move].advance
        work += revision.book.duties[move].work
    return advance, work


@inline
def list_stale(revision: Revision) -> int:
    """List the moves that the change bears on directly. Gives their count."""
    line, edit, count = revision.line, revision.edit, 0
    for index in range(edit.counts.removed + edit.counts.added):
        is_dropped = index < edit.counts.removed
        changed = edit.removed[index] if is_dropped else edit.added[index - edit.counts.removed]
        move = gap_of(line, changed) if is_dropped else signed(changed)
        count = _list(line, revision.stale, count, move)
        # A crane that gives way looks ahead, to what may have changed.
        for _ in range(sight(revision.book)):
            move = signed(line.moves[move].earlier)
            if move == HEAD:
                break
            if revision.book.duties[move].pushes:
                count = _list(line, revision.stale, count, move)
        if line.times.hoist:
            for stack in (signed(line.moves[changed].source), signed(line.moves[changed].target)):
                for spell in range(0 if stack == TRUCK else signed(line.last_spell[stack])):
                    move = signed(line.spells[stack, spell].ended_by)
                    if lift_time(line, move) != revision.book.duties[move].lift:
                        count = _list(line, revision.stale, count, move)
    return count


@routine
def _list(line: Timeline, stale: Array, count: int, move: int) -> int:
    place = count
    while place and line.moves[stale[place - 1]].key > line.moves[move].key:
        place -= 1
    if move == TAIL or (place and stale[place - 1] == move):
        return count
    for index in range(count, place, -1):
        stale[index] = stale[index - 1]
    stale[place] = move
    return count + 1


@inline
def adopt(revision: Revision) -> None:
    """Keep the change. Only now do the containers' routes learn of it."""
    line, edit = revision.line, revision.edit
    for move in edit.removed[: edit.counts.removed]:
        _follow(line, move, _before_in_route(line, move), line.moves[move].onward)
    for move in edit.added[: edit.counts.added]:
        before, record = _before_in_route(line, move), line.moves[move]
        first = line.routes[record.container].first
        record.onward = first if before == NO_MOVE else line.moves[before].onward
        _follow(line, move, before, move)
    keep(line, edit)


@inline
def _before_in_route(line: Timeline, move: int) -> int:
    before, other = NO_MOVE, signed(line.routes[line.moves[move].container].first)
    while other != NO_MOVE and line.moves[other].key < line.moves[move].key:
        before, other = other, signed(line.moves[other].onward)
    return before


@inline
def _follow(line: Timeline, move: int, before: int, onward: int) -> None:
    """In the route that `move` belongs to, let `onward` follow `before`."""
    if before == NO_MOVE:
        line.routes[line.moves[move].container].first = onward
    else:
        line.moves[before].onward = onward
