"""Keeps apart the blocks of two terminals that one export lists under the same name."""

import re
from collections import defaultdict
from collections.abc import Sequence

from pipeline.files.faults import shown
from pipeline.reading.units.columns import Table
from pipeline.reading.units.position_patterns import literal
from pipeline.reading.units.positions import Places
from pipeline.reading.words import means

_FACILITY = re.compile(r"Y-(\w+)-", re.IGNORECASE)


def part_terminals(table: Table, places: Places) -> dict[str, str]:
    """Rename each block that two terminals have. Gives the terminal of those that have one."""
    terminals, said_by = _terminals(table, places)
    rows: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    if len(set(terminals)) < 2:
        return dict.fromkeys(filter(None, places.blocks), terminals[0]) if terminals else {}
    for index, (block, terminal) in enumerate(zip(places.blocks, terminals, strict=True)):
        if block:
            rows[block][terminal.upper()].append(index)
    found = {}
    for block, parts in rows.items():
        names = [terminals[own[0]] for key, own in parts.items() if key]
        if len(names) == 1:
            found[block] = names[0]
        elif names and _share_their_stacks(places, list(parts.values())):
            table.reading.note(f"units of each {said_by} share stacks, so {block} is one block")
        elif names:
            found |= _part(table, places, block, {terminals[own[0]]: own for own in parts.values()})
            table.warn(
                f"by {said_by}, there is a block {block} in each of "
                f"{', '.join(map(shown, names[:10]))}. They are planned apart, as "
                f"{names[0]}-{block} and so on, which are also their names in the config. If they "
                "are one block, put `terminal = false` under [columns]"
            )
    return found


def _terminals(table: Table, places: Places) -> tuple[Sequence[str], str]:
    if table.adopt("terminal", lambda column: column.values and means(column.heading, "TERMINAL")):
        return table.cells["terminal"], table.heading("terminal")
    prefixed = any(template[:2].upper() == "Y-" for template in places.templates.values())
    if "terminal" in table.declined or not prefixed:
        return (), ""
    positions = table.cells.get("position", [])
    first = next(filter(None, map(_FACILITY.match, positions)), None)
    if first and all(text.startswith(first[0]) for text in positions):
        return [first[1]] * len(positions), "the positions"
    return [found[1] if found else "" for found in map(_FACILITY.match, positions)], "the positions"


def _share_their_stacks(places: Places, parts: list[list[int]]) -> bool:
    """Then the column says where each unit is bound for or belongs, and not where it stands."""
    slots = [{(places.bays[i], places.rows[i], places.tiers[i]) for i in own} for own in parts]
    stacks = [{slot[:2] for slot in own} for own in slots]
    collide = len(set().union(*slots)) < sum(map(len, slots))
    return not collide and len(set().union(*stacks)) < sum(map(len, stacks))


def _part(table: Table, places: Places, block: str, parts: dict[str, list[int]]) -> dict[str, str]:
    """A position keeps the block's own name. A unit with no terminal is left with no block."""
    template, found = places.templates.get(block, "{block}-{bay}-{row}-{tier}"), {}
    template = re.sub(r"\{block[^{}]*\}", lambda _: literal(block), template)
    for terminal, rows in parts.items():
        name = terminal and f"{terminal}-{block}"
        for index in rows:
            places.blocks[index] = name
        own = _FACILITY.match(table.column("position")[rows[0]])
        places.templates[name] = (
            own[0] + template.split("-", 2)[2] if own and _FACILITY.match(template) else template
        )
        found[name] = terminal
    return found
