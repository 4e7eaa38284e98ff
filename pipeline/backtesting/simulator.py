"""Plays a trial by the clock. A policy hears of each event at its time, and never before."""

import heapq
import math
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from random import Random

from pipeline.backtesting import results
from pipeline.backtesting.appointments import thinned
from pipeline.backtesting.ground import Ground, Order, Vehicle
from pipeline.backtesting.plain_rules import PlainRule
from pipeline.backtesting.policy import ARRIVAL, DONE, LEFT, TICK, Answer, Event, Policy
from pipeline.backtesting.results import Played, Visit, Worked
from pipeline.backtesting.trials import YARDPLAN, Trial
from pipeline.reading.traffic.log import BOOKING, Entry
from pipeline.yard.admission import admit
from pipeline.yard.durations import DAY, HOUR
from pipeline.yard.errors import IllegalPlanError, InputError, NoPlanError
from pipeline.yard.plan import Step

# The sigmas of the lognormal times of a terminal.
_STEP_SCATTER, _DRIVE_SCATTER = 0.2, 0.3
# So many steps at one moment, or with no vehicle served while some wait, are a policy in a circle.
_MOST_IDLE_STEPS = 10_000


def play(trial: Trial, watch: Callable[[float], None] = lambda share: None) -> Played:
    """`watch` is often told the share that is done, and may raise to end the trial."""
    ground = Ground(trial := thinned(trial))
    if trial.policy != YARDPLAN:
        return Simulator(trial, ground, PlainRule(trial, ground)).run(watch)
    # It needs NumPy, which a plain rule does not wait for.
    from pipeline.backtesting.dispatched import Dispatched

    return Simulator(trial, ground, Dispatched(trial, ground)).run(watch)


