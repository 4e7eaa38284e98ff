"""The fleet at one moment: what each block asks of it, and what a crane would lose by going."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from pipeline.dispatch import policy
from pipeline.dispatch.aisles import Way
from pipeline.dispatch.state.block_work import BlockWork
from pipeline.dispatch.state.cranes import WIND_DOWN, YardCrane
from pipeline.dispatch.state.dispatch_state import DispatchState
from pipeline.dispatch.state.visit import Visit
from pipeline.pricing.curves import QUARTER, QUEUE
from pipeline.yard.plan import Move
from pipeline.yard.rails import Span

# So many cranes are weighed for a block, and so many blocks for a crane: the nearest.
NEAREST = 6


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
    """It changes nothing."""

    def __init__(self, state: DispatchState) -> None:
        self.state, self.now = state, state.now
        # By block: the cranes that work, and the bays of those that do not.
        self.crews: dict[str, list[YardCrane]] = {}
        self.standing: dict[str, list[int]] = {}
        for crane in state.cranes.values() if state.aisles else ():
            if crane.block and crane.works(self.now):
                self.crews.setdefault(crane.block, []).append(crane)
            elif crane.block:
                self.standing.setdefault(crane.block, []).append(crane.place.bay)
        self._occupied = self.crews.keys() | self.standing.keys()
        self._demands: dict[str, Demand] = {}
        self._called: dict[str, list[tuple[str | None, float]]] = {}

    @cached_property
    def pressure(self) -> float:
        """What a second of any crane costs, since the queues everywhere last that much longer."""
        visits = (visit for block in self.state.blocks.values() for visit in block.visits)
        waiting = sum(visit.weight for visit in visits if visit.arrived is not None)
        return policy.PRESSURE * waiting / max(1, sum(map(len, self.crews.values())))

    def unattended(self, names: Iterable[str]) -> Iterator[tuple[BlockWork, Demand]]:
        """From each end of those blocks, the vehicles that only a crane which came could serve."""
        for block in (self.state.blocks[name] for name in names):
            if block.visits and (block.name not in self.crews or block.name in self.standing):
                served = self.state.seated(block).prospects().ways
                for span in block.unattended():
                    ways = block.prospects(span).ways
                    if left := {visit: way for visit, way in ways.items() if visit not in served}:
                        yield block, self._demand(block, left)

    def near_without_crane(self, name: str) -> list[str]:
        return [other for other in self._near(name) if other not in self.crews][:NEAREST]

    def cranes_near(self, name: str) -> Iterator[YardCrane]:
        return (crane for other in self._near(name) for crane in self.crews.get(other, ()))

    def _near(self, name: str) -> list[str]:
        return self.state.aisles.by_distance(name) if self.state.aisles else []

    def wanted(self, name: str) -> float:
        """The weight of the vehicles elsewhere that wait for this block's crane."""
        return sum(
            weight
            for other in self.near_without_crane(name)
            for own, weight in self._calls(other)
            if own == name
        )

    def _calls(self, name: str) -> list[tuple[str | None, float]]:
        if name not in self._called:
            offers = ((self.best_offer(*own), own[1].weight) for own in self.unattended([name]))
            self._called[name] = [(offer.crane.block, weight) for offer, weight in offers if offer]
        return self._called[name]

    def best_offer(self, block: BlockWork, demand: Demand) -> Offer | None:
        cranes = list(self.cranes_near(block.name))
        for some in (cranes[:NEAREST], cranes[NEAREST:]):
            offers = (offer for crane in some for offer in self.offers(crane, block, demand))
            if best := min(offers, key=lambda offer: offer.cost, default=None):
                return best
        return None

    def offers(self, crane: YardCrane, block: BlockWork, demand: Demand) -> Iterator[Offer]:
        """To go now, and to go when its own vehicles are served: Smith's rule, with transfers."""
        if not crane.block or not (way := self.way(crane, block, demand.bay)):
            return
        own, count = self.demand(self.state.blocks[crane.block]), len(self.crews[crane.block])
        late = crane.busy_seconds(self.now) + way.seconds - demand.slack
        away, way_back = 2 * way.seconds + demand.work, 0.0
        cost = (policy.TRANSFER_SECOND + self.pressure) * way.seconds
        if count == 1:
            cost += self.rate(crane.block) * away * min(away, policy.COVERED_WITHIN) / 2
            way_back = self.pressure * way.seconds * bool(own.weight)
        else:
            away = min(away, own.work / (2 * count * (count - 1)))
        leaving = policy.LEAVING * own.weight * away + way_back
        yield Offer(cost + demand.weight * max(0.0, late) + leaving, True, crane, way)
        if own.weight:
            late += own.slack + own.work / count
            yield Offer(cost + demand.weight * max(0.0, late), False, crane, way)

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

    def rate(self, name: str) -> float:
        """The vehicles a second that are expected there, and cannot be sent elsewhere."""
        stock = self.state.blocks[name].stock
        return (stock[QUEUE] - stock[QUEUE + 2]) / (2 * QUARTER)

    def way(self, crane: YardCrane, block: BlockWork, bay: int | None) -> Way | None:
        """The quickest that passes no crane, and that leaves its driver time to be of use."""
        if not self.state.aisles or not crane.block or crane.block == block.name:
            return None
        here, place = self.state.blocks[crane.block], crane.place
        beside = [other.place.bay for other in self.crews[here.name] if other is not crane]
        beside += self.standing.get(here.name, ())
        there, bays = self.standing.get(block.name, []), block.yard.site.bays
        trip = here.name, place, block.name, bays[len(bays) // 2] if bay is None else bay

        def is_open(way: Way) -> bool:
            return (
                _is_open(here, beside, place.bay, way.exit)
                and _is_open(block, there, way.last_entry, bay)
                and way.seconds + 2 * WIND_DOWN < crane.duty_left(self.now)
            )

        longer = self.state.aisles.ways_through(*trip, self._occupied)
        direct = min(filter(is_open, self.state.aisles.ways(*trip)), default=None)
        return direct or min(filter(is_open, longer), default=None)


def _is_open(block: BlockWork, cranes: list[int], start: int, goal: int | None) -> bool:
    """Whether a crane can get from one bay to another, past cranes that stay at those bays."""
    low, high = Span.over(start, start if goal is None else goal)
    gap = block.yard.settings.crane_gap
    return all(gap and max(at - high, low - at) >= gap for at in cranes)
