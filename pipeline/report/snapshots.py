"""Writes stored blocks as a snapshot: a table each, and a config of their rules and settings."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import tomlkit

from pipeline.files.display import inert
from pipeline.files.names import file_names
from pipeline.files.output import check_output, write_output
from pipeline.planfiles.booked import booked_times, until_time
from pipeline.planfiles.formats import as_csv
from pipeline.reading.parsed import ParsedSnapshots, ReadBlock, ReadOptions
from pipeline.reading.snapshots import read_night
from pipeline.yard.block import FLAGS, Block
from pipeline.yard.errors import InputError

_CONFIG = "yardplan.toml"


def write_snapshot(stored: ParsedSnapshots, folder: Path) -> list[str]:
    """Write `stored_blocks` as new files. Gives a warning for each that reads back otherwise."""
    if bare := [read.block.name for read in stored.blocks if not read.block.stacks]:
        raise InputError(f"block {inert(bare[0])} is empty, so it has no snapshot to write")
    stems = file_names(read.block.name for read in stored.blocks)
    files = {
        folder / f"{stems[read.block.name]}_{stored.snapshot_date}.csv": _table(read.block)
        for read in stored.blocks
    }
    config = {"blocks": {read.block.name: _section(read) for read in stored.blocks}}
    files[folder / _CONFIG] = tomlkit.dumps(config).encode()
    for path in files:
        check_output(path)
    for path, content in files.items():
        write_output(path, content)
    tables = [path for path in files if path.name != _CONFIG]
    again = read_night(tables, ReadOptions(config=folder / _CONFIG, needs_order=False))
    return [*stored.warnings, *_differences(stored, again)]


def _table(block: Block) -> bytes:
    labels, booked, later = block.spelling, booked_times(block.bookings), block.bookings.later
    # Where the clock gives the order, a sequence would take its place.
    is_by_number = not block.bookings.slot_seconds
    lines = [
        {
            "container": unit.name,
            "block": block.name,
            "bay": labels.bay.label(stack.bay),
            "row": labels.row.label(stack.row),
            "tier": labels.tier.label(tier),
            "priority": later.get(unit.name, unit.priority) if is_by_number else None,
            "departure": booked.get(unit.name),
            "length": unit.length,
            **{mark: "Y" * getattr(unit, mark) for mark in FLAGS},
            "imdg_class": "/".join(unit.imdg_classes),
        }
        for stack, pile in block.stacks.items()
        for tier, unit in enumerate(pile, 1)
    ]
    used = [key for key in lines[0] if any(line[key] not in (None, "") for line in lines)]
    return as_csv([used, *([line[key] for key in used] for line in lines)])


def _section(read: ReadBlock) -> dict[str, Any]:
    block, rules, bookings = read.block, read.block.rules, read.block.bookings
    label, lengths = block.spelling.row.label, rules.bay_lengths or {}
    settings = asdict(read.settings)
    # A row gets the lowest limit of its stacks.
    limits = sorted(rules.tier_limits.items(), key=lambda limit: -limit[1])
    numbering = "odd-even" if rules.long_bays is None else "consecutive"
    keys = {
        "rows": block.rows,
        "max_tiers": block.max_tiers,
        "row_labels": block.spelling.row.style,
        "first_row": int(not block.spelling.row.from_zero),
        "bay_numbering": numbering if rules.ground else "separate",
        "bays": {str(bay): sorted(lengths.get(bay, ())) for bay in block.bays},
        "closed": [[bay, _cell(label(row))] for bay, row in sorted(rules.closed)],
        "row_tiers": {label(stack.row): tiers for stack, tiers in limits},
        "reefer_bays": None if rules.reefer_bays is None else sorted(rules.reefer_bays),
        "hazardous_bays": None if rules.hazardous_bays is None else sorted(rules.hazardous_bays),
        "class_bays": {name: sorted(bays) for name, bays in rules.class_bays.items()},
        "segregation_rows": rules.segregation_rows,
        "segregation_bays": rules.segregation_bays,
        "rules": dict.fromkeys(sorted(rules.switched_off), False),
        "until": until_time(bookings),
        "slot_minutes": bookings.slot_seconds and bookings.slot_seconds / 60,
        **settings.pop("crane"),
        **settings,
    }
    return {key: value for key, value in keys.items() if value not in (None, {})}


def _cell(label: str) -> int | str:
    return int(label) if label.isdecimal() else label.lstrip("0")


def _differences(stored: ParsedSnapshots, again: ParsedSnapshots) -> Iterator[str]:
    found = {read.block.name: _essentials(read) for read in again.blocks}
    for read in stored.blocks:
        theirs = found.get(read.block.name, {})
        if parts := [part for part, ours in _essentials(read).items() if theirs.get(part) != ours]:
            yield (
                f"block {inert(read.block.name)} does not read back with the same "
                f"{', '.join(parts)}: `yardplan rerun` plans it exactly as it was stored"
            )


def _essentials(read: ReadBlock) -> dict[str, object]:
    block = read.block
    turns = block.turns()
    return {
        "stacks and order": {
            stack: [replace(unit, priority=turns.get(unit.name)) for unit in pile]
            for stack, pile in block.stacks.items()
        },
        "geometry": (block.bays, block.rows, block.max_tiers),
        "rules": block.rules,
        "slots": (block.slots(), block.bookings.stranded),
        "cranes' places": block.crane_starts,
        "settings": read.settings,
    }
