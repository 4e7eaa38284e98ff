"""The gate's choice: the block and the bay to which a vehicle takes its container."""

import math
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from pipeline.dispatch import policy
from pipeline.dispatch.choosing.assignment import JobAssignment
from pipeline.dispatch.choosing.fleet import Demand, Fleet
from pipeline.dispatch.messages import NoRoomError
from pipeline.dispatch.state.appointments import Window
from pipeline.dispatch.state.block_work import BlockWork
from pipeline.dispatch.state.dispatch_state import DispatchState
from pipeline.dispatch.state.prospects import plain_place
from pipeline.dispatch.state.visit import Visit
from pipeline.pricing.curves import Facts
from pipeline.pricing.trips import Array
from pipeline.yard.admission import Admission, admit
from pipeline.yard.block import Container
from pipeline.yard.errors import InputError
from pipeline.yard.plan import Move
from pipeline.yard.room import why_full
from pipeline.yard.sandbox import TriedMoves
from pipeline.yard.state import BlockState

# So many blocks with room are priced in full: those whose cranes have least to do.
_PRICED = 4
# The seconds that a vehicle is taken to wait in a bay that no crane can get to.
_OUT_OF_REACH = 20_000


class Choice(NamedTuple):
    cost: float
    block: BlockWork
    bay: int | None


class Gate:
    """Weighs the places for one delivery. It changes nothing."""

    def __init__(self, state: DispatchState, visit: Visit, window: Window | None) -> None:
        self.state, self.visit, self.now, self.fleet = state, visit, state.now, Fleet(state)
        self._facts = Facts(*(window or (math.nan, math.nan)), 0, math.nan)
        self._refusals: list[InputError] = []

    def choose(self, blocks: list[BlockWork]) -> Choice:
        """Raises InputError if no block's rules allow it, and NoRoomError if those are full."""
        choices = filter(None, map(self._choice, sorted(blocks, key=self._backlog)))
        if best := min(islice(choices, _PRICED), key=lambda choice: choice.cost, default=None):
            return best
        full = (error for error in self._refusals if isinstance(error, NoRoomError))
        error = next(full, self._refusals[0])
        others = f"no other of its {len(blocks)} blocks can take it either"
        raise type(error)(f"{error}; {others}") if len(blocks) > 1 else error

    def _backlog(self, block: BlockWork) -> tuple[bool, float]:
        crew = self.fleet.crews.get(block.name, ())
        return not crew, len(block.visits) / len(crew) if crew else -len(block.visits)

    def _choice(self, block: BlockWork) -> Choice | None:
        """By the rules that would hold once it has come."""
        rules = self.state.seated(block).yard.site.rules
        try:
            unit, new_rules, _ = admission(block, self.visit)
            block.keep_rules(new_rules)
            if self.visit.arrived is None:
                return self._cheapest_bay(block, unit)
            _require_room(block, unit, block.yard)
            return Choice(len(block.visits), block, None)
        except InputError as error:
            self._refusals.append(error)
            return None
        finally:
            block.keep_rules(rules)

    def _cheapest_bay(self, block: BlockWork, unit: Container) -> Choice:
        yard, trips, placer = block.yard, block.trips, block.placer
        if yard.settings.relocations != "bay":
            _require_room(block, unit, yard)
        per_second = policy.later_cost(block.loads[0]) + self.fleet.pressure
        by_stack = placer.delivery_costs(unit, block.curves.given(self._facts))
        by_stack += (self.visit.weight + per_second) * placer.delivery_seconds()
        costs = by_stack.reshape(len(trips.bays), -1).min(axis=1) + self._waits(block, per_second)
        for index in np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()]:
            if _has_room(block, unit, trips.bays[index]):
                return Choice(costs[index], block, trips.bays[index])
        _require_room(block, unit, yard)
        raise NoRoomError(f"block {block.name} has no bay with a place for {unit.name}")

    def _waits(self, block: BlockWork, per_second: float) -> Array:
        """By bay, what the vehicle would wait and make others wait, at its best turn."""
        trips, weight, driving = block.trips, self.visit.weight, self.visit.drive
        costs = np.full(len(trips.bays), weight * _OUT_OF_REACH)
        if not block.crew:
            return costs.clip(max=self._fetching(block))
        assignment = JobAssignment(block, self.now)
        turns = assignment.schedule.play(assignment.tasks())
        wanted = self.fleet.wanted(block.name)
        for number, crane in block.crew.items():
            own = [turn for turn in turns if turn.crane == number]
            free, trip = crane.busy_seconds(self.now), trips.gantry_from(crane.place.bay)
            abroad = policy.ABROAD * ~block.shares.share[number]
            against = np.where(block.shares.reach[number], abroad, np.inf)
            for at in range(len(own) + 1):
                late = _overrun(free + trip - driving, driving)
                cost = weight * (late + against) + (per_second + wanted) * trip
                cost += wanted * trips.usual_move
                if behind := own[at:]:
                    first, onward = behind[0], trips.gantry_from(behind[0].bay)
                    was_due = free + first.gantry + first.idle
                    delay = (driving + late + trips.usual_move + onward - was_due).clip(0)
                    cost += delay * sum(policy.claim(turn.task.visit, self.now) for turn in behind)
                    cost += (per_second + wanted) * (onward - first.gantry)
                    free, trip = first.end, onward
                costs = np.minimum(costs, cost)
        return costs

    def _fetching(self, block: BlockWork) -> float:
        """What it costs that a crane must come for it, and serve those that wait there too."""
        own = Demand(self.visit.weight, block.trips.usual_move, self.visit.drive)
        work = sum(demand.work for _, demand in self.fleet.unattended([block.name]))
        offer = self.fleet.best_offer(block, own)
        return offer.cost + own.weight * (policy.UNATTENDED + work / 2) if offer else math.inf


