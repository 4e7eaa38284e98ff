"""Which steps of other cranes a driver must wait for, so that a plan is safe without a clock.

Drivers who keep their own order and these waits keep the gap, the trucks' order and the segregation
rule, however late any of them is. The plan's own times satisfy every wait, so the waits cannot lock
each other.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from pipeline.yard.block import Block
from pipeline.yard.plan import RETRIEVE, Plan
from pipeline.yard.rails import Rails, Span
from pipeline.yard.replay import clearings

# A step of each of some cranes: its number in the plan, by the crane's.
Marks = Mapping[int, int]


@dataclass
class Waits:
    """What must have ended before a step begins, and before its container goes on the truck."""

    start_after: Marks
    hand_over_after: Marks
    # The cranes that wait for this step, and so need to hear that it is done.
    awaited_by: set[int] = field(default_factory=set)


def waits_of(block: Block, plan: Plan) -> list[Waits]:
    """One for each step. What a driver has already waited for is not asked again."""
    # By crane, the last step of each other crane that its driver knows to be done.
    known: dict[int, dict[int, int]] = defaultdict(dict)

    def news(crane: int, marks: Marks) -> Marks:
        heard = known[crane]
        new = {c: seq for c, seq in sorted(marks.items()) if c != crane and seq > heard.get(c, 0)}
        heard.update(new)
        return new

    both = zip(plan.steps, _in_the_way(block, plan), _due_sooner(block, plan), strict=True)
    waits = [Waits(news(step.crane, near), news(step.crane, due)) for step, near, due in both]
    for step, wait in zip(plan.steps, waits, strict=True):
        for seq in (*wait.start_after.values(), *wait.hand_over_after.values()):
            waits[seq - 1].awaited_by.add(step.crane)
    return waits


def step_words(marks: Marks) -> str:
    return ", ".join(f"crane {crane} step {seq}" for crane, seq in marks.items())


def crane_words(cranes: Iterable[int]) -> str:
    return ", ".join(f"crane {crane}" for crane in sorted(cranes))


def _in_the_way(block: Block, plan: Plan) -> Iterator[Marks]:
    """For each step, the cranes' last that are too near, clear its way, or end housekeeping."""
    rails = Rails((), plan.crane_gap or 0)
    bays = {crane: place.bay for crane, place in enumerate(block.crane_starts, 1) if place}
    # By crane, the last step that reached each bay. Only a span's ends can be nearest to another.
    reached: dict[int, dict[int, int]] = defaultdict(dict)
    # A step of no time only says where a crane is parked.
    housekeeping = {
        s.crane: seq
        for seq, s in enumerate(plan.steps[: plan.housekeeping_steps], 1)
        if s.duration_ms
    }
    cleared = clearings(block, plan.steps)
    for seq, step in enumerate(plan.steps, 1):
        crane, source, end = step.crane, step.source.bay, (step.target or step.source).bay
        span = Span.over(bays.get(crane, source), source, end)
        marks = dict(housekeeping) if seq > plan.housekeeping_steps else {}
        marks |= {c: max(last, marks.get(c, 0)) for c, last in next(cleared).items()}
        for other in reached.keys() - {crane}:
            for bay, last in reached[other].items():
                if last > marks.get(other, 0) and rails.too_near(
                    crane, span, other, Span(bay, bay)
                ):
                    marks[other] = last
        yield marks
        bays[crane] = end
        reached[crane].update(dict.fromkeys(span, seq))


def _due_sooner(block: Block, plan: Plan) -> Iterator[Marks]:
    """For each retrieval, the cranes' last retrievals of a lower priority."""
    priority = block.priorities()
    served: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for seq, step in enumerate(plan.steps, 1):
        if step.action == RETRIEVE:
            served[step.crane].append((priority[step.container], seq))
    for step in plan.steps:
        yield {
            crane: turns[sooner - 1][1]
            for crane, turns in served.items()
            if step.action == RETRIEVE
            and (sooner := bisect_left(turns, (priority[step.container], 0)))
        }
