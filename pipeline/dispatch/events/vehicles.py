"""What bookings and vehicles do to a terminal. Each checks all before it changes anything."""

from dataclasses import replace

from pipeline.dispatch.choosing.gate import Gate, admission
from pipeline.dispatch.messages import Place, VehicleKind
from pipeline.dispatch.state.appointments import Window
from pipeline.dispatch.state.block_work import BlockWork
from pipeline.dispatch.state.dispatch_state import DispatchState
from pipeline.dispatch.state.visit import Visit
from pipeline.files.names import loose_name
from pipeline.yard.admission import check_container
from pipeline.yard.block import Container
from pipeline.yard.errors import InputError
from pipeline.yard.terminal import TerminalLayout

MAX_ANNOUNCED = 200_000
_USUAL_DRIVE = TerminalLayout.model_fields["drive_seconds"].default


def book(state: DispatchState, name: str, window: Window) -> BlockWork | None:
    """Gives the container's block, or None if it has not come."""
    require_window(name, window)
    if not state.alike(name):
        check_container(Container(name))
        if len(state.announced) >= MAX_ANNOUNCED and loose_name(name) not in state.announced:
            raise InputError(
                f"{MAX_ANNOUNCED:,} containers are booked and have not come, which is the limit"
            )
        state.announced[loose_name(name)] = window
        return None
    block, name = state.find(name)
    # What was booked before the clock began, or came booked, says nothing of the notice.
    delivery = block.visit(name, brings=True)
    if state.has_begun and (not delivery or delivery.is_served):
        block.appointments.note_booking(name, window, state.now)
    block.appointments.expect(name, window)
    block.reprice(name)
    return block


def require_window(name: str, window: Window | None) -> None:
    if window and window[1] < window[0]:
        raise InputError(f"the booking of {name} ends before its start")


def drop_booking(state: DispatchState, name: str) -> BlockWork | None:
    if not state.alike(name) and loose_name(name) in state.announced:
        del state.announced[loose_name(name)]
        return None
    block, name = state.find(name)
    block.appointments.unbook(name)
    block.reprice(name)
    return block


def fetch(
    state: DispatchState, name: str, kind: VehicleKind, at_block: bool
) -> tuple[BlockWork, Visit]:
    block, name = state.find(name)
    if other := block.visit(name, brings=False):
        raise InputError(f"a {other.vehicle} is already waiting for {name}")
    visit = _visit(state, name, kind, at_block)
    if not at_block:
        stack, delivery = block.yard.places.get(name), block.visit(name, brings=True)
        visit.bay = stack.bay if stack else delivery.bay if delivery else None
    block.visits.append(visit)
    block.appointments.note_pickup(name, state.now)
    block.reprice(name)
    return block, visit


def bring(
    state: DispatchState,
    unit: Container,
    window: Window | None,
    kind: VehicleKind,
    at_block: bool,
    block_name: str | None = None,
    sent: Place | None = None,
) -> tuple[BlockWork, Visit, tuple[str, ...]]:
    """Choose its place, unless it was `sent` somewhere already, and keep room there."""
    require_new(state, unit.name)
    require_window(unit.name, window)
    visit = _visit(state, unit.name, kind, at_block)
    visit.brought = replace(unit, priority=None)
    window = window or state.announced.get(loose_name(unit.name))
    if sent:
        block, visit.bay = state.block(sent["block"]), sent["bay"]
    else:
        allowed = state.layout and getattr(state.layout, f"{kind}_blocks")
        names = [block_name] if block_name else allowed or state.blocks
        _, block, visit.bay = Gate(state, visit, window).choose([*map(state.block, names)])
    require_order(block, unit)
    visit.brought, rules, warnings = admission(block, visit)
    block.keep_rules(rules)
    block.visits.append(visit)
    block.appointments.note_delivery(visit.brought, state.now)
    welcome(state, block, unit, window)
    return block, visit, warnings


def welcome(state: DispatchState, block: BlockWork, unit: Container, window: Window | None) -> None:
    """Note a newcomer, with the booking or the priority that it brings."""
    state.enter(block, unit.name)
    announced = state.announced.pop(loose_name(unit.name), None)
    window = window or announced
    if window or unit.priority is not None:
        block.appointments.expect(unit.name, window, unit.priority)
    block.reprice(unit.name)
    if unit.priority is not None:
        block.reconsider()


def require_new(state: DispatchState, name: str) -> None:
    for known, block_name in state.alike(name).items():
        block = state.blocks[block_name]
        where = "waits on a truck" if block.visit(known, brings=True) else "is being handed over"
        if stack := block.yard.places.get(known):
            where = f"stands in {block.yard.site.spelling.stack(*stack)} of block {block.name}"
        raise InputError(f"{name} cannot be delivered: it already {where}")


def require_order(block: BlockWork, unit: Container) -> None:
    if unit.priority is not None and block.appointments.by_numbers is False:
        raise InputError(
            f"the priority {unit.priority} of {unit.name} is a bare number, but the trucks of "
            f"block {block.name} are booked by the clock: give a time, or book it"
        )


def arrive(state: DispatchState, name: str) -> BlockWork:
    block, name = state.find(name)
    if not (visits := [visit for visit in block.visits if visit.container == name]):
        raise InputError(f"no vehicle has passed the gate for {name}")
    if driving := [visit for visit in visits if visit.arrived is None]:
        driving[0].arrived = state.now
    return block


def leave(state: DispatchState, name: str) -> BlockWork:
    """The vehicle that waits for a container, or else with it, has gone unserved."""
    block, name = state.find(name)
    if not (visit := block.visit(name, brings=False) or block.visit(name, brings=True)):
        raise InputError(f"no truck is waiting for {name}")
    if visit.is_served:
        raise InputError(
            f"a crane is serving the {visit.vehicle} for {name}: report that step first"
        )
    if visit.brought:
        state.forget(block, name)
    else:
        block.visits.remove(visit)
        drop_booking(state, name)
    return block


def _visit(state: DispatchState, name: str, kind: VehicleKind, at_block: bool) -> Visit:
    layout, visit = state.layout, Visit(name, kind, state.now, state.now if at_block else None)
    visit.drive = float(layout.drive_seconds if layout else _USUAL_DRIVE)
    visit.weight = float(layout.ship_weight if layout and visit.vehicle == "tractor" else 1)
    return visit
