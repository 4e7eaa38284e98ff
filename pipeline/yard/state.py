"""A block at work: it takes one step at a time, checks it and times it."""

from dataclasses import replace

from pipeline.yard.block import Block, Container, Stack
from pipeline.yard.crane import TRUCK_TIER, Effort, milliseconds
from pipeline.yard.errors import IllegalPlanError
from pipeline.yard.plan import Job, Move, Step
from pipeline.yard.rails import CraneState, Rails, Span, rail_ends
from pipeline.yard.rules import objection
from pipeline.yard.settings import Settings


class BlockState:
    """A block and its cranes, part of the way through their work. It knows no order of trucks.

    Jobs come in the order of their starts, and the piles show each as done once it is taken.
    A start may be `slack_ms` too early, for times that a file has rounded.
    """

    def __init__(self, block: Block, settings: Settings, slack_ms: int = 0) -> None:
        # Geometry, rules and bookings, which events may replace. Its stacks are the first ones.
        self.site = block
        self.settings, self.slack_ms = settings, slack_ms
        # Bottom first. A stack that is left out is empty.
        self.piles = {stack: list(pile) for stack, pile in block.stacks.items()}
        self.places = {unit.name: stack for stack, pile in block.stacks.items() for unit in pile}
        self.rails = Rails(block.crane_starts[: settings.cranes], settings.crane_gap or 0)
        # Of all the steps taken.
        self.effort = Effort()
        # The last step's start, before which no other may begin.
        self.clock_ms = 0
        self._bays = frozenset(block.bays)

    def block(self) -> Block:
        """The block as it stands now, with the cranes' places."""
        stacks = {stack: tuple(pile) for stack, pile in sorted(self.piles.items()) if pile}
        places = [self.rails.place(crane) for crane in range(1, self.settings.cranes + 1)]
        return replace(self.site, stacks=stacks).with_cranes_at(places)

    def lane(self, bay: int) -> Stack:
        """Where a truck waits in that bay."""
        return Stack(bay, self.settings.crane.truck_row(self.site.rows))

    def unit(self, name: str) -> Container:
        return next(unit for unit in self.piles[self.places[name]] if unit.name == name)

    def delivery(
        self, unit: Container, target: Stack, crane: int = 1, start_seconds: float | None = None
    ) -> Job:
        """The job that takes a container from its truck to `target`."""
        return Job(Move(unit.name, self.lane(target.bay), target), crane, start_seconds, unit)

    def span(self, job: Job) -> Span:
        """The bays that a job holds, from the place where its crane stands."""
        _, source, target = job.move
        start = self.rails.place(job.crane) or source
        return Span.over(start.bay, source.bay, (target or source).bay)

    def fault(self, job: Job) -> str | None:
        """Why the job cannot be taken next, if it cannot."""
        return self._move_fault(job) or self._crane_fault(job)

    def take(self, job: Job) -> Step:
        """Do a job. Raises IllegalPlanError if it has a fault, and then changes nothing."""
        if fault := self.fault(job):
            raise IllegalPlanError(fault)
        (name, source, target), crane = job.move, self.settings.crane
        span, end = self.span(job), target or self.lane(source.bay)
        start_ms = self.start_ms(job, span)
        effort = crane.trip(self.rails.place(job.crane) or source, source)
        effort = effort.plus(crane.trip(source, end, loaded=bool(name)))
        source_tier, target_tier = 0, None
        if name:
            source_tier = 0 if job.brought else len(self.piles[source])
            unit = job.brought or self.lift_out(name)
            target_tier = self.set_down(unit, target) if target else None
            tiers = source_tier or TRUCK_TIER, target_tier or TRUCK_TIER
            effort = effort.plus(crane.lifts(*tiers, self.site.max_tiers))
        end_ms = start_ms + sum(effort)
        self.rails.states[job.crane] = CraneState(end, end_ms, span)
        self.effort, self.clock_ms = self.effort.plus(effort), start_ms
        times = start_ms / 1000, end_ms / 1000
        return Step(name, source, source_tier, target, target_tier, *times, job.crane)

    def lift_out(self, name: str) -> Container:
        """Remove a container, with no check and in no time: to try a move, or for an event."""
        pile = self.piles[self.places.pop(name)]
        index = -1
        while pile[index].name != name:
            index -= 1
        return pile.pop(index)

    def set_down(self, unit: Container, stack: Stack, tier: int | None = None) -> int:
        """Add a container likewise, on top unless a tier is given. Gives its tier."""
        pile = self.piles.setdefault(stack, [])
        tier = tier or len(pile) + 1
        pile.insert(tier - 1, unit)
        self.places[unit.name] = stack
        return tier

    def refusal(self, unit: Container, target: Stack, source: Stack | None = None) -> str | None:
        """Why a container from `source`, or else from a truck, may not be set on `target`."""
        if target.bay not in self._bays:
            return "the block has no such bay (geometry rule)"
        if source and self.settings.relocations == "bay" and target.bay != source.bay:
            return "relocations must stay in their bay (--relocations bay)"
        if found := objection(self.site, self.piles, unit, target):
            return f"{found.reason} ({found.rule} rule)"
        return None

    def start_ms(self, job: Job, span: Span | None = None) -> int:
        """When a job starts: as it says, or as soon as the steps before it allow."""
        if job.start_seconds is not None:
            return milliseconds(job.start_seconds)
        return max(self.clock_ms, self.rails.clear_ms(job.crane, span or self.span(job)))

    def _move_fault(self, job: Job) -> str | None:
        (name, source, target), spell = job.move, self.site.spelling.stack
        if not name:
            return self._travel_fault(job)
        if job.brought and name in self.places:
            return f"it is delivered, but already stands in {spell(*self.places[name])}"
        if not job.brought and (elsewhere := self._whereabouts(name, source)):
            return elsewhere
        if target == source:
            return "it is put back where it stood"
        unit = job.brought or self.piles[source][-1]
        if target and (reason := self.refusal(unit, target, None if job.brought else source)):
            return f"it cannot go to {spell(*target)}: {reason}"
        return None

    def _whereabouts(self, name: str, source: Stack) -> str | None:
        spell, stack = self.site.spelling.stack, self.places.get(name)
        if stack is None:
            if any(unit.name == name for unit in self.site):
                return "it has already been retrieved"
            return f"block {self.site.name} has no such container"
        if stack != source:
            return f"it stands in {spell(*stack)}, not in {spell(*source)}"
        if (top := self.piles[stack][-1]).name != name:
            return f"it is not on top of {spell(*stack)}: {top.name} is above it"
        return None

    def _travel_fault(self, job: Job) -> str | None:
        _, source, target = job.move
        if target is None:
            return "it has neither a container nor a place to travel to"
        if (place := self.rails.place(job.crane) or source) != source:
            return (
                f"it sets off from bay {source.bay} row {source.row}, "
                f"but crane {job.crane} stands at bay {place.bay} row {place.row}"
            )
        if not all(0 <= end.row <= self.site.rows + 1 for end in (source, target)):
            return f"the trolley cannot leave the block's {self.site.rows} rows and its lanes"
        if not (ends := rail_ends(self.site, self.settings)).covers(source.bay, target.bay):
            return f"it takes crane {job.crane} beyond {_bays(ends)} (run_off_bays)"
        return None

    def _crane_fault(self, job: Job) -> str | None:
        crane, cranes, states = job.crane, self.settings.cranes, self.rails.states
        if not 1 <= crane <= cranes:
            return f"it is given to crane {crane}, but the block has {cranes} (--cranes)"
        if crane in self.site.cranes_out:
            return f"it is given to crane {crane}, which is out of service"
        if cranes == 1 and job.start_seconds is None:
            return None
        start_ms = self.start_ms(job)
        starts, latest_ms = f"it starts at {start_ms / 1000:,.1f} s", start_ms + self.slack_ms
        if crane in states and latest_ms < states[crane].free_ms:
            return f"{starts}, but crane {crane} works until {states[crane].free_ms / 1000:,.1f} s"
        if latest_ms < self.clock_ms:
            return f"{starts}, before the step that comes ahead of it"
        span = self.span(job)
        for other in self.rails.in_the_way(crane, span, latest_ms):
            return (
                f"{starts} and takes crane {crane} over {_bays(span)}, while crane {other} holds "
                f"{_bays(states[other].holds(latest_ms))}: cranes must keep their order, "
                f"{self.rails.gap} bays apart (--crane-gap)"
            )
        return None


def _bays(span: Span) -> str:
    return f"bay {span.low}" if span.low == span.high else f"bays {span.low} to {span.high}"
