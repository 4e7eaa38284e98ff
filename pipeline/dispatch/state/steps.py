"""A step's life: it is begun, and later done, perhaps on another stack, or taken back."""

from dataclasses import replace

from pipeline.dispatch.state.block_work import BlockWork
from pipeline.dispatch.state.cranes import Proposal, StepUnderWay, YardCrane
from pipeline.dispatch.state.dispatch_state import DispatchState
from pipeline.dispatch.state.visit import Visit
from pipeline.files.faults import shown
from pipeline.pricing.curves import QUARTER
from pipeline.yard.admission import judge_landing
from pipeline.yard.block import Container, Stack
from pipeline.yard.crane import milliseconds
from pipeline.yard.errors import IllegalPlanError, InputError
from pipeline.yard.plan import RECEIVE, RETRIEVE, Job, Move, Step
from pipeline.yard.rails import Span
from pipeline.yard.settings import MAX_CRANES
from pipeline.yard.state import BlockState


def begin(state: DispatchState, proposal: Proposal) -> StepUnderWay:
    """Have the block check and time a step. From now on the crane holds its bays."""
    crane, move = state.cranes[proposal.crane], proposal.move
    block = state.seated(state.block(crane.block))
    number = block.number_of(crane)
    if proposal.into:
        step, span, unit = _transfer(state, block, number, proposal)
    else:
        step, span, unit = _work(block, number, move, state.now)
    state.steps_given += 1
    action = "transfer" if proposal.into else step.action
    told = proposal.reason, proposal.purpose, block.name, crane.place, span, unit
    crane.step = StepUnderWay(f"s{state.steps_given}", action, step, *told)  # type: ignore[arg-type]
    if proposal.purpose == "errand":
        seconds = step.duration_ms / 1000
        for visit in block.waiting:
            visit.errand_seconds += errand_cost(block, visit, crane.place, move, seconds)
    if unit:
        crane.left.clear()
    elif proposal.into and proposal.purpose == "vehicle":
        crane.left[block.name] = state.now
    crane.block = proposal.into or block.name
    crane.place = move.target or block.yard.lane(move.source.bay)
    if proposal.purpose == "spare":
        state.blocks[crane.block].spare_ms += step.duration_ms
    return crane.step


def errand_cost(block: BlockWork, visit: Visit, start: Stack, move: Move, seconds: float) -> float:
    """By how much an errand of so many seconds puts off the crane's coming to a vehicle."""
    yard, trip = block.yard, block.yard.settings.crane.trip_ms
    lane = yard.lane(start.bay if visit.bay is None else visit.bay)
    goal = yard.places.get(visit.container, lane)
    return max(0.0, seconds + (trip(move.target or start, goal) - trip(start, goal)) / 1000)


def _work(
    block: BlockWork, number: int, move: Move, now: float
) -> tuple[Step, Span, Container | None]:
    yard, name = block.yard, move.container
    brings = bool(name) and name not in yard.places
    visit = block.visit(name, brings=brings) if name else None
    serves = brings or move.target is None
    if serves and not (visit and visit.arrived is not None and not visit.is_served):
        raise IllegalPlanError(f"no vehicle is there for {name}")
    if visit and visit.bay not in (None, (move.target or move.source).bay):
        raise IllegalPlanError(f"the {visit.vehicle} for {name} was sent to bay {visit.bay}")
    brought = visit.brought if visit else None
    job = Job(move, number, now, brought)
    span, unit = yard.span(job), brought or (yard.unit(name) if name else None)
    step = yard.take(job)
    if visit and serves:
        visit.is_served = True
    if name:
        block.reprice(name, move.source)
    return step, span, unit


def _transfer(
    state: DispatchState, block: BlockWork, number: int, proposal: Proposal
) -> tuple[Step, Span, None]:
    (_, place, entry), into = proposal.move, state.block(proposal.into)
    assert entry
    way = state.aisles and state.aisles.crossing(block.name, place, into.name, entry.bay)
    if not way:
        raise IllegalPlanError(
            f"no aisle leads from {block.name} to bay {entry.bay} of {into.name}"
        )
    span, crane = Span.over(place.bay, way.exit), state.cranes[proposal.crane]
    for held in (block, span), (into, Span.over(entry.bay)):
        if fault := obstruction(state, crane, *held):
            raise IllegalPlanError(fault)
    end = (milliseconds(state.now) + milliseconds(way.seconds)) / 1000
    return Step("", place, 0, entry, None, state.now, end, number), span, None


