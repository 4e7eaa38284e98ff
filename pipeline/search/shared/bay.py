"""One bay as it stands, and the trail of moves that led there, which can be taken back."""

from typing import NamedTuple

import numpy as np

from pipeline.search.shared.kernel import Array, Record, inline, record_type, signed
from pipeline.search.shared.problem import NOTHING, STAYS, TRUCK, YardArrays

NO_STACK = -1

# A move's stamp is its place in the trail, from 1. The snapshot has stamp 0.
SLOT = record_type(
    container="u2",
    kind="u2",
    rank="i4",
    earliest="i4",  # the lowest rank at or below this slot
    since="i4",  # the stamp of the move that brought the container
)
STACK = record_type(
    height="u4",
    settled="u4",  # how many stand below the lowest blocking container
    tiers="u4",  # 0 where nothing may be set down
    rank="i4",  # this and `earliest` repeat the top slot's
    earliest="i4",
    touched="i4",  # the stamp of the last move from or to it
    twin="u4",  # the first stack that has the same limit and takes the same kinds
)
MOVE = record_type(
    container="u2",
    kind="u2",
    rank="i4",
    source="u4",
    target="i4",
    # What the move overwrote.
    since="i4",
    source_touched="i4",
    target_touched="i4",
)
TALLY = record_type(
    moves="i8",
    relocations="i8",
    blocking="i8",
    work="i8",  # stacks looked at, roughly: a measure of time that is the same on every machine
)


class Bay(NamedTuple):
    # By (stack, level). Level 0 is the ground, which has the rank NOTHING.
    slots: Array
    stacks: Array
    trail: Array
    tally: Record
    accepts: Array
    covers: Array
    # Whether some container is barred from some stack that has room.
    has_rules: bool
    # By stack: working space for any one function.
    scratch: Array


def make_bay(yard: YardArrays, most_moves: int) -> Bay:
    """The bay of the snapshot, with room for a trail of `most_moves`."""
    units, piles = yard.containers, yard.piles
    tiers = np.where(yard.accepts.any(axis=0), np.clip(piles["tiers"], 0, len(units)), 0)
    slots = np.zeros((len(piles), 1 + max(tiers.max(), piles["height"].max())), SLOT)
    slots["rank"] = NOTHING
    places = units["origin"], units["level"] + 1
    slots["container"][places] = range(len(units))
    slots["kind"][places] = units["kind"]
    slots["rank"][places] = units["rank"]
    slots["earliest"] = np.minimum.accumulate(slots["rank"], axis=1)

    stacks = np.zeros(len(piles), STACK)
    tops = slots[range(len(piles)), piles["height"]]
    stacks["height"], stacks["tiers"] = piles["height"], tiers
    stacks["rank"], stacks["earliest"] = tops["rank"], tops["earliest"]
    stacks["settled"] = piles["height"]
    blocking = units[units["blocking"] > 0]
    np.minimum.at(stacks["settled"], blocking["origin"], blocking["level"])
    traits = [(limit, *kinds) for limit, kinds in zip(tiers, yard.accepts.T, strict=True)]
    stacks["twin"] = [traits.index(own) for own in traits]

    tally = np.array([(0, 0, units["blocking"].sum(), 0)], TALLY)[0]
    has_rules = not (yard.covers.all() and yard.accepts[:, tiers > 0].all())
    trail, scratch = np.zeros(most_moves, MOVE), np.zeros(len(piles), np.uint32)
    return Bay(slots, stacks, trail, tally, yard.accepts, yard.covers, has_rules, scratch)


@inline
def is_blocking(place: Record) -> bool:
    """Whether a slot's container, or a stack's top one, stands above an earlier one."""
    return place.rank > place.earliest  # type: ignore[no-any-return]


@inline
def room(stack: Record) -> int:
    return signed(stack.tiers) - signed(stack.height)


