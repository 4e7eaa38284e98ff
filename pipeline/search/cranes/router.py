"""Working space for finding a container's route, and the places where it may lie on the way."""

from typing import NamedTuple

import numpy as np

from pipeline.search.cranes.openings import OPENING
from pipeline.search.cranes.tuning import Tuning
from pipeline.search.rerouting.lookahead import shuts_out
from pipeline.search.rerouting.timeline import Timeline
from pipeline.search.shared.kernel import Array, Record, inline, record_type, signed

# How many gaps each way a container may leave in, where it has equals.
EXIT_SPAN = 3
# The most gaps that are tried for a hop, and the most hops that are kept from an old route.
MOST_GAPS, MOST_KEPT = 64, 16
NONE = -1

# One move of a route.
LEG = record_type(target="i8", gap="i8", crane="i8")
# The least price of a retrieval from a bay. It counts while the stamp is the present search's.
FLOOR = record_type(stamp="i8", price="f8")
SEARCH = record_type(
    stamp="i8",
    container="i8",
    banned="i8",  # a stack that takes no hop
    exits="i8",  # how many gaps it may leave in
    first_key="i8",  # of those gaps; END_KEY if it stays
    last_key="i8",
    legs="i8",
    # The best ending so far: its price and its retrieval. Its hop, if any, follows the legs.
    price="f8",
    exit="i8",
)


class Router(NamedTuple):
    """What a search for routes goes by, and its working space, reused for every container."""

    tuning: Tuning
    search: Record
    legs: Array
    gaps: Array
    # By crane: the openings in the gap that is tried for a hop.
    hops: Array
    # By (gap, crane): the openings for the retrieval. By (bay, gap, crane): their `bay_fee`.
    exits: Array
    exit_fees: Array
    floors: Array


class Placement(NamedTuple):
    """A container lies on `level` others in a stack, from the gap `since` to a `deadline`."""

    stack: int
    spell: int
    level: int
    since: int
    deadline: int


def make_router(tuning: Tuning, cranes: int, bays: int) -> Router:
    exits = 2 * EXIT_SPAN + 1
    return Router(
        tuning=tuning,
        search=np.zeros(1, SEARCH)[0],
        legs=np.zeros(MOST_KEPT + 2, LEG),
        gaps=np.zeros(MOST_GAPS, np.int64),
        hops=np.zeros(cranes, OPENING),
        exits=np.zeros((exits, cranes), OPENING),
        exit_fees=np.zeros((bays, exits, cranes)),
        floors=np.zeros(bays, FLOOR),
    )


@inline
def placement_on(line: Timeline, search: Record, stack: int, level: int, since: int) -> Placement:
    """Follow a stack's spells until the container is in the way. With no level, it lies on top."""
    spells, unit = line.spells[stack], line.yard.containers[search.container]
    first = last = spell_at(line, stack, 0, since)
    level = signed(spells[first].height) if level == NONE else level
    while spells[last].until < search.last_key:
        height = spells[last + 1].height
        rises = height > spells[last].height
        if height < level or (rises and shuts_out(line, unit, spells[last].ended_by, height)):
            break
        last += 1
    return Placement(stack, first, level, since, spells[last].until)


@inline
def landing_on(line: Timeline, search: Record, stack: int, key: int) -> Placement:
    """The placement of a container that is set on top of a stack in the gap with this key."""
    return placement_on(line, search, stack, signed(NONE), key)


@inline
def spell_at(line: Timeline, stack: int, spell: int, key: int) -> int:
    """A stack's spell in the gap with this key, which is no earlier than `spell`."""
    while line.spells[stack, spell].until < key:
        spell += 1
    return spell


@inline
def is_on_top(line: Timeline, placement: Placement, key: int) -> bool:
    if not placement.since <= key <= placement.deadline:
        return False
    spell = spell_at(line, placement.stack, placement.spell, key)
    return bool(line.spells[placement.stack, spell].height == placement.level)