class Simulator:
    def __init__(self, trial: Trial, ground: Ground, policy: Policy) -> None:
        self._trial, self._ground, self._policy = trial, ground, policy
        self._now, self._wake = trial.start, trial.start
        # Arrivals and the ends of steps, the next first.
        self._agenda: list[tuple[float, int, Event]] = []
        self._order = count()
        # For each container that has a vehicle, what cannot begin before that has gone.
        self._behind: dict[str, deque[Entry]] = {}
        # A vehicle leaves after so long, once every crane stands idle. It does wait for a driver.
        self._give_up = DAY + HOUR if any(crane.hours for crane in ground.cranes) else HOUR
        self._spare_ms = Counter[tuple[str, float]]()
        self._draws = Counter[str]()
        self._idle_steps = 0
        self._work: list[Worked] = []
        self._visits: list[Visit] = []

    def run(self, watch: Callable[[float], None]) -> Played:
        coming = deque(_with_windows(self._trial.entries))
        while coming or self._behind:
            watch(1 - len(coming) / len(self._trial.entries))
            logged = coming[0].time if coming else math.inf
            planned = self._agenda[0][0] if self._agenda else math.inf
            oldest = None if self._agenda else next(iter(self._ground.vehicles.values()), None)
            leaves = (oldest.arrived or 0) + self._give_up if oldest else math.inf
            # A terminal takes a leap of over a day for a mistyped date, unless a tick makes it.
            leap = logged - DAY / 2 if logged - self._now > DAY else math.inf
            soonest = min(logged, planned, leaves, leap, self._wake)
            self._now = max(self._now, soonest)
            if soonest == logged:
                self._come(coming.popleft())
            elif soonest == planned:
                self._happen(heapq.heappop(self._agenda)[-1])
            elif oldest and soonest == leaves:
                self._record(self._ground.vehicles.pop(oldest.container), None, results.STUCK)
                self._happen(Event(self._now, LEFT, oldest.container))
            else:
                self._happen(Event(self._now, TICK))
        visits = sorted(self._visits, key=lambda v: (v.time, v.container, v.line))
        return Played(self._work, visits, self._trial.ship_weight)

    def _happen(self, event: Event) -> None:
        if event.kind == ARRIVAL:
            self._ground.vehicles[event.container].arrived = self._now
        self._follow(self._policy.handle(event._replace(container="") if event.crane else event))
        for entry in self._behind.pop(event.container, ()) if event.kind != ARRIVAL else ():
            self._come(entry)

    def _come(self, entry: Entry) -> None:
        """At the gate, or at the block if that is played by itself."""
        name, ground = entry.container, self._ground
        event = Event(self._now, entry.kind, name, entry.unit, entry.window)
        if name in self._behind and (self._behind[name] or entry.kind != BOOKING):
            self._behind[name].append(entry)
        elif entry.kind == BOOKING:
            self._follow(self._policy.handle(event))
        elif bool(entry.unit) == bool(block := ground.block_of(name)):
            outcome = results.STILL_THERE if block else results.NOT_DELIVERED
            self._record(Vehicle(entry, ""), None, outcome)
        else:
            try:
                answer = self._policy.handle(event)
            except (InputError, NoPlanError) as error:
                if block:
                    raise
                cause = results.NO_ROOM if isinstance(error, NoPlanError) else str(error)
                self._record(Vehicle(entry, ""), None, cause)
                return
            place = (block, ground.yards[block].places[name].bay) if block else answer.place
            assert place
            self._send(Vehicle(entry, place[0], place[1] if ground.layout else None))
            self._follow(answer)

    def _send(self, vehicle: Vehicle) -> None:
        entry, layout, yard = vehicle.entry, self._ground.layout, self._ground.yards[vehicle.block]
        if entry.unit:
            allowed = getattr(layout, f"{entry.kind}_blocks", None)
            if allowed and vehicle.block not in allowed:
                raise IllegalPlanError(f"{entry.container} may not go to block {vehicle.block}")
            yard.site = replace(yard.site, rules=admit(yard.site, yard.piles, entry.unit).rules)
        self._ground.vehicles[entry.container], self._behind[entry.container] = vehicle, deque()
        if layout:
            luck = self._luck(f"{entry.kind} {entry.container}", _DRIVE_SCATTER)
            self._plan(Event(self._now + layout.drive_seconds * luck, ARRIVAL, entry.container))
        else:
            vehicle.arrived = entry.time

    def _follow(self, answer: Answer) -> None:
        for order in answer.orders:
            try:
                self._begin(order)
            except IllegalPlanError as error:
                raise IllegalPlanError(
                    f"{self._trial.policy} gave crane {order.crane.name} a step for "
                    f"{order.move.container or 'no container'} at {self._now:,.0f} s that is not "
                    f"legal: {error}",
                    len(self._work) + 1,
                ) from None
        self._wake = math.inf if answer.wake is None else round(max(answer.wake, self._now + 1), 3)

    def _begin(self, order: Order) -> None:
        ground, (name, _, target) = self._ground, order.move
        vehicle = ground.vehicles.get(name)
        serves = bool(name) and not (target and name in ground.yards[order.block].places)
        # At a block by itself, whatever begins while no truck waits is spare work.
        order = order if ground.layout else order._replace(spare=not ground.vehicles)
        if fault := self._fault(order, vehicle, serves):
            raise IllegalPlanError(fault)

        def lasts(step: Step) -> float:
            self._spare_ms[order.block, self._now // DAY] += order.spare * step.duration_ms
            return step.duration_ms / 1000 * self._luck(f"{step.action} {name}", _STEP_SCATTER)

        brought = vehicle.entry.unit if vehicle else None
        self._work.append(work := ground.take(order, self._now, brought, lasts))
        end, is_of_use = work.step.end_seconds, serves or (work.spare and work.step.duration_ms)
        self._idle_steps = 0 if is_of_use else self._idle_steps + 1
        self._plan(Event(end, DONE, name if serves else "", crane=order.crane))
        if vehicle and serves:
            wait = round(end - (vehicle.arrived or 0), 3)
            self._record(ground.vehicles.pop(name), wait, results.SERVED)

    def _fault(self, order: Order, vehicle: Vehicle | None, serves: bool) -> str | None:
        """What the ground cannot see."""
        _, block, (_, source, target), spare = order
        is_there = vehicle and vehicle.arrived is not None
        if serves and not (vehicle and is_there and bool(vehicle.entry.unit) == bool(target)):
            return "no truck is there for it"
        bay = (target or source).bay
        if vehicle and (vehicle.block != block or vehicle.bay not in (None, bay)):
            return f"its vehicle was sent to bay {vehicle.bay} of block {vehicle.block}"
        minutes = self._ground.yards[block].settings.housekeeping
        if spare and self._spare_ms[block, self._now // DAY] >= 60_000 * minutes:
            return "the day's minutes of spare work are spent"
        if self._idle_steps > _MOST_IDLE_STEPS:
            return f"{_MOST_IDLE_STEPS:,} steps have served no vehicle"
        return None

    def _luck(self, what: str, sigma: float) -> float:
        """A factor with a mean of 1. All policies draw the same for the same thing."""
        if not self._trial.layout:
            return 1
        self._draws[what] += 1
        seed = f"{self._trial.blocks[0][1].seed} {self._trial.repeat} {what} {self._draws[what]}"
        return Random(seed).lognormvariate(-sigma * sigma / 2, sigma)

    def _plan(self, event: Event) -> None:
        time = round(event.time, 3)
        heapq.heappush(self._agenda, (time, next(self._order), event._replace(time=time)))

    def _record(self, vehicle: Vehicle, wait: float | None, outcome: str) -> None:
        time, kind, name, line, *_ = vehicle.entry
        time = time if vehicle.arrived is None else vehicle.arrived
        block = vehicle.block if self._ground.layout else ""
        self._visits.append(Visit(time, kind, name, line, wait, outcome, block or None))


def _with_windows(entries: Sequence[Entry]) -> Iterator[Entry]:
    """A booking that comes with its container is known when the place for that is chosen."""
    brought = {(e.time, e.container) for e in entries if e.unit}
    windows = {(e.time, e.container): e.window for e in entries if e.window}
    for entry in entries:
        key = entry.time, entry.container
        if entry.unit:
            yield entry._replace(window=windows.get(key))
        elif not entry.window or key not in brought:
            yield entry
