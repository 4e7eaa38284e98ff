"""A block and its plan as the page's script reads them (scripts/plan.js).

A night holds some 200,000 moves, so a move is three numbers: two stacks and a duration. The
script works out which container moves, and its tiers, by following the stacks.
"""

from collections.abc import Hashable, Iterable
from os.path import commonprefix
from typing import Any, TypeVar

from pipeline.planfiles.booked import booked_times
from pipeline.planfiles.waits import Waits, crane_words, step_words, waits_of
from pipeline.report.figures import duration
from pipeline.report.terminal import inert
from pipeline.yard.block import Block, Container, Stack
from pipeline.yard.crane import milliseconds
from pipeline.yard.plan import TRAVEL, Plan
from pipeline.yard.settings import Settings

# The truck, as the end of a retrieval, and both ends of a travel.
_NO_STACK = -1
# Hazardous comes last, since the classes are written after its letter.
_FLAGS = {"reefer": "reefer", "oog": "out of gauge", "empty": "empty", "hazardous": "hazardous"}

_Value = TypeVar("_Value", bound=Hashable)


def replay_data(block: Block, settings: Settings, plan: Plan) -> dict[str, Any]:
    steps, spelling = plan.steps, block.spelling
    # What stands in a snapshot may be higher than the limit that binds the plan.
    tiers = range(1, max([block.max_tiers, *map(len, block.stacks.values())]) + 1)
    stacks = _numbered([*block.stacks, *(s.target for s in steps if s.target and s.container)])
    positions = [_positions(block, stack, tiers) for stack in stacks]
    endings = _numbered(ending for _, ending in positions)
    kinds = _numbered(map(_kind, block))
    booked = booked_times(block.bookings)
    times = _numbered(booked.values())
    return {
        "bays": [[bay, spelling.bay.label(bay)] for bay in block.bays],
        "rows": [spelling.row.label(row) for row in range(1, block.rows + 1)],
        "tiers": [spelling.tier.label(tier) for tier in tiers],
        "sharedGround": block.rules.ground and block.rules.long_bays is None,
        "truckRow": settings.crane.truck_row(block.rows),
        "craneStarts": block.crane_starts,
        "closed": sorted(block.rules.closed),
        "stacks": [
            [*stack, len(block.stacks.get(stack, ())), inert(stem), endings[ending]]
            for stack, (stem, ending) in zip(stacks, positions, strict=True)
        ],
        "endings": list(endings),
        "names": [inert(container.name) for container in block],
        "kinds": list(kinds),
        "kindOf": [kinds[_kind(container)] for container in block],
        "due": _due(block, settings),
        "undone": [at for at, unit in enumerate(block) if unit.name in block.bookings.stranded],
        "times": list(times),
        "booked": [times.get(booked.get(unit.name, "")) for unit in block] if booked else [],
        "housekeepingSteps": plan.housekeeping_steps,
        "phases": {
            "housekeeping": duration(plan.housekeeping_seconds),
            "day": duration(plan.day_seconds),
        },
        "sources": [stacks[step.source] if step.container else _NO_STACK for step in steps],
        "targets": [stacks[s.target] if s.container and s.target else _NO_STACK for s in steps],
        "durations": [step.duration_ms for step in steps],
        **(_several_cranes(block, plan) if plan.cranes > 1 else {}),
    }


def _several_cranes(block: Block, plan: Plan) -> dict[str, Any]:
    """One crane never waits or travels, so its plan needs none of this."""
    steps, spell = plan.steps, block.spelling.stack

    def end(place: Stack) -> tuple[int, str]:
        bay = f"bay {block.spelling.bay.label(place.bay)}"
        return place.bay, spell(*place) if 1 <= place.row <= block.rows else bay

    return {
        "cranes": plan.cranes,
        "cranesOut": sorted(block.cranes_out),
        "craneOf": [step.crane for step in steps],
        "starts": [milliseconds(step.start_seconds) for step in steps],
        "travels": {
            index: [end(step.source), end(step.target)]
            for index, step in enumerate(steps)
            if step.action == TRAVEL and step.target
        },
        "waits": list(map(_wait_words, waits_of(block, plan))),
    }


def _wait_words(waits: Waits) -> str:
    parts = (
        ("Start after {}.", step_words(waits.start_after)),
        ("Hand over after {}.", step_words(waits.hand_over_after)),
        ("When done, tell {}.", crane_words(waits.awaited_by)),
    )
    return " ".join(form.format(words) for form, words in parts if words)


def _numbered(values: Iterable[_Value]) -> dict[_Value, int]:
    """Each distinct value with its place among them."""
    return {value: number for number, value in enumerate(dict.fromkeys(values))}


def _due(block: Block, settings: Settings) -> list[int]:
    """Each container's rank in the order, or 0 if it has none. It decides what is buried."""
    if settings.housekeeping and settings.arrivals == "slots":
        # The housekeeping was planned for trucks that keep their slot, but not their turn in it.
        slots = block.slots()
        times = [slots.get(unit.name) for unit in block]
    else:
        put_off = {**block.bookings.later, **block.bookings.stranded}
        times = [put_off.get(unit.name, unit.priority) for unit in block]
    ranks = _numbered([None, *sorted({time for time in times if time is not None})])
    return [ranks[time] for time in times]


def _positions(block: Block, stack: Stack, tiers: range) -> tuple[str, tuple[str, ...]]:
    """A stack's positions as a stem and an ending for each tier, which most stacks share."""
    spelled = [block.spelling.position(block.name, *stack, tier) for tier in tiers]
    stem = commonprefix(spelled)  # noqa: RUF071 - positions are no paths
    return stem, tuple(position.removeprefix(stem) for position in spelled)


def _kind(container: Container) -> tuple[int | None, tuple[str, ...], tuple[str, ...]]:
    flags = tuple(words for flag, words in _FLAGS.items() if getattr(container, flag))
    return container.length, flags, container.imdg_classes
