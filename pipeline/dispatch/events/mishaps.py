"""What a terminal did not plan. Each checks all before it changes anything, and gives warnings."""

from dataclasses import replace
from typing import NamedTuple

from pipeline.dispatch.events import vehicles
from pipeline.dispatch.state import steps
from pipeline.dispatch.state.appointments import Window
from pipeline.dispatch.state.block_work import BlockWork
from pipeline.dispatch.state.cranes import YardCrane
from pipeline.dispatch.state.dispatch_state import DispatchState
from pipeline.files.names import loose_name
from pipeline.replanning.situation import Situation
from pipeline.yard.block import FLAGS, Container, Stack
from pipeline.yard.errors import InputError
from pipeline.yard.events import Event
from pipeline.yard.layout import MAX_BAY_NUMBER
from pipeline.yard.rails import Span, rail_ends
from pipeline.yard.terminal import MAX_FLEET

Warnings = tuple[str, ...]


class Whereabouts(NamedTuple):
    """Where a crane is said to be. Whatever is left out is as it was."""

    bay: int | None = None
    block: str | None = None
    aisle: bool = False


def fail(
    state: DispatchState, crane: YardCrane, where: Whereabouts, works: bool = True
) -> Warnings:
    """A step was broken off, and its container is where it was. The crane's place is no guess."""
    assert crane.step
    step = crane.step
    if where.aisle:
        if step.action != "transfer":
            raise InputError(f"step {step.id} is no transfer, so its crane is in no aisle")
        warnings = steps.take_back(state, crane)
        crane.block, crane.is_out = None, True
        return (*warnings, f"crane {crane.name} is in an aisle, and works again after `crane-in`")
    require_place(crane, where)
    block, place = standing(state, crane, where._replace(block=where.block or step.origin), works)
    warnings = steps.take_back(state, crane)
    crane.block, crane.place = block.name, place
    return warnings


def require_place(crane: YardCrane, where: Whereabouts) -> None:
    if (step := crane.step) and step.action == "transfer" and None in (where.block, where.bay):
        raise InputError(
            f"step {step.id} is a transfer: give the `block` and `bay` where it has stopped, "
            "or `aisle`"
        )
    if step and where.bay is None and step.span.low < step.span.high:
        raise InputError(
            f"crane {crane.name} has a step over bays {step.span.low} to {step.span.high}: give "
            "the bay where it has stopped"
        )


def crane_out(state: DispatchState, crane: YardCrane, where: Whereabouts) -> Warnings:
    """With no place given, it ends the step that it has begun."""
    warnings: Warnings = ()
    if crane.step and where != Whereabouts():
        warnings = fail(state, crane, where, works=False)
    elif where.aisle:
        crane.block = None
    elif where != Whereabouts():
        block, crane.place = standing(state, crane, where, works=False)
        crane.block = block.name
    crane.is_out = True
    return warnings


def crane_in(state: DispatchState, crane: YardCrane, where: Whereabouts) -> None:
    if not crane.is_out:
        raise InputError(f"crane {crane.name} is not out of service")
    if crane.step and where != Whereabouts():
        raise InputError(f"crane {crane.name} has begun step {crane.step.id}: report that first")
    if not crane.step:
        block, crane.place = standing(state, crane, where, works=True)
        crane.block = block.name
    crane.is_out = False


def new_crane(state: DispatchState, name: str, where: Whereabouts) -> None:
    if name in state.cranes or len(state.cranes) >= MAX_FLEET:
        has = f"a crane {name}" if name in state.cranes else f"{MAX_FLEET} cranes"
        raise InputError(f"the terminal has {has} already")
    crane_in(state, crane := YardCrane(name, None, Stack(0, 0), is_out=True), where)
    state.cranes[name] = crane


def standing(
    state: DispatchState, crane: YardCrane, where: Whereabouts, works: bool
) -> tuple[BlockWork, Stack]:
    """The place that is told, if the crane can be there. One that is out may be towed anywhere."""
    block = state.block(where.block or crane.block)
    if where.bay is None and block.name != crane.block:
        raise InputError(f"give the `bay` of block {block.name} where crane {crane.name} stands")
    place = crane.place if where.bay is None else block.yard.lane(where.bay)
    ends = rail_ends(block.yard.site, block.yard.settings)
    if not (ends if works else Span(-MAX_BAY_NUMBER, 2 * MAX_BAY_NUMBER)).covers(place.bay):
        raise InputError(
            f"crane {crane.name} cannot work from bay {place.bay}: run_off_bays keeps it between "
            f"bays {ends.low} and {ends.high}"
        )
    # In its own block it cannot have passed another.
    span = Span.over(place.bay, crane.place.bay if block.name == crane.block else place.bay)
    if fault := steps.obstruction(state, crane, block, span):
        raise InputError(f"crane {crane.name} cannot be at bay {place.bay}: {fault}")
    return block, place


