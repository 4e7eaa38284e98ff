"""Keeps apart the blocks of two terminals that one export lists under the same name."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import repeat

from pipeline.reading.applying.positions import Places
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.position_patterns import literal

_FACILITY = re.compile(r"Y-(\w+)-", re.IGNORECASE)


def part_terminals(table: Table, places: Places) -> None:
    """Rename each block that two terminals have, and note the terminal of those that have one."""
    for block, parts in rows_by_terminal(table, places).items():
        if block in table.profile.positions.shared_names:
            _part(table, places, block, parts)
        elif len(names := list(filter(None, parts))) == 1:
            places.terminals[block] = names[0]


def rows_by_terminal(table: Table, places: Places) -> dict[str, dict[str, list[int]]]:
    """For each block, the rows of each terminal. Where there is only one, they are not listed."""
    terminals = table.cells.get("terminal") or _facilities(table, places)
    if len(names := set(terminals)) < 2:
        return {block: {name: []} for name in names for block in set(places.blocks) if block}
    spelled = {name.upper(): name for name in sorted(names)}
    rows: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, (block, terminal) in enumerate(zip(places.blocks, terminals, strict=True)):
        if block:
            rows[block][spelled[terminal.upper()]].append(index)
    return rows


def _facilities(table: Table, places: Places) -> Sequence[str]:
    prefixed = any(template[:2].upper() == "Y-" for template in places.templates.values())
    is_read = prefixed and "terminal" not in table.profile.declined
    positions = table.column("position") if is_read else []
    first = next(filter(None, map(_FACILITY.match, positions)), None)
    if first and all(map(str.startswith, positions, repeat(first[0]))):
        return [first[1]]
    return [found[1] if found else "" for found in map(_FACILITY.match, positions)]


def _part(table: Table, places: Places, block: str, parts: dict[str, list[int]]) -> None:
    """A position keeps the block's own name. A unit with no terminal is left with no block."""
    template = places.templates.get(block, "{block}-{bay}-{row}-{tier}")
    template = re.sub(r"\{block[^{}]*\}", lambda _: literal(block), template)
    for terminal, rows in parts.items():
        name = terminal and f"{terminal}-{block}"
        for index in rows:
            places.blocks[index] = name
        own = _FACILITY.match(table.column("position")[rows[0]])
        places.templates[name] = (
            own[0] + template.split("-", 2)[2] if own and _FACILITY.match(template) else template
        )
        places.terminals[name] = terminal
