"""A dispatcher's state, and the next step that follows from it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pipeline.dispatch import policy
from pipeline.dispatch.diary import Diary
from pipeline.dispatch.right_of_way import (
    Reservation,
    giving_way,
    in_conflict,
    is_clear,
    reservations_of,
)
from pipeline.dispatch.roster import Roster
from pipeline.dispatch.spare import NextTrucks, errand_before, spare_move
from pipeline.dispatch.territory import Territory
from pipeline.dispatch.timebase import Timebase
from pipeline.pricing.curves import Curves
from pipeline.pricing.placing import Placer
from pipeline.pricing.prices import PriceList, Stakes
from pipeline.pricing.trips import Array, Trips
from pipeline.yard.block import Block, Stack
from pipeline.yard.crane import milliseconds
from pipeline.yard.durations import DAY
from pipeline.yard.errors import InputError
from pipeline.yard.plan import RECEIVE, RETRIEVE, Job, Move, Step
from pipeline.yard.rails import Span
from pipeline.yard.state import BlockState


@dataclass
class Floor:
    """The fields are all that is saved. What is cached follows from them alone."""

    yard: BlockState
    diary: Diary
    clock: Timebase
    # The latest moment of any call, and that of the last call for a step.
    now: float | None = None
    asked: float | None = None
    # When the step of each crane should end, until that crane asks for its next.
    busy: dict[int, float] = field(default_factory=dict)
    # When each crane's report was last all that another was waiting for.
    awaited: dict[int, float] = field(default_factory=dict)
    # The crane whose step is the latest retrieval, or 0.
    retrieving: int = 0
    # The spare work so far of that calendar day.
    spare_day: int = 0
    spare_ms: int = 0
    # The sum of the curves of the block's containers, when this quarter of an hour began.
    stock: list[float] = field(default_factory=list)

    @cached_property
    def trips(self) -> Trips:
        return Trips(self.yard.site, self.yard.settings.crane)

    @cached_property
    def territory(self) -> Territory:
        return Territory(self.yard, self.trips)

    @cached_property
    def curves(self) -> Curves:
        return self.diary.curves(self.yard.settings)

    @cached_property
    def loads(self) -> Array:
        return policy.load(np.array(self.stock), self.trips, self._working)

    @cached_property
    def placer(self) -> Placer:
        worth, typical = policy.worth(self.loads, self.yard.settings), np.array(self.stock)
        apart = self.territory.apart(policy.BALANCE)
        stakes = Stakes(worth, typical / typical[0], apart, policy.TASTES)
        return Placer(PriceList(self.yard, self.trips, stakes, self.curves))

    @property
    def _working(self) -> int:
        return max(1, len(self.territory.working))

    @property
    def _haste(self) -> float:
        return policy.haste(len(self.diary.trucks) / self._working, self.loads[0])

    def reconsider(self, *only: str) -> None:
        """Call this after any change to the yard or the cranes that was no step."""
        for cached in only or ("territory", "curves", "loads", "placer"):
            vars(self).pop(cached, None)

    def check_stop(self, crane: int, bay: int | None) -> None:
        """Refuse a place for a crane that goes out of service or comes back, if it is unsafe."""
        rails = self.yard.rails
        if bay is None and crane in self.busy and (span := rails.posts[crane].span).low < span.high:
            raise InputError(
                f"crane {crane} has a step over bays {span.low} to {span.high}: give the bay where "
                "it has stopped"
            )
        for other in self.busy.keys() - {crane} if bay is not None else ():
            if rails.too_near(crane, Span.over(bay or 0), other, rails.posts[other].span):
                raise InputError(f"crane {crane} cannot be at bay {bay}: crane {other} is too near")

    def adopt(self, block: Block, crane: int | None) -> None:
        """Go on from the block that an event has left, which may have stopped or moved a crane."""
        posts, self.yard = self.yard.rails.posts, BlockState(block, self.yard.settings)
        self.busy.pop(crane or 0, None)
        self.yard.rails.posts |= {other: posts[other] for other in self.busy}
        self.reconsider()

    def reprice(self, name: str, *stacks: Stack | None) -> None:
        """Call this when more is known of a container, or it has left those stacks."""
        self.curves.forget(name)
        if "placer" in vars(self):
            changed = self.yard.places.get(name), *stacks
            self.placer.prices.update(s for s in changed if s and s in self.trips.number)

    def advance(self, now: float) -> None:
        self.now = now if self.now is None else max(self.now, now)
        if self.diary.turn_page(self.now, self.yard.places):
            self.reconsider("curves", "loads", "placer")
            self.stock = self.curves.of([*sorted(self.yard.places), ""]).sum(axis=0).tolist()

    def next_step(self, crane: int, now: float) -> Step | None:
        self.advance(now)
        reports_second = crane in self.busy and self.asked == now
        self._report(crane, now)
        if now // DAY != self.spare_day:
            self.spare_day, self.spare_ms = int(now // DAY), 0
        was_awaited = self.awaited.pop(crane, None) == now
        jobs = self.roster(now).jobs() if self.diary.trucks else []
        rank = next((rank for rank, job in enumerate(jobs) if job.crane == crane), len(jobs))
        reserved = reservations_of(self.yard, jobs[:rank])
        if job := giving_way(self.yard, crane, reserved, now):
            step = self._begin(job)
        elif own := jobs[rank : rank + 1]:
            is_outranked = in_conflict(self.yard, crane, self.yard.span(own[0]), reserved)
            step = None if is_outranked else self._begin(self._errand(own[0], jobs, now) or own[0])
        elif job := self._spare_job(crane, reserved, now):
            step = self._take(job)
            self.spare_ms += step.duration_ms
        else:
            step = None
        # A report may change whose job comes first, after the others have had their answers.
        is_standstill = reports_second and jobs and not self.busy
        if not step and self.diary.trucks and (was_awaited or is_standstill):
            return self._take(self._stirring(crane, now))
        return step

    def roster(self, now: float) -> Roster:
        # A crane that is late may be as late again.
        busy = {crane: abs(end - now) for crane, end in self.busy.items()}
        return Roster(self.placer, self.territory, self.diary.trucks, now, busy, self._haste)

    def _report(self, crane: int, now: float) -> None:
        """A step ends when its crane asks again, and holds its bays until then, however late."""
        self.asked, posts = now, self.yard.rails.posts
        self.yard.clock_ms = now_ms = milliseconds(now)
        self.busy.pop(crane, None)
        if self.retrieving == crane:
            self.retrieving = 0
        for other, post in posts.items():
            posts[other] = post._replace(free_ms=now_ms + (other in self.busy))

    def _begin(self, job: Job) -> Step | None:
        """Take a job, unless another crane must first move or report."""
        rails, span = self.yard.rails, self.yard.span(job)
        in_the_way = set(rails.in_the_way(job.crane, span, self.yard.clock_ms))
        # Those that would be clear of it, had they only reported.
        awaited = in_the_way - set(rails.in_the_way(job.crane, span, self.yard.clock_ms + 1))
        if self.yard.settings.arrivals == "in-order" and job.move.target is None:
            # A retrieval could overtake one that another crane has begun.
            awaited |= {self.retrieving} & self.busy.keys()
        if not (in_the_way or awaited):
            return self._take(job)
        self.awaited |= dict.fromkeys(sorted(awaited), self.yard.clock_ms / 1000)
        return None

    def _spare_job(self, crane: int, reserved: list[Reservation], now: float) -> Job | None:
        if (left := 60 * self.yard.settings.housekeeping - self.spare_ms / 1000) < 1:
            return None
        trucks = NextTrucks(self.placer, self.diary, self.territory.zone[crane], now)
        place = self.yard.rails.posts[crane].place
        move = spare_move(trucks, place, self._open_bays(crane, reserved), left)
        return Job(move, crane, now) if move else None

    def _errand(self, job: Job, jobs: list[Job], now: float) -> Job | None:
        """None while there is a queue, or a truck has used up half of its patience."""
        settings, trucks = self.yard.settings, self.diary.trucks
        waited = now - trucks[0].since
        if not settings.errands or len(trucks) > len(jobs) or waited >= 30 * settings.patience:
            return None
        bays = self._open_bays(job.crane, reservations_of(self.yard, jobs))
        move = errand_before(job, self.placer, bays, self._haste, waited)
        return Job(move, job.crane, now) if move else None

    def _open_bays(self, crane: int, reserved: list[Reservation]) -> Array:
        """Those of its own that a crane can go to now, without being in another's way."""
        yard, own = self.yard, self.yard.rails.posts[crane].place.bay
        clear = [is_clear(yard, crane, Span.over(own, bay), reserved) for bay in yard.site.bays]
        bays: Array = self.territory.zone[crane] & clear
        return bays

    def _stirring(self, crane: int, now: float) -> Job:
        """A travel of one row, for a crane that has just reported and has nothing to do.

        Another asked a moment too soon, and asks again only when a step ends.
        """
        place = self.yard.rails.posts[crane].place
        towards_the_middle = 1 if 2 * place.row <= self.yard.site.rows else -1
        return Job(Move("", place, Stack(place.bay, place.row + towards_the_middle)), crane, now)

    def _take(self, job: Job) -> Step:
        step = self.yard.take(job)
        self.busy[job.crane] = step.end_seconds
        if step.action == RETRIEVE:
            self.diary.forget(step.container)
            self.retrieving = job.crane
        elif step.action == RECEIVE:
            self.diary.dismiss(step.container, brings=True)
        if step.container:
            self.reprice(step.container, step.source)
        return step