def obstruction(state: DispatchState, crane: YardCrane, block: BlockWork, span: Span) -> str | None:
    """Why a crane cannot be over those bays of a block, if it cannot."""
    gap = block.yard.settings.crane_gap
    others = [other for other in state.cranes_in(block.name) if other is not crane]
    if others and gap is None:
        return f"block {block.name} has no crane_gap, and crane {others[0].name} is in it"
    if len(others) >= MAX_CRANES:
        return f"block {block.name} has {MAX_CRANES} cranes already"
    for other in others:
        held = other.holds(block.name)
        if max(held.low - span.high, span.low - held.high) < (gap or 0):
            return f"crane {other.name} is too near, in block {block.name}: the crane_gap is {gap}"
    return None


def crane_at_work(state: DispatchState, step: str) -> YardCrane:
    for crane in state.cranes.values():
        if crane.step and crane.step.id == step:
            return crane
    raise InputError(f"no step {shown(step)} is under way")


def finish(state: DispatchState, crane: YardCrane, target: Stack | None = None) -> tuple[str, ...]:
    """The step is done: on `target`, if the driver chose another stack. Gives warnings."""
    assert crane.step
    planned = crane.step.step.target or crane.place
    warnings = _land_elsewhere(state, crane, target) if target and target != planned else ()
    settle(state, crane)
    crane.step = None
    return warnings


def settle(state: DispatchState, crane: YardCrane) -> None:
    """Take the step's container as moved for good. The crane holds its bays as before."""
    if not (under_way := crane.step) or not under_way.unit:
        return
    block, name = state.blocks[under_way.origin], under_way.unit.name
    block.note_change(state.now, under_way.step.source, crane.place)
    if under_way.action == RETRIEVE:
        state.forget(block, name)
    elif under_way.action == RECEIVE:
        block.visits = [v for v in block.visits if not (v.container == name and v.brought)]
    crane.step = replace(under_way, unit=None)


def _land_elsewhere(state: DispatchState, crane: YardCrane, target: Stack) -> tuple[str, ...]:
    assert crane.step
    block, unit = state.block(crane.block), crane.step.unit
    site = block.yard.site
    if not unit or crane.step.action == RETRIEVE:
        raise InputError(f"step {crane.step.id} sets nothing on a stack, so it takes no `target`")
    if target.bay not in site.bays or not 1 <= target.row <= site.rows:
        raise InputError(f"block {block.name} has no stack at bay {target.bay}, row {target.row}")
    if fault := obstruction(state, crane, block, Span.over(crane.place.bay, target.bay)):
        raise InputError(f"{unit.name} cannot have been set in bay {target.bay}: {fault}")
    piles = block.yard.piles | {crane.place: block.yard.piles[crane.place][:-1]}
    warnings = judge_landing(site, piles, unit, target)
    block.yard.set_down(block.yard.lift_out(unit.name), target)
    block.reprice(unit.name, crane.place)
    crane.place = target
    return warnings + redirect(block, unit.name)


def redirect(block: BlockWork, name: str) -> tuple[str, ...]:
    """A container has turned up in another bay than the one to which its vehicle was sent."""
    visit, stack = block.visit(name, brings=False), block.yard.places.get(name)
    if not visit or not stack or visit.bay in (None, stack.bay):
        return ()
    visit.bay = stack.bay
    return (f"send the {visit.vehicle} for {name} to block {block.name}, bay {stack.bay}",)


def take_back(state: DispatchState, crane: YardCrane) -> tuple[str, ...]:
    """The step has come to nothing, and the crane is where it set off. Gives warnings."""
    assert crane.step
    under_way, block = crane.step, state.blocks[crane.step.origin]
    crane.block, crane.place, crane.step = block.name, under_way.start, None
    if under_way.purpose != "vehicle":
        block.rests_until = state.now + QUARTER
    if not (unit := under_way.unit):
        return ()
    undo(block.yard, under_way)
    if visit := block.visit(unit.name, brings=under_way.action == RECEIVE):
        visit.is_served = False
    block.reprice(unit.name, under_way.step.target)
    if under_way.action == RECEIVE and visit and (fetching := block.visit(unit.name, brings=False)):
        # Its own truck has been sent to the bay where it was to stand.
        visit.bay = visit.bay if fetching.bay is None else fetching.bay
    return redirect(block, unit.name)


def undo(yard: BlockState, under_way: StepUnderWay) -> None:
    """No other step has touched its stacks, since the crane has held their bays."""
    if unit := under_way.unit:
        if under_way.action != RETRIEVE:
            yard.lift_out(unit.name)
        if under_way.action != RECEIVE:
            yard.set_down(unit, under_way.step.source)