def _overrun(seconds: Array, drive: float) -> Array:
    """How long a vehicle waits for a crane that is so much later than its mean drive."""
    scatter = policy.DRIVE_SCATTER * drive
    waits: Array = (seconds + np.sqrt(seconds * seconds + scatter * scatter)) / 2
    return waits


def admission(block: BlockWork, visit: Visit) -> Admission:
    """Containers on waiting vehicles give the rules cause too."""
    assert visit.brought
    yard, coming = block.yard, [other.brought for other in block.waiting if other.brought]
    return admit(yard.site, yard.piles | {yard.lane(0): coming}, visit.brought)


def _require_room(block: BlockWork, unit: Container, yard: BlockState) -> None:
    """Room to dig stays in `yard`, which is the block or one bay, once all vehicles have gone."""
    visits = [v for v in block.waiting if block.bay_of(v) in (None, *yard.site.bays)]
    coming = [visit.brought for visit in visits if visit.brought]
    going = [yard.unit(visit.container) for visit in visits if visit.container in yard.places]
    if full := why_full(yard, unit, coming, going):
        raise NoRoomError(full)


def _has_room(block: BlockWork, unit: Container, bay: int) -> bool:
    """Whether a stack there will take it, after those that have been promised a bay."""
    yard = block.yard
    with TriedMoves(yard) as tried:
        for visit in block.waiting:
            other, bays = visit.brought, [] if visit.bay is None else [visit.bay]
            if other and (stack := plain_place(yard, other, None, bays, set())):
                tried.make(Move(other.name, stack, stack), other)
        if not (stack := plain_place(yard, unit, None, [bay], set())):
            return False
        begins_empties = unit.empty and not any(own.empty for own in yard.piles.get(stack, ()))
    if yard.settings.relocations == "bay":
        # With the stacks that may stand on its ground.
        stacks = {at: tuple(pile) for at, pile in yard.piles.items() if abs(at.bay - bay) <= 2}
        try:
            alone = BlockState(replace(yard.site, bays=(bay,), stacks=stacks), yard.settings)
            _require_room(block, unit, alone)
            if begins_empties and any(not own.empty for own in alone.site):
                # It takes its stack from the laden units, as one that is out of gauge does.
                _require_room(block, replace(unit, empty=False, oog=True), alone)
        except NoRoomError:
            return False
    return True
