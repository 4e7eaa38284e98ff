"""Which block a crane goes to: for vehicles that wait, for those to come, and at a shift's end."""

from collections import ChainMap
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from pipeline.dispatch import policy
from pipeline.dispatch.aisles import Way
from pipeline.dispatch.block_work import BlockWork
from pipeline.dispatch.cranes import WIND_DOWN, Proposal, YardCrane
from pipeline.dispatch.spare import spare_gain
from pipeline.dispatch.state import DispatchState
from pipeline.dispatch.steps import obstruction
from pipeline.dispatch.visit import Visit
from pipeline.pricing.curves import QUARTER, QUEUE
from pipeline.yard.plan import Move
from pipeline.yard.rails import Span, rail_ends

# So many cranes are weighed for a block, and so many blocks for an idle crane: the nearest.
_NEAREST = 6
# A block is given no more cranes than this, which would only be in each other's way.
_MOST_IN_A_BLOCK = 2


class Demand(NamedTuple):
    """Some of a block's vehicles: what a second of their wait costs, and their seconds of work."""

    weight: float = 0.0
    work: float = 0.0
    # Until a crane could begin on the first of them, and its bay.
    slack: float = 0.0
    bay: int | None = None


class Offer(NamedTuple):
    """What it would cost for a crane to go to a block: now, or after its own vehicles."""

    cost: float
    is_now: bool
    crane: YardCrane
    way: Way