@inline
def may_move(bay: Bay, source: int, target: int) -> bool:
    """Whether the top container of `source` may be set on `target`."""
    if source == target or room(bay.stacks[target]) <= 0:
        return False
    if not bay.has_rules:
        return True
    kind = bay.slots[source, bay.stacks[source].height].kind
    allowed: bool = bay.accepts[kind, target]
    for level in range(1, bay.stacks[target].height + 1):
        allowed &= bay.covers[kind, bay.slots[target, level].kind]
    return allowed


@inline
def _lift(bay: Bay, number: int) -> None:
    stack = bay.stacks[number]
    bay.tally.blocking -= is_blocking(stack)
    stack.height -= 1
    stack.settled = min(stack.settled, stack.height)
    top = bay.slots[number, stack.height]
    stack.rank, stack.earliest = top.rank, top.earliest


@inline
def _set_down(bay: Bay, number: int, move: Record, since: int) -> None:
    stack = bay.stacks[number]
    rank, earliest = move.rank, min(move.rank, stack.earliest)
    stack.settled += (stack.settled == stack.height) & (rank == earliest)
    stack.height += 1
    top = bay.slots[number, stack.height]
    top.container, top.kind, top.since = move.container, move.kind, since
    top.rank, top.earliest = rank, earliest
    stack.rank, stack.earliest = rank, earliest
    bay.tally.blocking += rank > earliest


@inline
def _take(bay: Bay, source: int, target: int) -> Record:
    stack, move = bay.stacks[source], bay.trail[bay.tally.moves]
    top = bay.slots[source, stack.height]
    move.container, move.kind, move.rank, move.since = top.container, top.kind, top.rank, top.since
    move.source, move.target, move.source_touched = source, target, stack.touched
    bay.tally.moves += 1
    stack.touched = bay.tally.moves
    _lift(bay, source)
    return move


@inline
def retrieve(bay: Bay, source: int) -> None:
    _take(bay, source, signed(TRUCK))


@inline
def relocate(bay: Bay, source: int, target: int) -> None:
    move, stack = _take(bay, source, target), bay.stacks[target]
    move.target_touched, stack.touched = stack.touched, bay.tally.moves
    bay.tally.relocations += 1
    _set_down(bay, target, move, bay.tally.moves)


@inline
def take_back(bay: Bay) -> Record:
    """Undo the last move, and give it."""
    bay.tally.moves -= 1
    move = bay.trail[bay.tally.moves]
    if move.target != TRUCK:
        bay.tally.relocations -= 1
        bay.stacks[move.target].touched = move.target_touched
        _lift(bay, signed(move.target))
    bay.stacks[move.source].touched = move.source_touched
    _set_down(bay, signed(move.source), move, signed(move.since))
    return move


@inline
def rewind(bay: Bay, relocations: int) -> None:
    """Go back to just before the relocation that followed the first `relocations`."""
    while bay.tally.relocations > relocations:
        take_back(bay)


@inline
def next_due(bay: Bay) -> int:
    """The stack whose container is due next, or NO_STACK. Among equals, the least buried."""
    due, chosen, equals = STAYS, signed(NO_STACK), False
    for number in range(len(bay.stacks)):
        earliest = bay.stacks[number].earliest
        equals = (equals and earliest > due) or earliest == due
        chosen = number if earliest < due else chosen
        due = min(due, earliest)
    if equals and due < STAYS:
        least = _buried_under(bay, chosen)
        for number in range(chosen + 1, len(bay.stacks)):
            if bay.stacks[number].earliest == due and _buried_under(bay, number) < least:
                chosen, least = number, _buried_under(bay, number)
    return chosen


@inline
def _buried_under(bay: Bay, number: int) -> int:
    stack, count = bay.stacks[number], 0
    while bay.slots[number, stack.height - count].rank != stack.earliest:
        count += 1
    return count


@inline
def retrieve_all(bay: Bay) -> int:
    """Retrieve what can leave, and give the stack to dig into next, or NO_STACK at the end.

    Waiting gains nothing: a legal plan stays legal when a container is taken out of it.
    """
    while True:
        source = next_due(bay)
        if source == NO_STACK or is_blocking(bay.stacks[source]):
            return source
        retrieve(bay, source)
