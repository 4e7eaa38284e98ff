"""Plays a trial by the clock. A policy hears of each event at its time, and never before."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Protocol

from pipeline.backtesting import results
from pipeline.backtesting.dispatched import Dispatched
from pipeline.backtesting.first_come import FirstCome
from pipeline.backtesting.results import Played, Visit, Worked
from pipeline.backtesting.trials import FIRST_COME, Trial, starting_bays
from pipeline.reading.traffic.log import BOOKING, BRINGING, FETCHING, Entry
from pipeline.yard.admission import admit
from pipeline.yard.block import Container, Stack
from pipeline.yard.crane import milliseconds
from pipeline.yard.durations import DAY
from pipeline.yard.errors import IllegalPlanError, InputError, NoPlanError
from pipeline.yard.plan import Job
from pipeline.yard.room import why_full
from pipeline.yard.state import BlockState

_ASK_AGAIN_SECONDS = 300
# A truck that has waited this long leaves, once every crane stands idle beside it.
_GIVE_UP_SECONDS = 3_600
# So many steps at one moment, or with no truck served while some wait, are a policy in a circle.
_MOST_IDLE_STEPS = 10_000


class Contender(Protocol):
    """A policy, as the simulator calls it."""

    def tell(self, entry: Entry, now: float) -> None:
        """Raises NoPlanError to turn a delivery away."""

    def truck_left(self, container: str, now: float) -> None: ...

    def next_job(self, crane: int, now: float) -> Job | None:
        """What a free crane begins now, if anything."""


def play(trial: Trial, watch: Callable[[float], None] = lambda share: None) -> Played:
    """`watch` is often told the share that is done, and may raise to end the trial."""
    yard = starting_yard(trial)
    policy = FirstCome(yard) if trial.policy == FIRST_COME else Dispatched(trial)
    return Simulator(trial, yard, policy).run(watch)


def starting_yard(trial: Trial) -> BlockState:
    lane = trial.settings.crane.truck_row(trial.block.rows)
    places = [Stack(bay, lane) for bay in starting_bays(trial.block, trial.settings)]
    return BlockState(trial.block.with_cranes_at(places), trial.settings)


class Simulator:
    """Every job is taken in a yard of its own, which checks it and times it."""

    def __init__(self, trial: Trial, yard: BlockState, policy: Contender) -> None:
        self._trial, self._yard, self._policy = trial, yard, policy
        self._now = trial.start
        # The truck at the block for each container, oldest first.
        self._waiting: dict[str, Entry] = {}
        # What cannot begin before that truck has gone, such as the pickup of what it brings.
        self._behind: dict[str, deque[Entry]] = defaultdict(deque)
        self._spare_ms: Counter[float] = Counter()
        self._idle_steps = 0
        self._work: list[Worked] = []
        self._visits: list[Visit] = []

    def run(self, watch: Callable[[float], None]) -> Played:
        coming, posts = deque(self._trial.entries), self._yard.rails.posts
        while coming or self._waiting:
            watch(1 - len(coming) / len(self._trial.entries))
            while coming and coming[0].time <= self._now:
                self._arrive(coming.popleft())
            free = [crane for crane in posts if posts[crane].free_ms <= milliseconds(self._now)]
            # One crane's step may clear the way for another, so all are asked until none begins.
            if sum(map(self._ask, free)):
                continue
            if len(free) == len(posts) and self._send_away():
                continue
            ends = (posts[crane].free_ms / 1000 for crane in posts if crane not in free)
            next_entry = coming[0].time if coming else math.inf
            self._now = round(min(self._now + _ASK_AGAIN_SECONDS, next_entry, *ends), 3)
        return Played(self._work, sorted(self._visits, key=lambda v: (v.time, v.container, v.line)))

    def _arrive(self, entry: Entry) -> None:
        name, stands = entry.container, entry.container in self._yard.places
        if name in self._behind or (name in self._waiting and entry.kind != BOOKING):
            self._behind[name].append(entry)
        elif entry.kind == BOOKING:
            if stands or name in self._waiting:
                self._policy.tell(entry, self._now)
        elif entry.kind in FETCHING and not stands:
            self._record(entry, None, results.NOT_DELIVERED)
        elif entry.unit and stands:
            self._record(entry, None, results.STILL_THERE)
        elif entry.unit and (refusal := self._admit(entry.unit)):
            self._record(entry, None, refusal)
        else:
            self._waiting[name] = entry
            try:
                self._policy.tell(entry, self._now)
            except NoPlanError:
                self._leave(name, None, results.NO_ROOM)

    def _admit(self, unit: Container) -> str | None:
        """Why a delivery is turned away, if it is. Every policy has the dispatcher's rules."""
        yard, trucks = self._yard, self._waiting.values()
        try:
            rules = admit(yard.site, yard.piles, unit).rules
        except InputError as error:
            return str(error)
        site, yard.site = yard.site, replace(yard.site, rules=rules)
        coming = [truck.unit for truck in trucks if truck.unit]
        going = [yard.unit(truck.container) for truck in trucks if not truck.unit]
        if why_full(yard, unit, coming, going):
            yard.site = site
            return results.NO_ROOM
        return None

    def _ask(self, crane: int) -> bool:
        """Whether the crane begins a step."""
        if not (job := self._policy.next_job(crane, self._now)):
            return False
        name, is_spare = job.move.container, not self._waiting
        serves = BRINGING if job.brought else () if job.move.target else FETCHING
        if fault := self._fault(job, serves):
            raise IllegalPlanError(
                f"{self._trial.policy} gave crane {crane} a step for {name or 'no container'} at "
                f"{self._now:,.0f} s that is not legal: {fault}",
                len(self._work) + 1,
            )
        step = self._yard.take(job)
        self._work.append(Worked(step, is_spare, job.brought))
        if is_spare:
            self._spare_ms[self._now // DAY] += step.duration_ms
        self._idle_steps = 0 if serves or (is_spare and step.duration_ms) else self._idle_steps + 1
        if serves:
            self._leave(name, round(step.end_seconds - self._waiting[name].time, 3), results.SERVED)
        return True

    def _fault(self, job: Job, serves: tuple[str, ...]) -> str | None:
        truck, minutes = self._waiting.get(job.move.container), self._trial.settings.housekeeping
        if serves and not (truck and truck.kind in serves):
            return "no truck is there for it"
        if not self._waiting and self._spare_ms[self._now // DAY] >= 60_000 * minutes:
            return "the day's minutes of spare work are spent"
        if self._idle_steps > _MOST_IDLE_STEPS:
            return f"{_MOST_IDLE_STEPS:,} steps have served no truck"
        return self._yard.fault(job)

    def _send_away(self) -> bool:
        """Whether the oldest truck has given up."""
        for name, truck in self._waiting.items():
            if self._now - truck.time >= _GIVE_UP_SECONDS:
                self._policy.truck_left(name, self._now)
                self._leave(name, None, results.STUCK)
                return True
        return False

    def _leave(self, name: str, wait: float | None, outcome: str) -> None:
        self._record(self._waiting.pop(name), wait, outcome)
        for entry in self._behind.pop(name, ()):
            self._arrive(entry)

    def _record(self, truck: Entry, wait: float | None, outcome: str) -> None:
        self._visits.append(
            Visit(truck.time, truck.kind, truck.container, truck.line, wait, outcome)
        )


def replayed(trial: Trial, jobs: Iterable[tuple[Job, bool]]) -> list[Worked]:
    """Check and time a trial's stored jobs again. Each comes with whether it was spare work."""
    yard = starting_yard(trial)
    return [Worked(yard.take(job), spare, job.brought) for job, spare in jobs]
