"""When a crane changes its block: for vehicles that wait, for a queue, and for those to come."""

import math
from collections.abc import Iterator
from itertools import islice

from pipeline.dispatch import policy
from pipeline.dispatch.aisles import Way
from pipeline.dispatch.choosing.fleet import NEAREST, Fleet, Offer
from pipeline.dispatch.choosing.spare import spare_gain
from pipeline.dispatch.state.block_work import BlockWork
from pipeline.dispatch.state.cranes import Proposal, YardCrane
from pipeline.dispatch.state.dispatch_state import DispatchState
from pipeline.dispatch.state.steps import obstruction
from pipeline.yard.durations import DAY
from pipeline.yard.plan import Move
from pipeline.yard.rails import Span

# A second crane is weighed for so many vehicles, in a block that is so many gaps long.
_QUEUE, _GAPS = 3, 4

# A transfer: the lower its rank, the better.
Option = tuple[float, YardCrane, Way, str]


def transfer_for_vehicles(state: DispatchState, news: list[BlockWork]) -> Proposal | None:
    """Only the blocks with news are weighed, and those near their free cranes."""
    fleet = Fleet(state)
    if not any(not crane.step for crew in fleet.crews.values() for crane in crew):
        return None
    names = [block.name for block in news]
    free = [crane for name in names for crane in fleet.crews.get(name, ()) if not crane.step]
    kinds = _to_the_unattended(fleet, names, free), _to_a_queue(fleet, news), _apart(fleet, free)
    return next(filter(None, (_first(state, options) for options in kinds)), None)


def transfer_for_later(state: DispatchState, crane: YardCrane) -> Proposal | None:
    """For a crane with nothing to do."""
    proposal = _first(state, _to_be_ready(Fleet(state), crane)) if state.aisles else None
    return proposal and proposal._replace(purpose="spare")


def _to_the_unattended(fleet: Fleet, news: list[str], free: list[YardCrane]) -> Iterator[Option]:
    near = (name for crane in free for name in fleet.near_without_crane(crane.block or ""))
    names = (name for name in dict.fromkeys([*news, *near]) if _has_free_crane_near(fleet, name))
    for block, demand in fleet.unattended(names):
        offer = fleet.best_offer(block, demand)
        if offer and offer.is_now and not offer.crane.step:
            seconds = demand.work + policy.NEARNESS * offer.way.seconds
            reason = f"vehicles wait in block {block.name}, where no crane can serve them"
            if not _turns_back(fleet, offer):
                yield seconds / demand.weight, offer.crane, offer.way, reason
            elif not fleet.demand(fleet.state.block(offer.crane.block)).weight:
                yield math.inf, offer.crane, offer.way, reason


def _turns_back(fleet: Fleet, offer: Offer) -> bool:
    """That comes last, or two blocks could pass a crane to and fro with nobody served."""
    return abs(fleet.now - offer.crane.left.get(offer.way.into, math.inf)) < policy.COVERED_WITHIN


def _has_free_crane_near(fleet: Fleet, name: str) -> bool:
    return any(not crane.step for crane in islice(fleet.cranes_near(name), NEAREST))


def _to_a_queue(fleet: Fleet, news: list[BlockWork]) -> Iterator[Option]:
    """Where two cranes would clear it so much sooner that it pays."""
    for block in (block for block in news if _suits_two(fleet, block)):
        near = islice(fleet.cranes_near(block.name), NEAREST)
        if not (idle := [crane for crane in near if _is_idle(fleet, crane)]):
            continue
        demand, (first,) = fleet.demand(block), fleet.crews[block.name]
        half = demand._replace(weight=0, work=demand.work / 2)
        for cost, _, crane, way in (o for c in idle for o in fleet.offers(c, block, half)):
            left = max(0.0, 1 - way.seconds / (1 + demand.work))
            if cost < (gain := policy.SECOND_CRANE * demand.weight * demand.work * left * left):
                reason = f"joins crane {first.name}, for the queue in block {block.name}"
                yield cost - gain, crane, way, reason


def _suits_two(fleet: Fleet, block: BlockWork) -> bool:
    gap, bays = block.yard.settings.crane_gap, block.yard.site.bays
    is_alone = len(fleet.crews.get(block.name, ())) == 1 and block.name not in fleet.standing
    is_long = gap is not None and bays[-1] - bays[0] >= _GAPS * gap
    return len(block.visits) >= _QUEUE and is_alone and is_long


def _is_idle(fleet: Fleet, crane: YardCrane) -> bool:
    """Free, with no vehicle in its own block, nor in one nearby that has no crane."""
    here = fleet.state.block(crane.block)
    return not (
        crane.step or here.visits or any(fleet.unattended(fleet.near_without_crane(here.name)))
    )


def _apart(fleet: Fleet, free: list[YardCrane]) -> Iterator[Option]:
    """Out of a block so short that its cranes keep each other from a vehicle's bay."""
    for crane in free:
        here = fleet.state.block(crane.block)
        if len(fleet.crews[here.name]) > 1 and fleet.state.seated(here).is_crowded():
            reason = f"leaves block {here.name}, whose cranes are in each other's way"
            ways = (fleet.way(crane, block, None) for block in fleet.state.blocks.values())
            for way in filter(None, ways):
                yield way.seconds + DAY * (way.into in fleet.crews), crane, way, reason


def _to_be_ready(fleet: Fleet, crane: YardCrane) -> Iterator[Option]:
    """To a block that expects more vehicles than its own, or has spare work."""
    state, here = fleet.state, fleet.state.block(crane.block)
    is_alone = len(fleet.crews[here.name]) == 1
    for name in () if is_alone and here.visits else fleet.near_without_crane(here.name):
        block = state.blocks[name]
        way, left = fleet.way(crane, block, None), block.spare_seconds(state.now)
        if way and way.into == name and way.seconds <= left:
            more = fleet.rate(name) - policy.STAYING * is_alone * fleet.rate(here.name)
            rush = more * policy.LOOK_AHEAD * way.seconds
            work = spare_gain(state.seated(block).placer, left - way.seconds)
            if (gain := rush + work - policy.IDLE_TRANSFER_SECOND * way.seconds) > 0:
                why = "vehicles are due" if rush > work else "spare work is waiting"
                yield -gain, crane, way, f"{why} in block {name}"


def _first(state: DispatchState, options: Iterator[Option]) -> Proposal | None:
    """The best for which no crane holds bays too near either end."""
    for _, crane, way, reason in sorted(options, key=lambda option: option[0]):
        here, into = state.block(crane.block), state.blocks[way.into]
        ends = (here, Span.over(crane.place.bay, way.exit)), (into, Span.over(way.entry))
        if not any(obstruction(state, crane, *end) for end in ends):
            move = Move("", crane.place, into.yard.lane(way.entry))
            return Proposal(crane.name, move, reason, into=into.name)
    return None
