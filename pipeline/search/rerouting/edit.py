"""One tentative change to a timeline: containers taken out and put back, then kept or undone."""

from typing import NamedTuple

import numpy as np

from pipeline.search.rerouting.ending import Ending, price, settle, spend, unsettle
from pipeline.search.rerouting.timeline import (
    NO_MOVE,
    Timeline,
    link,
    new_move,
    recycle,
    set_present,
    unlink,
)
from pipeline.search.rerouting.workspace import ORIGIN, Sweep
from pipeline.search.shared.kernel import Array, Record, inline, record_type, signed
from pipeline.search.shared.problem import STAYS, TRUCK

MOST_CHOSEN = 16

CHOSEN = record_type(
    container="u4",
    old_first="u4",
    old_last="u4",
    old_cost="i8",  # of its moves, and of its place in the ending
    old_hops="i8",
    old_stack="i8",  # in the ending, if it has a priced place there
    old_level="i8",
)
COUNTS = record_type(
    removed="i8",
    added="i8",
    old_days="f8",  # the ending's price before the edit
    focus="u4",  # the container around which the latest edits were chosen
)


class Edit(NamedTuple):
    """The containers that are being rerouted, and their old and new moves."""

    chosen: Array
    removed: Array
    added: Array
    counts: Record


def make_edit(line: Timeline) -> Edit:
    removed, added = np.zeros((2, len(line.moves)), np.uint32)
    return Edit(np.zeros(MOST_CHOSEN, CHOSEN), removed, added, np.zeros(1, COUNTS)[0])


@inline
def total_cost(line: Timeline, ending: Ending) -> int:
    moving: int = line.totals.cost
    return moving + spend(ending, ending.ledger.days)


@inline
def take_out(line: Timeline, ending: Ending, edit: Edit, count: int) -> None:
    """Take out the first `count` of the chosen, last first."""
    edit.counts.old_days = ending.ledger.days
    for index in range(count - 1, -1, -1):
        choice, cost = edit.chosen[index], total_cost(line, ending)
        unroute(line, edit, choice)
        container = signed(choice.container)
        if _is_priced(line, ending, container):
            level = choice.old_level = unsettle(line.times, ending, container)
            stack = choice.old_stack = signed(ending.stacks[container])
            ending.ledger.days -= price(line.times, ending, container, stack, level)
        choice.old_cost = cost - total_cost(line, ending)


@inline
def _is_priced(line: Timeline, ending: Ending, container: int) -> bool:
    return bool(ending.ledger.priced and line.yard.containers[container].rank == STAYS)


@inline
def unroute(line: Timeline, edit: Edit, choice: Record) -> None:
    """Take a chosen container out of the snapshot, and drop its moves."""
    move = choice.old_first = choice.old_last = line.routes[choice.container].first
    choice.old_hops = 0
    while move != NO_MOVE:
        drop(line, edit, move)
        choice.old_hops += line.moves[move].target != TRUCK
        choice.old_last, move = move, line.moves[move].onward
    set_present(line, choice.container, False)


@inline
def drop(line: Timeline, edit: Edit, move: int) -> None:
    unlink(line, move)
    edit.removed[edit.counts.removed] = move
    edit.counts.removed += 1


@inline
def gap_of(line: Timeline, dropped: int) -> int:
    """The gap in which a dropped move was."""
    move = signed(line.moves[dropped].later)
    while not line.moves[move].linked:
        move = signed(line.moves[move].later)
    return move


@inline
def put_back(line: Timeline, sweep: Sweep, edit: Edit, container: int) -> bool:
    """Add the route that the sweep found, last move first. Fails if the timeline is cramped."""
    set_present(line, container, True)
    route, hop = line.routes[container], sweep.state.last_hop
    route.first, target, gap = NO_MOVE, TRUCK, sweep.state.exit_gap
    if sweep.window.extent.priced:
        ending, last = sweep.window.ending, sweep.hops[hop]
        stack, level = signed(last.stack), signed(last.level)
        ending.ledger.days += price(line.times, ending, container, stack, level)
        settle(line.times, ending, container, stack, level)
    while True:
        source = sweep.hops[hop].stack
        if target != TRUCK or not sweep.window.extent.stays:
            move = insert(line, edit, (container, source, target), gap)
            if move == NO_MOVE:
                return False
            line.moves[move].onward, route.first = route.first, move
        if hop == ORIGIN:
            return True
        target, gap, hop = source, sweep.hops[hop].gap, sweep.hops[hop].previous


@inline
def insert(line: Timeline, edit: Edit, move: tuple[int, int, int], gap: int) -> int:
    """Add a (container, source, target), and give its number: NO_MOVE if the line is cramped."""
    (container, source, target), following = move, line.moves[gap]
    spells = max(line.last_spell[source], line.last_spell[max(target, 0)]) + 2
    keys = following.key - line.moves[following.earlier].key
    if line.totals.spares <= 0 or keys <= 1 or spells > line.spells.shape[1]:
        line.totals.cramped = True
        return NO_MOVE
    number = signed(new_move(line, container, source, target, gap))
    link(line, number)
    edit.added[edit.counts.added] = number
    edit.counts.added += 1
    return number


@inline
def keep(line: Timeline, edit: Edit) -> None:
    for index in range(edit.counts.removed):
        recycle(line, edit.removed[index])
    edit.counts.removed = edit.counts.added = 0


@inline
def give_up(line: Timeline, edit: Edit) -> None:
    """Put the moves back as they were. The routes and the ending are the caller's."""
    for index in range(edit.counts.added - 1, -1, -1):
        unlink(line, edit.added[index])
        recycle(line, edit.added[index])
    for index in range(edit.counts.removed - 1, -1, -1):
        link(line, edit.removed[index])
    edit.counts.removed = edit.counts.added = 0


@inline
def undo(line: Timeline, ending: Ending, edit: Edit, count: int) -> None:
    if ending.ledger.priced:
        _restore_ending(line, ending, edit, count)
    give_up(line, edit)
    for index in range(count):
        choice = edit.chosen[index]
        line.routes[choice.container].first = choice.old_first
        if not line.routes[choice.container].present:
            set_present(line, choice.container, True)


@inline
def _restore_ending(line: Timeline, ending: Ending, edit: Edit, count: int) -> None:
    for index in range(count):
        container = signed(edit.chosen[index].container)
        if line.routes[container].present and _is_priced(line, ending, container):
            unsettle(line.times, ending, container)
    for index in range(count):
        choice = edit.chosen[index]
        container = signed(choice.container)
        if _is_priced(line, ending, container):
            settle(line.times, ending, container, choice.old_stack, choice.old_level)
    ending.ledger.days = edit.counts.old_days
