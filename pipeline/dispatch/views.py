"""A terminal as others see it: its steps, its cranes, and who waits and why."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from pipeline.dispatch.choosing.assignment import JobAssignment
from pipeline.dispatch.choosing.fleet import Demand, Fleet
from pipeline.dispatch.messages import CraneView, Slot, StepOrder, VehicleView, move_of
from pipeline.dispatch.state import steps
from pipeline.dispatch.state.block_work import BlockWork
from pipeline.dispatch.state.cranes import Proposal, Purpose, YardCrane
from pipeline.dispatch.state.dispatch_state import DispatchState
from pipeline.dispatch.state.visit import Visit
from pipeline.yard.block import Block, Stack
from pipeline.yard.rails import Span
from pipeline.yard.state import BlockState


def order_of(state: DispatchState, crane: YardCrane) -> StepOrder:
    assert crane.step
    under_way, step, block = crane.step, crane.step.step, state.block(crane.block)

    def slot(stack: Stack) -> Slot:
        return {"bay": stack.bay, "row": 0 if stack == block.yard.lane(stack.bay) else stack.row}

    return {
        "id": under_way.id,
        "crane": crane.name,
        "action": under_way.action,
        "container": step.container or None,
        "block": block.name,
        "source": slot(step.source) if step.container else None,
        "target": slot(crane.place),
        "source_tier": step.source_tier or None,
        "target_tier": step.target_tier,
        "seconds": step.duration_ms / 1000,
        "spare": under_way.purpose == "spare",
        "errand": under_way.purpose == "errand",
        "reason": under_way.reason,
    }


def proposal_of(state: DispatchState, order: StepOrder) -> Proposal:
    """The way back from `order_of`."""
    crane = state.crane(order["crane"])
    move = move_of(order, state.block(order["block"]).yard, crane.place)
    purpose: Purpose = "errand" if order["errand"] else "spare" if order["spare"] else "vehicle"
    into = order["block"] if order["action"] == "transfer" else None
    return Proposal(crane.name, move, order["reason"], purpose, into)


def crane_view(state: DispatchState, crane: YardCrane) -> CraneView:
    step = crane.step
    block, place = (step.origin, step.start) if step else (crane.block, crane.place)
    view: CraneView = {
        "name": crane.name,
        "block": block,
        "bay": place.bay if block else None,
        "status": "working" if step else "free",
        "step": order_of(state, crane) if step else None,
        "since": state.clock.text(step.step.start_seconds) if step else None,
    }
    if crane.is_out or not (step or crane.duty_left(state.now)):
        view["status"] = "out of service" if crane.is_out else "no driver"
    return view


def as_it_stands(state: DispatchState, block: BlockWork) -> Block:
    """A step under way has moved nothing until it is reported."""
    yard = BlockState(state.seated(block).yard.block(), block.yard.settings)
    for crane in state.cranes_in(block.name):
        if crane.step:
            steps.undo(yard, crane.step)
    return replace(yard.block(), crane_starts=(), cranes_out=frozenset())


def vehicle_views(state: DispatchState, block: BlockWork) -> Iterator[VehicleView]:
    reasons = Reasons(state, block)
    for visit in block.visits:
        cause = reasons.why_stuck(visit)
        yield {
            "container": visit.container,
            "kind": visit.kind,
            "block": block.name,
            "bay": block.bay_of(visit) if visit.bay is None else visit.bay,
            "gate": state.clock.text(visit.gate),
            "arrived": None if visit.arrived is None else state.clock.text(visit.arrived),
            "stuck": bool(cause),
            "reason": cause or reasons.why_waiting(visit),
        }


class Reasons:
    """Why each of a block's vehicles waits."""

    def __init__(self, state: DispatchState, block: BlockWork) -> None:
        self.state, self.block = state, state.seated(block)

    @cached_property
    def next(self) -> dict[Visit, YardCrane]:
        jobs = JobAssignment(self.block, self.state.now).jobs()
        return {own.visit: self.block.crew[own.job.crane] for own in jobs}

    def why_waiting(self, visit: Visit) -> str:
        if visit.is_served:
            return "a crane is serving it"
        if visit.arrived is None:
            return "it is on its way to its bay"
        if crane := self.next.get(visit):
            return f"it is next for crane {crane.name}"
        if visit not in self.block.prospects().ways:
            return f"it waits for a crane to come to block {self.block.name}"
        return "other vehicles go first"

    def why_stuck(self, visit: Visit) -> str | None:
        block, own, bay = self.block, self.block.prospects(), self.block.bay_of(visit)
        spans = [span for span in self._to_come if bay is None or span.covers(bay)]
        if visit.is_served or any(visit in p.ways for p in (own, *map(block.prospects, spans))):
            return None
        stack, ahead = block.yard.places.get(visit.container), own.goes_before(visit)
        if not stack and not visit.brought:
            ahead = block.visit(visit.container, brings=True)
        if ahead and (cause := self.why_stuck(ahead)):
            return f"it waits for {ahead.container}: {cause}"
        spans += [block.shares.spans[crane] for crane in block.crew]
        if not any(bay is None or span.covers(bay) for span in spans):
            return "no working crane can reach it"
        if visit.brought:
            return f"no stack within reach can take {visit.container}"
        if not stack or (ahead and ahead not in own.ways):
            return None
        return f"no stack within reach can take what stands above {visit.container}"

    @cached_property
    def _to_come(self) -> list[Span]:
        """The unattended spans to which some crane has a way."""
        fleet, block, spans = Fleet(self.state), self.block, list[Span]()
        for span in block.unattended():
            bays = list(filter(span.covers, block.trips.bays))
            if bays and fleet.best_offer(block, Demand(bay=bays[0])):
                spans.append(span)
        return spans
