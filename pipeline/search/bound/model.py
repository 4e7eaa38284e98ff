"""The arrays of the priced relaxation, in which containers and the crane each go their own way.

Time is cut into spans of whole turns. All costs are whole numbers of `Model.grain` milliseconds.
"""

from typing import NamedTuple

import numpy as np

from pipeline.search.bound.line import calls_of
from pipeline.search.bound.stock import Stock
from pipeline.search.shared.kernel import Array, record_type

# The cost of what cannot be done, and a cap on any other. A few of them still fit in 32 bits.
BARRED = 2**28
# Loops over spans run to a multiple of this, so that vector instructions do all of the work.
LANES = 32
_RELEASE_WEIGHT = 16

ROUTED = record_type(
    turn="i4",  # `due` in the stock
    release_turn="i4",
    due="i4",  # the span in which it leaves, and one past the last if it stays
    release="i4",  # the span by which it must have left its stack
    bay="i4",
    stack="i4",
    base="i4",
    refund="i4",
    level="i4",
    kind="i4",
    # If it is the lowest of its stack that is released in that span: the slots from its own up.
    shuts="i4",
    in_tour="i4",
    fee_road="i4",  # whose fee it pays to leave from its own bay outside the tour, or -1
    # Its cheapest route at the present prices.
    exit="i4",  # the bay that it leaves from
    gone="i4",  # the span in which it leaves its own stack
    last_stack="i4",  # the stack that it is last relocated to, or -1
    landed="i4",  # the span of that
    # The heads of its lists of clashes, or -1.
    as_upper="i4",
    as_lower="i4",
)
PILE = record_type(
    first="i4",  # its containers in the snapshot follow each other, bottom first
    height="i4",
    room="i4",
    is_open="i4",
)
TURN = record_type(
    first_member="i4",
    members="i4",
    first_subset="i4",
    span="i4",
    road="i4",  # the crane's costs: its span's, or its own if it has fees
)


class Model(NamedTuple):
    """The block in spans and grains."""

    grain: int
    handling: int
    # What a row of a detour costs.
    detour: int
    # The most that one price may be, but for those of trips.
    dearest: int
    spans: int
    rows: int
    first_bay: int
    containers: Array
    # A bay after a bay, from the lane outwards.
    piles: Array
    accepts: Array
    # By (from bay, to bay).
    trip_cost: Array
    turns: Array
    members: Array
    road_span: Array

    @property
    def width(self) -> int:
        """The length of an array by span."""
        return (self.spans // LANES + 1) * LANES


def make_model(stock: Stock, spans: int, most_members: int) -> Model:
    """The relaxation with at most so many spans, and so many equals of a turn in the tour."""
    figures, rows, span_of = stock.figures, stock.tiers.shape[1], _spans(stock, spans)
    distance = np.abs(stock.bay_numbers[:, None] - stock.bay_numbers)
    trip_cost = np.where(distance > 0, figures.start + figures.gantry * distance, 0)
    dearest = 2 * figures.handling + figures.detour * rows + int(trip_cost.max())
    grain = 1 + 2 * dearest * (spans + 1) // BARRED
    containers = _containers(stock, span_of)
    containers["refund"] = np.minimum(-(-stock.units["refund"] // grain), figures.handling // grain)
    piles = _piles(stock, containers)
    containers["shuts"] = _slots_shut(containers, piles)
    turns, members, road_span = _tour(stock, span_of, containers, most_members)
    return Model(
        grain=grain,
        handling=figures.handling // grain,
        detour=figures.detour // grain,
        dearest=dearest // grain,
        spans=int(span_of[-1]),
        rows=rows,
        first_bay=stock.first_bay,
        containers=containers,
        piles=piles,
        accepts=stock.accepts,
        trip_cost=(trip_cost // grain).astype(np.int32),
        turns=turns,
        members=members,
        road_span=road_span,
    )


def _spans(stock: Stock, most: int) -> Array:
    """Each turn's span, and then the number of spans.

    A container may ride until the end of the span that releases it, which is later than it truly
    could. So spans best end with turns that release many.
    """
    if stock.turns <= most:
        return np.arange(stock.turns + 1)
    released = np.bincount(stock.units["release"], minlength=stock.turns)[: stock.turns]
    weights = _RELEASE_WEIGHT * released + 1
    before, total = np.cumsum(weights) - weights, int(weights.sum())
    # A heavy turn takes up several parts, so more parts than spans may fit.
    for eighths in range(16, 7, -1):
        opens = np.diff(before * (most * eighths // 8) // total, prepend=-1) > 0
        if opens.sum() <= most:
            break
    return np.append(np.cumsum(opens) - 1, opens.sum())


def _containers(stock: Stock, span_of: Array) -> Array:
    units = stock.units
    containers = np.zeros(len(units), ROUTED)
    containers["turn"], containers["release_turn"] = units["due"], units["release"]
    containers["due"], containers["release"] = span_of[units["due"]], span_of[units["release"]]
    for field in "bay", "base", "level", "kind":
        containers[field] = units[field]
    containers["stack"] = units["bay"] * stock.tiers.shape[1] + units["depth"] - 1
    containers["fee_road"] = containers["as_upper"] = containers["as_lower"] = -1
    return containers


def _piles(stock: Stock, containers: Array) -> Array:
    piles, bottoms = np.zeros(stock.tiers.size, PILE), np.flatnonzero(containers["level"] == 0)
    piles["first"][containers["stack"][bottoms]] = bottoms
    piles["height"] = np.bincount(containers["stack"], minlength=len(piles))
    # What already stands is accepted, even above the limit.
    piles["room"] = np.maximum(stock.tiers.ravel(), piles["height"])
    piles["is_open"] = stock.tiers.ravel() > 0
    return piles


def _slots_shut(containers: Array, piles: Array) -> Array:
    is_lowest = (containers["level"] == 0) | (np.diff(containers["release"], prepend=0) != 0)
    slots: Array = piles["room"][containers["stack"]] - containers["level"]
    return np.where(is_lowest, slots, 0)


def _tour(stock: Stock, span_of: Array, containers: Array, most: int) -> tuple[Array, Array, Array]:
    """The turns, the containers that the crane's tour serves in them, and each road's span."""
    calls, units = calls_of(stock), stock.units
    first_call = np.searchsorted(units["due"][calls], np.arange(stock.turns + 1))
    sizes = np.diff(first_call)
    turns = np.zeros(stock.turns, TURN)
    turns["span"] = turns["road"] = span_of[:-1]
    crowded = np.flatnonzero(sizes > most)
    turns["road"][crowded] = span_of[-1] + np.arange(len(crowded))
    for turn in crowded:
        equals = calls[first_call[turn] : first_call[turn + 1]]
        spread = np.arange(most) * (len(equals) - 1) // (most - 1)
        containers["fee_road"][np.delete(equals, spread)] = turns["road"][turn]
    members = calls[containers["fee_road"][calls] < 0]
    containers["in_tour"][members] = 1
    turns["members"] = counts = np.minimum(sizes, most)
    turns["first_member"] = np.cumsum(counts) - counts
    turns["first_subset"] = np.cumsum(2**counts) - 2**counts
    return turns, members, np.append(np.arange(span_of[-1]), span_of[crowded])
