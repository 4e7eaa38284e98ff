"""The sweep's working space.

A placement is a place where the container could be lying, with the cheapest known way to get there.
"""

from typing import NamedTuple

import numpy as np

from pipeline.search.rerouting.ending import Ending
from pipeline.search.rerouting.lookahead import Spot
from pipeline.search.rerouting.timeline import Timeline
from pipeline.search.rerouting.windows import GAP, IMPOSSIBLE, Window, bay_floor, make_window
from pipeline.search.shared.crane_times import CraneTimes
from pipeline.search.shared.kernel import Array, Record, inline, record_type
from pipeline.search.shared.problem import YardArrays

# Hop 0 stands for the container's place in the snapshot.
ORIGIN = 0
NO_ROUTE = -1
NO_ROW = -1
NO_STACK = -1
MOST_HOPS = 2**14
MOST_FAR_BAYS = 16

HOP = record_type(stack="u4", level="u4", gap="u4", previous="u4")
# Records that carry a stamp count only while it is the present pass's, so none is ever cleared.
PLACEMENT = record_type(
    stamp="i8",
    # With the hoisting to lift it off again. Lifted in spell n, it costs n tiers' hoisting less.
    cost="i8",
    since="i8",
    deadline="i8",
    hop="u4",
)
TOP = record_type(
    stamp="i8",
    known_until="i8",  # the fate below holds for hops in gaps up to this key
    ahead="i8",  # the least that is still to pay after a hop to this stack
    to_beat="i8",  # what a hop must cost less than, to improve on the placement that is there
    exit_cost="i8",  # of the cheapest retrieval from here, or of staying here; else IMPOSSIBLE
    least_stay="i8",  # the least hoist time of a stay here that ends in a further hop
    deadline="i8",  # the key of the move that the container must be gone before
    on_top_until="i8",  # the key of the last gap in which it is on top
    cheapest="i8",  # of its placements
    placed_until="i8",  # the key of the last gap in which one of them is on top
    exit_gap="u4",
    spell="u4",
    next_placed="i4",  # the next row of this bay that has a placement
    placed="u1",
)
BAY = record_type(
    stamp="i8",
    floor="i8",
    cheapest="i8",  # of its placements
    ahead="i8",  # the least `ahead` of its stacks, for hops in gaps up to the next key
    known_until="i8",
    on_top_until="i8",
    visit="u4",  # how far the sweep has come in the bay's list
    first_placed="i4",
    live="u1",
)
FAR_BAY = record_type(price="i8", bay="i8")
LIFT = record_type(cost="i8", row="i4", hop="u4")
STATE = record_type(
    stamp="i8",
    bound="i8",  # only routes that cost less than this are of interest
    relay_floor="i8",  # the least that one more hop and the retrieval cost, or IMPOSSIBLE
    hop_floor="i8",
    first_lift="i8",  # the least hoist time of lifting the container from where it stands
    hops="i8",
    live_count="i8",
    lift_count="i8",
    last_hop="i8",
    exit_gap="i8",
    far_count="i8",
    must_outlast="i8",  # the key that a placement must last beyond, to be worth a further hop
)
# How widely the sweep looks. It is exact with a width of all the bays, every gap, relays, a
# `least_stay` far below 0, and no short cut.
SCOPE = record_type(
    width="i8",  # how many bays away a hop may go; 0 keeps to bays that the crane is in anyway
    every_gap="u1",  # a hop may start in a bay that the crane is not in anyway
    least_stay="i8",  # the hoist time that a stay on a stack is taken to add, at the least
    relays="u1",  # look for routes of several hops even when there is one of a single hop
    long_relays="u1",  # they may have more than two hops
    rescue_relays="u1",  # look for them when there is none
    relay_margin="i8",  # the travel that a further hop is taken to cost; above 0, it prunes
    relay_bays="i8",  # the most bays in which the container may be waiting for a further hop
    jitter="i8",  # up to this much is added at random to the price of hopping in each gap
    banned="i8",  # a stack that takes no hop
    last_gap="u1",  # a hop may be the plan's last move
    evicted="u1",  # the container may not stay where it stands
    far_bays="i8",  # how many of the bays with the lowest prices a hop may go to, from any gap
    far_jitter="i8",  # up to this much is added at random to a bay's price, in choosing those
)


class Sweep(NamedTuple):
    """Working space, reused for every container."""

    window: Window
    gap: Record
    hops: Array
    placements: Array
    tops: Array
    bays: Array
    live_bays: Array
    far_bays: Array
    # The placements of one bay that the container can be lifted from in the present gap.
    lifts: Array
    state: Record
    scope: Record
    dice: Array


def make_sweep(yard: YardArrays, ending: Ending, dice: Array) -> Sweep:
    stacks, bays = len(yard.piles), len(yard.piles) // yard.rows
    return Sweep(
        make_window(yard, ending),
        np.zeros(1, GAP)[0],
        np.zeros(MOST_HOPS, HOP),
        np.zeros((stacks, yard.tallest + 1), PLACEMENT),
        np.zeros(stacks, TOP),
        np.zeros(bays, BAY),
        np.zeros(bays, np.uint32),
        np.zeros(MOST_FAR_BAYS + 1, FAR_BAY),
        np.zeros(yard.rows, LIFT),
        np.zeros(1, STATE)[0],
        np.zeros(1, SCOPE)[0],
        dice,
    )


@inline
def add_placement(sweep: Sweep, spot: Spot, cost: int, least: int, hop: int, now: int) -> None:
    """Note a placement with its `cost`, and the `least` that this comes to when it is lifted."""
    state, bay = sweep.state, sweep.bays[spot.bay]
    top, placement = sweep.tops[spot.stack], sweep.placements[spot.stack, spot.level]
    placement.stamp, placement.cost, placement.hop = state.stamp, cost, hop
    placement.since, placement.deadline = now, top.deadline
    if not top.placed:
        top.placed, top.next_placed, bay.first_placed = True, bay.first_placed, spot.row
        top.cheapest, top.placed_until = IMPOSSIBLE, 0
    top.cheapest = min(top.cheapest, least)
    top.placed_until = max(top.placed_until, top.on_top_until)
    if not bay.live:
        bay.live, bay.cheapest, bay.on_top_until = True, IMPOSSIBLE, 0
        sweep.live_bays[state.live_count] = spot.bay
        state.live_count += 1
    bay.cheapest = min(bay.cheapest, least)
    bay.on_top_until = max(bay.on_top_until, top.on_top_until)


@inline
def open_bay(times: CraneTimes, sweep: Sweep, number: int) -> None:
    bay = sweep.bays[number]
    if bay.stamp != sweep.state.stamp:
        bay.stamp, bay.live, bay.first_placed = sweep.state.stamp, False, NO_ROW
        bay.floor, bay.known_until = bay_floor(times, sweep.window, number), 0


@inline
def open_stack(sweep: Sweep, stack: int) -> Record:
    """A stack's record in the present pass."""
    top = sweep.tops[stack]
    if top.stamp != sweep.state.stamp:
        top.stamp, top.known_until, top.spell, top.placed = sweep.state.stamp, 0, 0, False
    return top


@inline
def present_spell(line: Timeline, top: Record, stack: int, now: int) -> Record:
    """Bring a stack's record forward to the gap with key `now`, and give its spell."""
    index = top.spell
    while line.spells[stack, index].until < now:
        index += np.uint32(1)
    top.spell = index
    return line.spells[stack, index]
