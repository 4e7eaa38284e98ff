"""What each kind of event does to a terminal."""

from typing import NamedTuple

from pipeline.dispatch.events import mishaps, vehicles
from pipeline.dispatch.events.mishaps import Whereabouts
from pipeline.dispatch.messages import Place, TerminalEvent, stack_of
from pipeline.dispatch.state import steps
from pipeline.dispatch.state.appointments import Window
from pipeline.dispatch.state.block_work import BlockWork
from pipeline.dispatch.state.dispatch_state import DispatchState
from pipeline.yard.errors import InputError
from pipeline.yard.events import Event


class Outcome(NamedTuple):
    # The blocks whose cranes may now have something else to do.
    blocks: list[BlockWork | None]
    warnings: tuple[str, ...] = ()
    place: Place | None = None


def take_in(state: DispatchState, event: TerminalEvent, sent: Place | None = None) -> Outcome:
    """Raises InputError before anything has changed. `sent` is a place that was named already."""
    name, at_block = event.container or "", bool(event.at_block)
    where = Whereabouts(event.bay, event.block, bool(event.aisle))
    match event.kind:
        case "booking":
            block = vehicles.book(state, name, _window(state, event) or (0, 0))
            return Outcome(
                [block], () if block else (f"{name} has not come yet, and its booking is kept",)
            )
        case "delivery" | "discharge":
            told = event.unit(), _window(state, event), event.kind, at_block, event.block, sent
            block, visit, warnings = vehicles.bring(state, *told)
            return Outcome([block], warnings, {"block": block.name, "bay": visit.bay})
        case "pickup" | "load":
            block, visit = vehicles.fetch(state, name, event.kind, at_block)
            return Outcome([block], (), {"block": block.name, "bay": block.bay_of(visit)})
        case "arrival":
            return Outcome([vehicles.arrive(state, name)])
        case "left":
            return Outcome([vehicles.leave(state, name)])
        case "no-show":
            return Outcome([vehicles.drop_booking(state, name)])
        case "done" | "failed" | "refused":
            return _step_ended(state, event, where)
        case "tick":
            return Outcome([])
    return Outcome([*state.blocks.values()], _mishap(state, event, where))


def _window(state: DispatchState, event: TerminalEvent) -> Window | None:
    seconds = state.clock.seconds
    return (seconds(event.start), seconds(event.end)) if event.start and event.end else None


def _step_ended(state: DispatchState, event: TerminalEvent, where: Whereabouts) -> Outcome:
    crane = steps.crane_at_work(state, event.step or "")
    assert crane.step
    if event.crane not in (None, crane.name):
        raise InputError(f"step {event.step} was given to crane {crane.name}, not {event.crane}")
    blocks: list[BlockWork | None] = [state.block(crane.block), state.block(crane.step.origin)]
    if event.kind == "done":
        target = event.target and stack_of(event.target, state.block(crane.block).yard)
        return Outcome(blocks, steps.finish(state, crane, target))
    if event.kind == "refused":
        return Outcome(blocks, steps.take_back(state, crane))
    return Outcome(blocks, mishaps.fail(state, crane, where))


def _mishap(state: DispatchState, event: TerminalEvent, where: Whereabouts) -> mishaps.Warnings:
    kind, bay, row, tier = event.kind, event.bay, event.row, event.tier
    match kind:
        case "moved":
            told = Event(kind, event.container, bay=bay, row=row, tier=tier)
            return mishaps.moved(state, told, event.block)
        case "delivered":
            told = Event(kind, event.unit(), bay=bay, row=row, tier=tier)
            return mishaps.delivered(state, told, _window(state, event), event.block)
        case "collected":
            return mishaps.collected(state, event.container or "")
        case "close" | "open":
            told = Event(kind, bay=bay, row=row)
            return mishaps.change_stacks(state, state.block(event.block), told)
        case "crane-out":
            return mishaps.crane_out(state, state.crane(event.crane or ""), where)
        case "crane-in":
            mishaps.crane_in(state, state.crane(event.crane or ""), where)
        case "new-crane":
            mishaps.new_crane(state, event.crane or "", where)
    return ()
