"""Blocks, settings and moves as plain JSON values.

Databases hold these for years: a later release may add keys, but must keep reading these.
"""

from collections.abc import Iterable
from dataclasses import asdict
from datetime import date
from typing import Any

from pipeline.yard.block import FLAGS, Block, Bookings, Container, Rules, Stack
from pipeline.yard.crane import Crane
from pipeline.yard.plan import Job, Move
from pipeline.yard.settings import MAX_RUN_OFF_BAYS, Settings
from pipeline.yard.spelling import Spelling

_TOUCHING = [1, 0]


def block_to_json(block: Block) -> dict[str, Any]:
    return _where_set(
        **_bookings_to_json(block.bookings),
        crane_starts=[list(place or ()) for place in block.crane_starts],
        cranes_out=sorted(block.cranes_out),
        switched_off=sorted(block.rules.switched_off),
    ) | {
        "name": block.name,
        "bays": list(block.bays),
        "rows": block.rows,
        "max_tiers": block.max_tiers,
        "rules": _rules_to_json(block.rules),
        "spelling": block.spelling.to_json(),
        "stacks": [
            [*stack, [container_to_json(container) for container in pile]]
            for stack, pile in block.stacks.items()
        ],
    }


def block_from_json(value: dict[str, Any]) -> Block:
    return Block(
        name=value["name"],
        bays=tuple(value["bays"]),
        rows=value["rows"],
        max_tiers=value["max_tiers"],
        rules=_rules_from_json(value["rules"], value.get("switched_off", ())),
        spelling=Spelling.from_json(value["spelling"]),
        bookings=_bookings_from_json(value),
        crane_starts=_crane_starts(value),
        cranes_out=frozenset(value.get("cranes_out", ())),
        stacks={
            Stack(bay, row): tuple(map(container_from_json, pile))
            for bay, row, pile in value["stacks"]
        },
    )


def settings_to_json(settings: Settings) -> dict[str, Any]:
    return asdict(settings)


def settings_from_json(value: dict[str, Any]) -> Settings:
    # Up to schema 0008, cranes gave way to each other on rails that had no end.
    run_off = MAX_RUN_OFF_BAYS if value.get("cranes", 1) > 1 else 0
    return Settings(**{"run_off_bays": run_off, **value, "crane": Crane(**value["crane"])})


def moves_to_json(moves: Iterable[Move]) -> list[list[Any]]:
    return [[move.container, *move.source, *(move.target or ())] for move in moves]


def moves_from_json(value: list[list[Any]]) -> tuple[Move, ...]:
    return tuple(
        Move(container, Stack(bay, row), _place(target)) for container, bay, row, *target in value
    )


def jobs_to_json(jobs: Iterable[Job]) -> list[list[Any]]:
    return [[job.crane, job.start_seconds, *moves_to_json([job.move])] for job in jobs]


def jobs_from_json(value: list[list[Any]]) -> tuple[Job, ...]:
    return tuple(Job(moves_from_json([move])[0], crane, start) for crane, start, move in value)


def _place(value: list[int] | None) -> Stack | None:
    return Stack(*value) if value else None


def _stacks(value: list[list[int]]) -> frozenset[Stack]:
    return frozenset(map(Stack._make, value))


def _crane_starts(value: dict[str, Any]) -> tuple[Stack | None, ...]:
    # Up to schema 0008, the first crane had a key to itself.
    apart = [value.get("crane_start"), *value.get("further_crane_starts", ())]
    places = value.get("crane_starts", apart)
    return tuple(map(_place, places)) if any(places) else ()


def _bookings_to_json(bookings: Bookings) -> dict[str, Any]:
    return {
        "slots": [list(pair) for pair in bookings.slots.items()],
        "later": [list(pair) for pair in bookings.later.items()],
        "windows": [[name, *window] for name, window in bookings.windows.items()],
        "midnight": bookings.midnight and bookings.midnight.isoformat(),
        "slot_seconds": bookings.slot_seconds,
        "stranded": [list(pair) for pair in bookings.stranded.items()],
        # Each in a list, since 0 counts too.
        "utc_offset": [] if bookings.utc_offset is None else [bookings.utc_offset],
        "until": [] if bookings.until is None else [bookings.until],
    }


