"""Shifts a few moves to another moment, or to another crane. No move itself changes."""

from pipeline.search.cranes.revision import Revision, add
from pipeline.search.rerouting.edit import drop, gap_of
from pipeline.search.rerouting.ruin import any_move
from pipeline.search.rerouting.timeline import TAIL, Timeline
from pipeline.search.shared.chance import below, fraction
from pipeline.search.shared.kernel import Array, Record, inline, signed
from pipeline.search.shared.problem import TRUCK

# The chance of a shift to another crane, the most moves in a shift, and the most that it passes.
_HANDOVER, _MOST_SHIFTED, _FARTHEST = 0.2, 4, 40.0


@inline
def shift(revision: Revision) -> bool:
    """Whether a change was made."""
    line, duties, dice, edit = revision.line, revision.book.duties, revision.dice, revision.edit
    seed, forwards = signed(any_move(line, dice)), below(dice, 2) == 1
    crane = taker = signed(duties[seed].crane)
    passes = int(_FARTHEST ** fraction(dice))
    if fraction(dice) < _HANDOVER:
        taker, passes = crane + (1 if below(dice, 2) else -1), below(dice, 3)
        if not 0 <= taker < len(revision.book.ranges):
            return False
    gap = _gather(revision, seed, forwards, passes)
    if taker == crane and gap == gap_of(line, seed) and edit.counts.removed == 1:
        return False
    for index in range(edit.counts.removed):
        number = edit.removed[index if forwards else edit.counts.removed - 1 - index]
        old, maker = line.moves[number], signed(duties[number].crane)
        move = signed(old.container), signed(old.source), signed(old.target)
        if not add(revision, move, gap, taker if maker == crane else maker):
            return False
    return True


@inline
def _gather(revision: Revision, seed: int, forwards: bool, passes: int) -> int:
    """Drop the seed, and go past so many moves. Gives the gap that this leads to.

    What its crane does next in the same bay may come along, and so may what they cannot pass.
    """
    line, duties, edit = revision.line, revision.book.duties, revision.edit
    company, move = below(revision.dice, _MOST_SHIFTED), seed
    joins, comes, homes = True, True, below(revision.dice, 2) == 1
    while True:
        if comes:
            drop(line, edit, move)
        move = signed(line.moves[move].later if forwards else line.moves[move].earlier)
        if move <= TAIL:
            break
        is_own = duties[move].crane == duties[seed].crane
        is_there = is_own and line.moves[move].from_bay == line.moves[seed].from_bay
        joins = joins and (is_there or not is_own)
        bars = _bars(line, edit.removed[: edit.counts.removed], line.moves[move])
        comes = company > 0 and (bars or (joins and is_there))
        if comes:
            company -= 1
        elif bars or passes == 0 or (homes and is_there and not joins):
            break
        else:
            passes -= 1
    return move if forwards else signed(line.moves[move].later)


@inline
def _bars(line: Timeline, shifted: Array, other: Record) -> bool:
    """Whether a move must keep its order with any of those: for a stack, or for the trucks."""
    containers = line.yard.containers
    for number in shifted:
        move = line.moves[number]
        source, target = signed(move.source), signed(move.target)
        if source in (signed(other.source), signed(other.target)) or target == other.source:
            return True
        ranks = containers[move.container].rank, containers[other.container].rank
        if target == other.target and (target != TRUCK or ranks[0] != ranks[1]):
            return True
    return False
