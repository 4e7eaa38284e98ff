"""The yardstick: what a block does with no planner."""

from collections.abc import Iterable

from pipeline.backtesting.trials import zones
from pipeline.reading.traffic.log import FETCHING, Entry
from pipeline.yard.block import Container, Stack
from pipeline.yard.crane import milliseconds
from pipeline.yard.plan import Job, Move
from pipeline.yard.rails import Span
from pipeline.yard.state import BlockState

# What is known of when a container leaves, the soonest kind first. A number follows each.
_TRUCK_IS_HERE, _BOOKED, _IN_SEQUENCE, _UNKNOWN, _NEVER = range(5)
_Leaving = tuple[int, float]


class FirstCome:
    """Each crane keeps to its share of the bays, serves its oldest truck, and otherwise stands.

    It leaves the yard as it finds it. Whoever asks for a job takes it there.
    """

    def __init__(self, yard: BlockState) -> None:
        self._yard = yard
        self._zones = dict(enumerate(zones(yard.site, yard.settings.cranes), 1))
        self._due = {name: start for name, (start, _) in yard.site.bookings.windows.items()}
        # By container, oldest first.
        self._waiting: dict[str, Entry] = {}
        self._serving: dict[int, Entry] = {}

    def tell(self, entry: Entry, now: float) -> None:
        if entry.window:
            self._due[entry.container] = entry.window[0]
        else:
            self._waiting[entry.container] = entry

    def truck_left(self, container: str, now: float) -> None:
        truck = self._waiting.pop(container)
        self._serving = {crane: own for crane, own in self._serving.items() if own is not truck}

    def next_job(self, crane: int, now: float) -> Job | None:
        wishes = self._wishes(now)
        job = self._giving_way(crane, wishes, now)
        if not job or any(
            self._yard.rails.in_the_way(crane, self._yard.span(job), milliseconds(now))
        ):
            return None
        if job.brought or not job.move.target:
            self.truck_left(job.move.container, now)
        if not job.move.target:
            self._due.pop(job.move.container, None)
        return job

    def _wishes(self, now: float) -> dict[int, Job]:
        """What each free crane would do if it were alone, that of the oldest truck first."""
        posts, wishes = self._yard.rails.posts, {}
        for crane in self._zones:
            if posts[crane].free_ms <= milliseconds(now) and (job := self._wish(crane, now)):
                wishes[crane] = job
        return dict(sorted(wishes.items(), key=lambda wish: self._serving[wish[0]].time))

    def _giving_way(self, crane: int, wishes: dict[int, Job], now: float) -> Job | None:
        """A crane keeps out of the bays that are wanted for an older truck than its own."""
        yard, job = self._yard, wishes.get(crane)
        rails, here = yard.rails, yard.rails.posts[crane].place
        older: list[tuple[int, Span]] = []
        for other, theirs in wishes.items():
            if other == crane:
                break
            wanted = yard.span(theirs)
            if rails.too_near(crane, Span.over(here.bay), other, wanted):
                edge = (wanted.high if crane > other else wanted.low) + rails.gap * (crane - other)
                job = Job(Move("", here, Stack(edge, here.row)), crane, now)
                break
            older.append((other, wanted))
        if job and any(rails.too_near(crane, yard.span(job), *claim) for claim in older):
            return None
        return job

    def _wish(self, crane: int, now: float) -> Job | None:
        begun = [self._serving.pop(crane)] if crane in self._serving else []
        taken = {truck.container for truck in self._serving.values()}
        for truck in (*begun, *self._waiting.values()):
            job = None if truck.container in taken else self._job_for(truck, crane, now)
            if job and (truck in begun or self._can_finish(truck, job)):
                self._serving[crane] = truck
                return job
        return None

    def _can_finish(self, truck: Entry, first: Job) -> bool:
        """In a full block, two digs that are left half done could undo each other for ever."""
        yard, tried = self._yard, list[Move]()
        job: Job | None = first
        while job and job.move.target and not job.brought:
            yard.set_down(yard.lift_out(job.move.container), job.move.target)
            tried.append(job.move)
            job = self._job_for(truck, first.crane, 0)
        for move in reversed(tried):
            yard.set_down(yard.lift_out(move.container), move.source)
        return job is not None

    def _job_for(self, truck: Entry, crane: int, now: float) -> Job | None:
        yard, zone = self._yard, self._zones[crane]
        if truck.unit:
            target = self._stack_for_delivery(truck.unit, crane)
            return target and yard.delivery(truck.unit, target, crane, now)
        source = yard.places[truck.container]
        if source.bay not in zone:
            return None
        top = yard.piles[source][-1]
        if top.name == truck.container:
            return Job(Move(top.name, source), crane, now)
        # Only when its own share is full does a crane use another's.
        target = self._stack_for_blocker(top, source, zone)
        target = target or self._stack_for_blocker(top, source, yard.site.bays)
        return target and Job(Move(top.name, source, target), crane, now)

    def _stack_for_blocker(
        self, unit: Container, source: Stack, bays: Iterable[int]
    ) -> Stack | None:
        """In the nearest bay with room, a stack where it will not block if there is one."""
        for bay in sorted(bays, key=lambda bay: abs(bay - source.bay)):
            if stacks := self._open_stacks(unit, [bay], source):
                return min(stacks, key=lambda stack: self._misfit(unit, stack, source))
        return None

    def _stack_for_delivery(self, unit: Container, crane: int) -> Stack | None:
        """The nearest stack where it will not block, in a bay that keeps room to dig."""
        here, site = self._yard.rails.posts[crane].place, self._yard.site
        roomy = [bay for bay in site.bays if self._keeps_room(bay)]
        stacks = self._open_stacks(unit, set(roomy).intersection(self._zones[crane]))
        if not stacks and not self._open_stacks(unit, roomy):
            stacks = self._open_stacks(unit, self._zones[crane])

        def rank(stack: Stack) -> tuple[object, ...]:
            blocks, *fit = self._misfit(unit, stack, here)
            return blocks, abs(stack.bay - here.bay), *fit, stack

        return min(stacks, key=rank, default=None)

    def _keeps_room(self, bay: int) -> bool:
        """Whether, with one more in it, the bay could still be dug to the ground."""
        site, piles = self._yard.site, self._yard.piles
        held = sum(len(piles.get(Stack(bay, row), ())) for row in range(1, site.rows + 1))
        return held <= (site.rows - 1) * site.max_tiers

    def _open_stacks(
        self, unit: Container, bays: Iterable[int], source: Stack | None = None
    ) -> list[Stack]:
        """Never one that a crane is digging in."""
        yard = self._yard
        dug = {source, *(yard.places.get(truck.container) for truck in self._serving.values())}
        stacks = (Stack(bay, row) for bay in bays for row in range(1, yard.site.rows + 1))
        return [at for at in stacks if at not in dug and not yard.refusal(unit, at, source)]

    def _misfit(self, unit: Container, stack: Stack, here: Stack) -> tuple[float, ...]:
        """Least for the tightest fit that blocks nothing; failing that, for the latest to leave."""
        pile = self._yard.piles.get(stack, ())
        kind, when = min(map(self._leaving, pile), default=(_NEVER, 0))
        blocks = (kind, when) < self._leaving(unit)
        fit = (-kind, -when) if blocks else (min(kind, _UNKNOWN), when)
        return blocks, *fit, len(pile), abs(stack.row - here.row)

    def _leaving(self, unit: Container) -> _Leaving:
        truck = self._waiting.get(unit.name)
        if truck and truck.kind in FETCHING:
            return _TRUCK_IS_HERE, truck.time
        if unit.name in self._due:
            return _BOOKED, self._due[unit.name]
        return (_UNKNOWN, 0) if unit.priority is None else (_IN_SEQUENCE, unit.priority)