def _bookings_from_json(value: dict[str, Any]) -> Bookings:
    return Bookings(
        slots=dict(value.get("slots", ())),
        later=dict(value.get("later", ())),
        windows={name: (start, end) for name, start, end in value.get("windows", ())},
        midnight=date.fromisoformat(value["midnight"]) if "midnight" in value else None,
        slot_seconds=value.get("slot_seconds"),
        stranded=dict(value.get("stranded", ())),
        utc_offset=value.get("utc_offset", [None])[0],
        until=value.get("until", [None])[0],
    )


def _where_set(**keys: object) -> dict[str, Any]:
    """A key that a block has no use for is left out, so that adding one changes no input hash."""
    return {key: value for key, value in keys.items() if value}


def container_to_json(container: Container) -> list[Any]:
    flags = [flag for flag in FLAGS if getattr(container, flag)]
    return [container.name, container.priority, container.length, *flags, *container.imdg_classes]


def container_from_json(value: list[Any]) -> Container:
    name, priority, length, *marks = value
    flags = {mark: True for mark in marks if mark in FLAGS}
    classes = tuple(mark for mark in marks if mark not in flags)
    return Container(name, priority, length, **flags, imdg_classes=classes)


def _rules_to_json(rules: Rules) -> dict[str, Any]:
    lengths, reefer, hazardous = rules.bay_lengths, rules.reefer_bays, rules.hazardous_bays
    tier_limits = sorted([*stack, tiers] for stack, tiers in rules.tier_limits.items())
    reach = [rules.segregation_rows, rules.segregation_bays]
    return _where_set(
        tier_limits=tier_limits,
        even_neighbours=rules.even_neighbours,
        # In a list, since no such bay is not the same as no such rule.
        long_bays=[] if rules.long_bays is None else [sorted(rules.long_bays)],
        unsized_bays=sorted(rules.unsized_bays or ()),
        home_bays=sorted(map(list, rules.home_bays.items())),
        class_bays={name: sorted(bays) for name, bays in rules.class_bays.items()},
        segregation=reach if reach != _TOUCHING else None,
        known_lengths_apart=rules.known_lengths_apart,
        plain_numbers=rules.plain_numbers,
        kept_out=[[list(own), sorted(map(list, out))] for own, out in rules.kept_out.items()],
    ) | {
        "closed": sorted(map(list, rules.closed)),
        "bay_lengths": None if lengths is None else [[b, sorted(lengths[b])] for b in lengths],
        "ground": rules.ground,
        "reefer_bays": None if reefer is None else sorted(reefer),
        "hazardous_bays": None if hazardous is None else sorted(hazardous),
        "above": rules.above,
    }


def _rules_from_json(value: dict[str, Any], switched_off: Iterable[str]) -> Rules:
    lengths, reefer, hazardous = value["bay_lengths"], value["reefer_bays"], value["hazardous_bays"]
    rows, bays = value.get("segregation", _TOUCHING)
    return Rules(
        closed=_stacks(value["closed"]),
        bay_lengths=None if lengths is None else {bay: frozenset(feet) for bay, feet in lengths},
        unsized_bays=frozenset(value.get("unsized_bays", ())) or None,
        ground=value["ground"],
        even_neighbours=value.get("even_neighbours", False),
        long_bays=frozenset(value["long_bays"][0]) if "long_bays" in value else None,
        reefer_bays=None if reefer is None else frozenset(reefer),
        hazardous_bays=None if hazardous is None else frozenset(hazardous),
        home_bays=dict(value.get("home_bays", ())),
        class_bays={name: frozenset(own) for name, own in value.get("class_bays", {}).items()},
        segregation_rows=rows,
        segregation_bays=bays,
        known_lengths_apart=value.get("known_lengths_apart", False),
        plain_numbers=value.get("plain_numbers", False),
        kept_out={tuple(own): _stacks(out) for own, out in value.get("kept_out", ())},
        above=value["above"],
        switched_off=frozenset(switched_off),
        tier_limits={Stack(bay, row): tiers for bay, row, tiers in value.get("tier_limits", ())},
    )