def collected(state: DispatchState, name: str) -> Warnings:
    block, name = state.find(name)
    stack = block.yard.places.get(name)
    _require_rest(state, block, name, stack)
    warnings = change_stacks(state, block, Event("collected", name))
    block.note_change(state.now, stack)
    state.forget(block, name)
    return warnings


def moved(state: DispatchState, event: Event, block_name: str | None = None) -> Warnings:
    """A container is found elsewhere, perhaps in another block."""
    block, name = state.find(event.unit.name)
    into, source = state.block(block_name or block.name), block.yard.places.get(name)
    target = Stack(event.bay or 0, event.row or 0)
    _require_rest(state, block, name, source)
    _require_rest(state, into, name, target)
    if into is block or source is None:
        warnings = change_stacks(state, block, replace(event, container=name))
    else:
        arrival = replace(event, kind="delivered", container=block.yard.unit(name))
        warnings = change_stacks(state, into, arrival)
        warnings += hand_over(state, block, into, name)
    block.note_change(state.now, source)
    into.note_change(state.now, target)
    return warnings + steps.redirect(into, name)


def hand_over(state: DispatchState, block: BlockWork, into: BlockWork, name: str) -> Warnings:
    """A container's booking and its vehicle follow it to another block."""
    visit, appointments = block.visit(name, brings=False), block.appointments
    window, rank = appointments.windows.get(name), appointments.ranks.get(name)
    if stack := block.yard.places.get(name):
        block.yard.lift_out(name)
        block.reprice(name, stack)
    state.forget(block, name)
    state.enter(into, name)
    into.appointments.expect(name, window, rank)
    into.reconsider()
    if not visit:
        return ()
    into.visits.append(visit)
    visit.arrived, visit.bay = None, into.yard.places[name].bay
    return (f"send the {visit.vehicle} for {name} to block {into.name}, bay {visit.bay}",)


def delivered(
    state: DispatchState, event: Event, window: Window | None, block_name: str | None = None
) -> Warnings:
    """A container was set down by other means, whether or not its vehicle was waiting."""
    unit, sent, visit = event.unit, None, None
    if state.alike(unit.name):
        sent, name = state.find(unit.name)
        _require_rest(state, sent, name, None)
        if not (visit := sent.visit(name, brings=True)) or not visit.brought:
            vehicles.require_new(state, unit.name)
        else:
            unit = with_marks_of(visit.brought, unit)
    block = state.block(block_name or (sent.name if sent else None))
    target = Stack(event.bay or 0, event.row or 0)
    vehicles.require_window(unit.name, window)
    vehicles.require_order(block, unit)
    _require_rest(state, block, unit.name, target)
    warnings = change_stacks(state, block, replace(event, container=replace(unit, priority=None)))
    block.note_change(state.now, target)
    if sent and visit:
        sent.visits.remove(visit)
        warnings += hand_over(state, sent, block, unit.name) if sent is not block else ()
    vehicles.welcome(state, block, unit, window)
    return warnings + steps.redirect(block, unit.name)


def with_marks_of(known: Container, told: Container) -> Container:
    """A later word adds to what was known of a container, and takes no mark away."""
    marks = {flag: getattr(known, flag) or getattr(told, flag) for flag in FLAGS}
    classes, length = known.imdg_classes + told.imdg_classes, told.length or known.length
    return Container(known.name, told.priority, length, imdg_classes=classes, **marks)


def at_work_on(
    state: DispatchState, block: BlockWork, name: str, *stacks: Stack | None
) -> list[YardCrane]:
    """The cranes whose step could not be taken back after a change to any of these."""
    return [
        crane
        for crane in state.cranes_in(block.name)
        if crane.step
        and (unit := crane.step.unit)
        and (
            loose_name(unit.name) == loose_name(name)
            or {crane.step.step.source, crane.place} & {*stacks}
        )
    ]


def _require_rest(state: DispatchState, block: BlockWork, name: str, stack: Stack | None) -> None:
    for crane in at_work_on(state, block, name, stack):
        assert crane.step
        raise InputError(f"crane {crane.name} is at work there: report step {crane.step.id} first")


def change_stacks(state: DispatchState, block: BlockWork, event: Event) -> Warnings:
    """An event that changes the stacks means here what it means to `replan`."""
    yard = state.seated(block).yard
    before = Situation(yard.block(), yard.settings, relocated=frozenset(yard.places))
    after = before.after_event(event)
    block.adopt(after.block)
    return after.warnings