class Fleet:
    """The terminal at one moment. It changes nothing."""

    def __init__(self, state: DispatchState) -> None:
        self.state, self.now = state, state.now
        self.crews: dict[str, list[YardCrane]] = {}
        self.standing: dict[str, list[int]] = {}
        for crane in state.cranes.values() if state.aisles else ():
            if crane.block and crane.works(self.now):
                self.crews.setdefault(crane.block, []).append(crane)
            elif crane.block:
                self.standing.setdefault(crane.block, []).append(crane.place.bay)
        self._demands: dict[str, Demand] = {}

    @cached_property
    def pressure(self) -> float:
        """What a second of any crane costs, since the queues everywhere last that much longer."""
        visits = (visit for block in self.state.blocks.values() for visit in block.visits)
        waiting = sum(visit.weight for visit in visits if visit.arrived is not None)
        return policy.PRESSURE * waiting / max(1, sum(map(len, self.crews.values())))

    def transfer_for_vehicles(self, news: list[BlockWork]) -> Proposal | None:
        """Only blocks with news are weighed, and those to which their free cranes might go."""
        if not any(not crane.step for crew in self.crews.values() for crane in crew):
            return None
        free = [c for block in news for c in self.crews.get(block.name, ()) if not c.step]
        options = []
        for block, demand in self._unattended:
            if block in news or any(o.is_now for o in self._offers(block, demand, free)):
                offer = self.best_offer(block, demand)
                if offer and offer.is_now and not offer.crane.step:
                    seconds = demand.work + policy.NEARNESS * offer.way.seconds
                    options.append((seconds / demand.weight, block.name, offer))
        for _, name, offer in sorted(options, key=lambda option: option[:2]):
            reason = f"vehicles wait in block {name}, where no crane can serve them"
            if proposal := self._transfer(offer.crane, offer.way, reason):
                return proposal
        return self._second_crane(news, free)

    def wanted(self) -> dict[str, float]:
        """By block, the weight of the vehicles elsewhere that wait for its crane."""
        weights: dict[str, float] = {}
        for block, demand in self._unattended:
            if (offer := self.best_offer(block, demand)) and (own := offer.crane.block):
                weights[own] = weights.get(own, 0.0) + demand.weight
        return weights

    def best_offer(self, block: BlockWork, demand: Demand) -> Offer | None:
        cranes = self._by_distance(block)
        for some in (cranes[:_NEAREST], cranes[_NEAREST:]):
            if best := min(self._offers(block, demand, some), key=lambda o: o.cost, default=None):
                return best
        return None

    def _offers(self, block: BlockWork, demand: Demand, cranes: list[YardCrane]) -> Iterator[Offer]:
        """Smith's rule, with the transfers as the cost of changing over."""
        for crane in cranes:
            if not crane.block or not (way := self._way(crane, block, demand.bay)):
                continue
            own, crew = self.demand(self.state.blocks[crane.block]), self.crews[crane.block]
            there = crane.busy_seconds(self.now) + way.seconds
            away = 2 * way.seconds + demand.work
            leaving = (policy.TRANSFER_SECOND + self.pressure) * way.seconds
            if len(crew) == 1:
                leaving += self._rate(crane.block) * away * min(away, policy.COVERED_WITHIN) / 2
            else:
                away = min(away, own.work / (2 * len(crew) * (len(crew) - 1)))
            now = (
                demand.weight * max(0.0, there - demand.slack) + policy.LEAVING * own.weight * away
            )
            way_back = self.pressure * way.seconds * (bool(own.weight) and len(crew) == 1)
            yield Offer(leaving + now + way_back, True, crane, way)
            if own.weight:
                finished = there + own.slack + own.work / len(crew)
                yield Offer(
                    leaving + demand.weight * max(0.0, finished - demand.slack), False, crane, way
                )

    def _second_crane(self, news: list[BlockWork], free: list[YardCrane]) -> Proposal | None:
        """For a block whose queue two would clear so much sooner that it pays."""
        for name, crew in self.crews.items():
            block = self.state.blocks[name]
            if len(block.visits) < 3 or not (free or block in news) or not self._has_room(block):
                continue
            demand = self.demand(block)
            near = self._by_distance(block)[:_NEAREST] if block in news else free
            offers = self._offers(
                block,
                demand._replace(weight=0, work=demand.work / 2),
                [c for c in near if self._is_idle(c)],
            )
            for offer in sorted((o for o in offers if o.is_now), key=lambda o: o.cost):
                left = max(0.0, 1 - offer.way.seconds * len(crew) / (1 + demand.work))
                gain = policy.SECOND_CRANE * demand.weight * demand.work * left * left
                reason = f"joins crane {crew[0].name}, for the queue in block {name}"
                if gain > offer.cost and (
                    proposal := self._transfer(offer.crane, offer.way, reason)
                ):
                    return proposal
        return None

    def _is_idle(self, crane: YardCrane) -> bool:
        """Free, with no vehicle in its own block, nor in one nearby that has no crane."""
        aisles, here = self.state.aisles, crane.block or ""
        is_near = (
            aisles and aisles.distance(here, b.name) <= _NEAREST for b, _ in self._unattended
        )
        return not (crane.step or self.state.blocks[here].visits or any(is_near))

    def transfer_for_later(self, crane: YardCrane) -> Proposal | None:
        """For a crane with nothing to do: to a block that expects more, or has spare work."""
        state, aisles, here = self.state, self.state.aisles, crane.block or ""
        if not aisles or (len(self.crews[here]) == 1 and state.blocks[here].visits):
            return None
        staying = self._rate(here) * (len(self.crews[here]) == 1)
        names = sorted(
            state.blocks.keys() - self.crews.keys(), key=lambda n: (aisles.distance(here, n), n)
        )
        options = []
        for block in (state.blocks[name] for name in names[:_NEAREST]):
            way, left = self._way(crane, block, None), block.spare_seconds(self.now)
            if not way or way.into != block.name or left < way.seconds:
                continue
            more = self._rate(block.name) - policy.STAYING * staying
            rush = more * policy.LOOK_AHEAD * way.seconds
            work = spare_gain(state.seated(block).placer, left - way.seconds)
            why = "vehicles are due" if rush > work else "spare work is waiting"
            gain = rush + policy.SPARE_ELSEWHERE * work - policy.IDLE_TRANSFER_SECOND * way.seconds
            options.append((gain, way, f"{why} in block {block.name}"))
        for gain, way, reason in sorted(options, reverse=True):
            if gain > 0 and (proposal := self._transfer(crane, way, reason)):
                return proposal._replace(purpose="spare")
        return None

    @cached_property
    def _unattended(self) -> list[tuple[BlockWork, Demand]]:
        blocks = self.state.blocks.items() if self.state.aisles else ()
        unsure = (b for n, b in blocks if b.visits and (n not in self.crews or n in self.standing))
        return [(block, demand) for block in unsure for demand in self.unserved(block)]

    def unserved(self, block: BlockWork) -> list[Demand]:
        """From each end, that of the vehicles which only a crane that came could serve."""
        served = self.state.seated(block).prospects().ways
        ways = (block.prospects(span).ways for span in block.unattended())
        groups = ({visit: way for visit, way in own.items() if visit not in served} for own in ways)
        return [self._demand(block, group) for group in groups if group]

    def demand(self, block: BlockWork) -> Demand:
        """That of the vehicles which the block's own cranes can serve."""
        if block.name not in self._demands:
            ways = self.state.seated(block).prospects().ways if block.visits else {}
            self._demands[block.name] = self._demand(block, ways)
        return self._demands[block.name]

    def _demand(self, block: BlockWork, ways: Mapping[Visit, Mapping[int, list[Move]]]) -> Demand:
        trips, weight, work, starts = block.trips, 0.0, 0.0, []
        for visit, by_crane in ways.items():
            digging, bay = min(map(len, by_crane.values())) * trips.relocation, block.bay_of(visit)
            weight += policy.claim(visit, self.now)
            work += digging + trips.usual_move + trips.usual_trip
            starts.append((max(0.0, visit.still_driving(self.now) - digging), bay is None, bay))
        slack, _, bay = min(starts, default=(0.0, True, None))
        return Demand(weight, work, slack, bay)

    def _rate(self, name: str) -> float:
        """The vehicles a second that are expected there, and cannot be sent elsewhere."""
        stock = self.state.blocks[name].stock
        return (stock[QUEUE] - stock[QUEUE + 2]) / (2 * QUARTER)

    def _by_distance(self, block: BlockWork) -> list[YardCrane]:
        if not self.state.aisles:
            return []
        distance = self.state.aisles.distance
        names = sorted(self.crews.keys() - {block.name}, key=lambda n: (distance(n, block.name), n))
        return [crane for name in names for crane in self.crews[name]]

    def _is_open(self, block: BlockWork, start: int, bay: int | None) -> bool:
        """Whether a crane can get from one bay to another, for all those that do not work."""
        if not (standing := self.standing.get(block.name)):
            return True
        gap, span = block.yard.settings.crane_gap, Span.over(start, start if bay is None else bay)
        return bool(gap and all(_apart(span, at) >= gap for at in standing))

    def _has_room(self, block: BlockWork) -> bool:
        """Whether with one more crane each bay would still be within reach of one."""
        gap, bays = block.yard.settings.crane_gap, block.yard.site.bays
        count = len(self.crews[block.name]) + 1
        fits = gap and count <= _MOST_IN_A_BLOCK and bays[-1] - bays[0] >= 2 * count * gap
        return bool(fits) and block.name not in self.standing

    def _way(self, crane: YardCrane, block: BlockWork, bay: int | None) -> Way | None:
        """The quickest that passes no crane, and that leaves its driver time to be of use."""
        if not self.state.aisles or not crane.block or crane.block == block.name:
            return None
        here, place = self.state.blocks[crane.block], crane.place
        beside = [other.place.bay for other in self.crews[here.name] if other is not crane]
        gap, bays = here.yard.settings.crane_gap or 0, block.yard.site.bays
        trip = here.name, place, block.name, bays[len(bays) // 2] if bay is None else bay

        def is_open(way: Way) -> bool:
            return (
                self._is_open(here, place.bay, way.exit)
                and self._is_open(block, way.last_entry, bay)
                and all(_apart(Span.over(place.bay, way.exit), at) >= gap for at in beside)
                and way.seconds + 2 * WIND_DOWN < crane.duty_left(self.now)
            )

        longer = self.state.aisles.ways_through(*trip, ChainMap(self.crews, self.standing))  # type: ignore[arg-type]
        direct = min(filter(is_open, self.state.aisles.ways(*trip)), default=None)
        return direct or min(filter(is_open, longer), default=None)

    def _transfer(self, crane: YardCrane, way: Way, reason: str) -> Proposal | None:
        """None while a crane holds bays that are too near either end."""
        state, into = self.state, self.state.blocks[way.into]
        if obstruction(
            state, crane, state.block(crane.block), Span.over(crane.place.bay, way.exit)
        ):
            return None
        if obstruction(state, crane, into, Span.over(way.entry)):
            return None
        return Proposal(
            crane.name, Move("", crane.place, into.yard.lane(way.entry)), reason, into=into.name
        )


def _apart(span: Span, bay: int) -> int:
    return max(bay - span.high, span.low - bay)


def parking(state: DispatchState, crane: YardCrane) -> Proposal | None:
    """Before its driver leaves, a crane goes to the end of its block, where it bars fewest bays."""
    block = state.block(crane.block)
    goes_on = (other.duty_left(state.now) > WIND_DOWN for other in state.cranes.values())
    if not crane.duty_left(state.now) or not any(goes_on):
        return None
    ends, posts = rail_ends(block.yard.site, block.yard.settings), block.yard.rails.posts
    number, gap = block.number_of(crane), block.yard.settings.crane_gap or 0
    bays = block.yard.site.bays
    spots = [max(ends.low, bays[0] - gap)] * (number == min(posts))
    spots += [min(ends.high, bays[-1] + gap)] * (number == max(posts))
    bay = min(spots, key=lambda bay: abs(bay - crane.place.bay), default=crane.place.bay)
    if bay == crane.place.bay:
        return None
    move = Move("", crane.place, block.yard.lane(bay))
    return Proposal(crane.name, move, "parks out of the way, since its driver's hours end")
