"""Blocks, settings and moves as plain JSON values.

Databases hold these for years: a later release may add keys, but must keep reading these.
"""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from pipeline.yard.block import Block, Bookings, Container, Rules, Stack
from pipeline.yard.crane import Crane
from pipeline.yard.plan import Move
from pipeline.yard.settings import Settings
from pipeline.yard.spelling import Spelling

_FLAGS = ("reefer", "hazardous", "oog", "empty")


def block_to_json(block: Block) -> dict[str, Any]:
    return _where_set(
        slots=[list(pair) for pair in block.bookings.slots.items()],
        later=[list(pair) for pair in block.bookings.later.items()],
        crane_start=list(block.crane_start or ()),
    ) | {
        "name": block.name,
        "bays": list(block.bays),
        "rows": block.rows,
        "max_tiers": block.max_tiers,
        "rules": _rules_to_json(block.rules),
        "spelling": block.spelling.to_json(),
        "stacks": [
            [*stack, [_container_to_json(container) for container in pile]]
            for stack, pile in block.stacks.items()
        ],
    }


def block_from_json(value: dict[str, Any]) -> Block:
    return Block(
        name=value["name"],
        bays=tuple(value["bays"]),
        rows=value["rows"],
        max_tiers=value["max_tiers"],
        rules=_rules_from_json(value["rules"]),
        spelling=Spelling.from_json(value["spelling"]),
        bookings=Bookings(slots=dict(value.get("slots", ())), later=dict(value.get("later", ()))),
        crane_start=Stack(*value["crane_start"]) if "crane_start" in value else None,
        stacks={
            Stack(bay, row): tuple(map(_container_from_json, pile))
            for bay, row, pile in value["stacks"]
        },
    )


def settings_to_json(settings: Settings) -> dict[str, Any]:
    return asdict(settings)


def settings_from_json(value: dict[str, Any]) -> Settings:
    return Settings(**{**value, "crane": Crane(**value["crane"])})


def moves_to_json(moves: Iterable[Move]) -> list[list[Any]]:
    return [[move.container, *move.source, *(move.target or ())] for move in moves]


def moves_from_json(value: list[list[Any]]) -> tuple[Move, ...]:
    return tuple(
        Move(container, Stack(bay, row), Stack(*target) if target else None)
        for container, bay, row, *target in value
    )


def _where_set(**keys: object) -> dict[str, Any]:
    """A key that a block has no use for is left out, so that adding one changes no input hash."""
    return {key: value for key, value in keys.items() if value}


def _container_to_json(container: Container) -> list[Any]:
    flags = [flag for flag in _FLAGS if getattr(container, flag)]
    return [container.name, container.priority, container.length, *flags]


def _container_from_json(value: list[Any]) -> Container:
    name, priority, length, *flags = value
    return Container(name, priority, length, **dict.fromkeys(flags, True))


def _rules_to_json(rules: Rules) -> dict[str, Any]:
    lengths, reefer, hazardous = rules.bay_lengths, rules.reefer_bays, rules.hazardous_bays
    tier_limits = sorted([*stack, tiers] for stack, tiers in rules.tier_limits.items())
    return _where_set(
        tier_limits=tier_limits,
        even_neighbours=rules.even_neighbours,
        unsized_bays=sorted(rules.unsized_bays or ()),
    ) | {
        "closed": sorted(map(list, rules.closed)),
        "bay_lengths": None if lengths is None else [[b, sorted(lengths[b])] for b in lengths],
        "ground": rules.ground,
        "reefer_bays": None if reefer is None else sorted(reefer),
        "hazardous_bays": None if hazardous is None else sorted(hazardous),
        "above": rules.above,
    }


def _rules_from_json(value: dict[str, Any]) -> Rules:
    lengths, reefer, hazardous = value["bay_lengths"], value["reefer_bays"], value["hazardous_bays"]
    return Rules(
        closed=frozenset(Stack(*stack) for stack in value["closed"]),
        bay_lengths=None if lengths is None else {bay: frozenset(feet) for bay, feet in lengths},
        unsized_bays=frozenset(value.get("unsized_bays", ())) or None,
        ground=value["ground"],
        even_neighbours=value.get("even_neighbours", False),
        reefer_bays=None if reefer is None else frozenset(reefer),
        hazardous_bays=None if hazardous is None else frozenset(hazardous),
        above=value["above"],
        tier_limits={Stack(bay, row): tiers for bay, row, tiers in value.get("tier_limits", ())},
    )
