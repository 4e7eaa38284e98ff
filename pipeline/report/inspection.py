"""How snapshots were read, as plain values: what `yardplan inspect` shows."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import asdict
from typing import Any

from pipeline.files.lists import some_of
from pipeline.reading.grouping import grouped
from pipeline.reading.parsed import ParsedSnapshots, ReadBlock, Reading
from pipeline.yard.block import Block

_SHOWN = 40
_GEOMETRY = ("bays", "rows", "max_tiers")


def describe(parsed: ParsedSnapshots) -> dict[str, Any]:
    return {
        "files": list(map(_file, parsed.readings)),
        "blocks": list(map(_block, parsed.blocks)),
        "refused": [{"name": r.name, "file": r.source, "error": r.cause} for r in parsed.refusals],
        "warnings": parsed.warnings,
    }


def _file(reading: Reading) -> dict[str, Any]:
    return {
        "file": reading.source,
        "format": reading.format,
        "columns": _columns(reading),
        "notes": reading.notes,
        "undecided": reading.undecided,
    }


def _columns(reading: Reading) -> dict[str, str | None]:
    """What each column became, or None if it was not used."""
    columns = reading.profile.columns if reading.profile and reading.format else []
    listed = (column for column in columns if column.heading or column.field)
    return {column.label: column.field if column.is_used else None for column in listed}


def _block(read: ReadBlock) -> dict[str, Any]:
    block = read.block
    return {
        "block": block.name,
        "file": read.source,
        "containers": block.containers,
        "retrievals": block.retrievals,
        "moves_lower_bound": block.moves_lower_bound,
        "bays": list(block.bays),
        "rows": block.rows,
        "max_tiers": block.max_tiers,
        "given_by": {key: read.stated.get(key, "inferred") for key in _GEOMETRY},
        "rules": _rules(read),
        "slots": max(block.slots().values(), default=-1) + 1,
        "due_later": len(block.bookings.later),
        "settings": asdict(read.settings),
    }


def _rules(read: ReadBlock) -> dict[str, dict[str, Any]]:
    """For each rule: whether it is in force, what it says, and who said so."""
    block = read.block
    rules = {
        "geometry": (_geometry(block), (*_GEOMETRY, "closed", "row_tiers")),
        "length": (_lengths(block), ("length", "bays")),
        "ground": (_ground(block), ("ground", "bay_numbering")),
        "zones": (_zones(block), ("zones", "reefer_bays", "hazardous_bays", "class_bays")),
        "segregation": (
            _segregation(block),
            ("segregation", "segregation_rows", "segregation_bays"),
        ),
        "above": (_above(block), ("above",)),
    }
    return {
        name: {
            "in_force": bool(text),
            "says": text,
            "set": [key for key in keys if read.stated.get(key) == "config"],
        }
        for name, (text, keys) in rules.items()
    }


def _geometry(block: Block) -> str:
    text = f"{_bays(block.bays)}; {block.rows} rows; {block.max_tiers} tiers"
    closed = [block.spelling.stack(*stack) for stack in sorted(block.rules.closed)]
    for tiers, low in _low(block).items():
        text += f"; at most {tiers} high: {some_of(low, _SHOWN)}"
    return f"{text}; closed: {some_of(closed, _SHOWN)}" if closed else text


def _low(block: Block) -> dict[int, list[str]]:
    """The stacks of each tier limit, and a whole row as that."""
    bays = grouped(((tiers, row), bay) for (bay, row), tiers in block.rules.tier_limits.items())
    low = defaultdict[int, list[str]](list)
    for (tiers, row), own in sorted(bays.items()):
        whole_row = [f"row {block.spelling.row.label(row)}"] * (len(own) == len(block.bays))
        low[tiers] += whole_row or [block.spelling.stack(bay, row) for bay in own]
    return low


def _ground(block: Block) -> str:
    if block.rules.long_bays is not None:
        return "bays count 1, 2, 3, and a unit over 20 ft covers the next bay too"
    also = ", and with the next even bays" * block.rules.even_neighbours
    return f"an even bay shares its ground with the odd bays beside it{also}" * block.rules.ground


def _lengths(block: Block) -> str:
    lengths = block.rules.bay_lengths or {}
    bays = grouped((length, bay) for bay in lengths for length in lengths[bay])
    said = [f"{length} ft in {_bays(bays[length])}" for length in sorted(bays)]
    if unsized := block.rules.unsized_bays:
        said.append(f"units of no known length in {_bays(unsized)}")
    return "; ".join(said)


def _zones(block: Block) -> str:
    zones = {"reefers": block.rules.reefer_bays, "hazardous units": block.rules.hazardous_bays}
    zones |= {f"units of class {name}": bays for name, bays in block.rules.class_bays.items()}
    said = [f"{who} go to {_bays(bays)}" for who, bays in zones.items() if bays is not None]
    if homes := block.rules.home_bays:
        said.append(f"by a doubtful mark, {some_of(list(homes))} may also keep to their own bays")
    return "; ".join(said)


def _segregation(block: Block) -> str:
    classes, rules = sorted({name for unit in block for name in unit.imdg_classes}), block.rules
    if not classes or "segregation" in rules.switched_off:
        return ""
    is_widened = (rules.segregation_rows, rules.segregation_bays) != (1, 0)
    reach = f"{rules.segregation_rows} rows or {rules.segregation_bays} bay numbers"
    apart = f"are over {reach} apart" if is_widened else "do not touch"
    return f"of the classes {', '.join(classes)}, those that clash {apart}"


def _above(block: Block) -> str:
    clauses = {
        "nothing above an out-of-gauge unit": sum(unit.oog for unit in block),
        "no laden unit above an empty": sum(unit.empty for unit in block),
    }
    said = (f"{clause} ({count} here)" for clause, count in clauses.items() if count)
    return "; ".join(said) if block.rules.above else ""


def _bays(bays: Collection[int]) -> str:
    if len(bays) > 2 and max(bays) - min(bays) == len(bays) - 1:
        return f"bays {min(bays)} to {max(bays)}"
    numbers = some_of([str(bay) for bay in sorted(bays)], _SHOWN)
    return f"bay{'s' * (len(bays) > 1)} {numbers}" if bays else "no bay"
