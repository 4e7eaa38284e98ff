"""One block of a terminal: its stacks, its vehicles, and the prices that follow from them."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator

from pipeline.dispatch import policy
from pipeline.dispatch.state.appointments import Appointments
from pipeline.dispatch.state.cranes import YardCrane
from pipeline.dispatch.state.prospects import Prospects
from pipeline.dispatch.state.shares import Shares
from pipeline.dispatch.state.visit import Visit
from pipeline.pricing.curves import HORIZON, USUAL_STAY, Facts, SurvivalCurves
from pipeline.pricing.placing import Placer
from pipeline.pricing.prices import PriceList, PricingInputs
from pipeline.pricing.trips import Array, Trips
from pipeline.yard import codec
from pipeline.yard.block import Block, Rules, Stack
from pipeline.yard.crane import milliseconds
from pipeline.yard.rails import CraneState, Span, rail_ends
from pipeline.yard.state import BlockState

_PRICES = ("loads", "_placer")


def _yard_to_json(yard: BlockState) -> dict[str, Any]:
    """The cranes are saved with the fleet."""
    block = replace(yard.block(), crane_starts=(), cranes_out=frozenset())
    settings = replace(yard.settings, cranes=1)
    return {"block": codec.block_to_json(block), "settings": codec.settings_to_json(settings)}


def _yard_from_json(value: dict[str, Any]) -> BlockState:
    try:
        block = codec.block_from_json(value["block"])
        return BlockState(block, codec.settings_from_json(value["settings"]))
    except (LookupError, TypeError, AttributeError) as error:
        raise ValueError(f"its block is damaged ({error!r})") from None


@dataclass(eq=False)
class BlockWork:
    """The fields are all that is saved, and the rest follows from them and the cranes alone."""

    # As it will stand when the steps under way are done.
    yard: Annotated[BlockState, PlainValidator(_yard_from_json), PlainSerializer(_yard_to_json)]
    appointments: Appointments
    # In the order of the gate. A container's pickup may come while its delivery still waits.
    visits: list[Visit] = field(default_factory=list)
    # The sum of the containers' curves, when this quarter of an hour began.
    stock: list[float] = field(default_factory=list)
    # The spare work so far of that calendar day.
    spare_day: int = 0
    spare_ms: int = 0
    # Until when it goes without spare work and errands, after one of them has failed.
    rests_until: float | None = None
    # When its free cranes were last offered work, and when each stack last changed.
    looked: float = 0.0
    changed: dict[int, dict[int, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # The cranes that work here, by their numbers on the rails.
        self.crew: dict[int, YardCrane] = {}
        # The bays of those that do not.
        self._standing: dict[int, int] = {}
        self._stale: set[Stack] = set()
        self._prospects: dict[Span | None, tuple[object, Prospects]] = {}

    @property
    def name(self) -> str:
        return self.yard.site.name

    @property
    def waiting(self) -> list[Visit]:
        """Those whose last step has not begun, driving or not."""
        return [visit for visit in self.visits if not visit.is_served]

    def visit(self, name: str, *, brings: bool) -> Visit | None:
        found = (v for v in self.visits if v.container == name and bool(v.brought) == brings)
        return next(found, None)

    def bay_of(self, visit: Visit) -> int | None:
        stack = self.yard.places.get(visit.container)
        return stack.bay if stack else visit.bay

    def seat(self, cranes: Iterable[YardCrane], now: float) -> None:
        """Put the cranes that hold bays here on the block's rails, which check every step."""
        yard, name, inside, leaving = self.yard, self.name, list[YardCrane](), list[YardCrane]()
        for crane in sorted(cranes, key=lambda crane: crane.holds(name)):
            (inside if crane.block == name else leaving).append(crane)
        numbered = dict(enumerate(inside, 1))
        self.crew = {number: crane for number, crane in numbered.items() if crane.works(now)}
        self._keep_shares(numbered)
        for crane in leaving:
            is_below = inside and crane.holds(name) < inside[0].holds(name)
            numbered[0 if is_below else max(numbered, default=1) + 1] = crane
        yard.clock_ms = now_ms = milliseconds(now)
        # A step holds its bays until it is reported, however late that is.
        yard.rails.states = {
            number: CraneState(crane.place, now_ms + bool(crane.step), crane.holds(name))
            for number, crane in numbered.items()
        }

    def number_of(self, crane: YardCrane) -> int:
        states = self.yard.rails.states.items()
        return next(n for n, theirs in states if theirs.span == crane.holds(self.name))

    def _keep_shares(self, numbered: dict[int, YardCrane]) -> None:
        yard, count = self.yard, max(1, len(numbered))
        standing = {n: crane.place.bay for n, crane in numbered.items() if n not in self.crew}
        if (count, standing) != (yard.settings.cranes, self._standing):
            yard.settings, self._standing = replace(yard.settings, cranes=count), standing
            self._drop("shares", *_PRICES)
        out = frozenset(number for number, crane in numbered.items() if crane.is_out)
        if out != yard.site.cranes_out:
            yard.site = replace(yard.site, cranes_out=out)

    @cached_property
    def trips(self) -> Trips:
        return Trips(self.yard.site, self.yard.settings.crane)

    @cached_property
    def shares(self) -> Shares:
        """A block with no crane is priced for the one that will come."""
        return Shares(self.yard.site, self.yard.settings, self._standing)

    @cached_property
    def curves(self) -> SurvivalCurves:
        appointments, settings = self.appointments, self.yard.settings
        edges = (appointments.quarter or 0.0) + HORIZON
        known = appointments.known
        return SurvivalCurves(edges, known, USUAL_STAY, settings, self._facts, known.rhythm())

    @cached_property
    def loads(self) -> Array:
        return policy.load(np.array(self.stock), self.trips, max(1, len(self.shares.reach)))

    @property
    def unannounced(self) -> float:
        return policy.unannounced(self.appointments.known.surprises())

    @property
    def placer(self) -> Placer:
        placer = self._placer
        if self._stale:
            placer.prices.update(self._stale)
            self._stale.clear()
        placer.promise(v.bay for v in self.waiting if v.brought and v.bay is not None)
        return placer

    @cached_property
    def _placer(self) -> Placer:
        unannounced = self.unannounced
        worth = policy.worth(self.loads, self.yard.settings, unannounced)
        typical = np.array(self.stock)
        apart = self.shares.apart(self.trips.between, policy.BALANCE)
        inputs = PricingInputs(worth, typical / typical[0], apart, policy.weights(unannounced))
        self._stale.clear()
        return Placer(PriceList(self.yard, self.trips, inputs, self.curves))

    def prospects(self, span: Span | None = None) -> Prospects:
        """Those with the block's own cranes, or else with one that came to work in that span."""
        visits = self.waiting
        key = len(self.crew), [(visit, visit.arrived, visit.bay) for visit in visits]
        if span not in self._prospects or self._prospects[span][0] != key:
            reaches = {1: span} if span else {n: self.shares.spans[n] for n in self.crew}
            self._prospects[span] = key, Prospects(self.yard, visits, reaches)
        return self._prospects[span][1]

    def unattended(self) -> list[Span]:
        """The bays that a crane could work from either end, and that none here can reach."""
        ends, gap = rail_ends(self.yard.site, self.yard.settings), self.yard.settings.crane_gap
        standing = self._standing
        if not standing or not gap:
            return [] if self.crew or standing else [ends]
        first, last = min(standing), max(standing)
        spans = [Span(ends.low, standing[first] - gap)] * (first == 1)
        return spans + [Span(standing[last] + gap, ends.high)] * (last == self.yard.settings.cranes)

    def is_crowded(self) -> bool:
        """Whether a vehicle waits for a bay between two working cranes that neither can reach."""
        spans, bays = self.shares.spans, [*filter(None, map(self.bay_of, self.waiting))]
        pairs = ((spans[n], spans[n + 1]) for n in spans if n + 1 in spans)
        return any(lower.high < bay < upper.low for lower, upper in pairs for bay in bays)

    def _facts(self, names: list[str]) -> list[Facts]:
        called = {visit.container for visit in self.visits if not visit.brought}
        return [self.appointments.facts(name, name in called) for name in names]

    def reprice(self, name: str, *stacks: Stack | None) -> None:
        """Call this when more is known of a container, or it has left those stacks."""
        self.curves.forget(name)
        if stacks:
            self._prospects.clear()
        changed = self.yard.places.get(name), *stacks
        self._stale.update(stack for stack in changed if stack and stack in self.trips.number)

    def note_change(self, now: float, *stacks: Stack | None) -> None:
        for bay, row in filter(None, stacks):
            self.changed.setdefault(bay, {})[row] = now

    def reconsider(self) -> None:
        """Call this after a change to the order."""
        self._drop("curves", *_PRICES)

    def keep_rules(self, rules: Rules) -> None:
        if rules is not self.yard.site.rules and rules != self.yard.site.rules:
            self.yard.site = replace(self.yard.site, rules=rules)
            self._drop(*_PRICES)

    def adopt(self, block: Block) -> None:
        """Go on from a block that something other than a step has changed."""
        self.yard = BlockState(block, self.yard.settings)
        self._drop("trips", "shares", "curves", *_PRICES)

    def take_stock(self) -> None:
        self.reconsider()
        self.stock = self.curves.of([*sorted(self.yard.places), ""]).sum(axis=0).tolist()

    def spare_seconds(self, now: float) -> float:
        """What is left for today."""
        return 0 if self.rests(now) else 60 * self.yard.settings.housekeeping - self.spare_ms / 1000

    def rests(self, now: float) -> bool:
        return self.rests_until is not None and now < self.rests_until

    def _drop(self, *cached: str) -> None:
        self._prospects.clear()
        for name in cached:
            vars(self).pop(name, None)
