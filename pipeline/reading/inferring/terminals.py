"""Keeps apart the blocks of two terminals that one export lists under the same name."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import repeat

from pipeline.files.faults import shown
from pipeline.reading.applying.positions import Places
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.position_patterns import literal
from pipeline.reading.inferring.columns import adopt
from pipeline.reading.words import means

_FACILITY = re.compile(r"Y-(\w+)-", re.IGNORECASE)


def infer_terminals(table: Table, places: Places) -> None:
    """Rename each block that two terminals have, and note the terminal of those that have one."""
    adopt(table, "terminal", lambda column: column.values and means(column.heading, "TERMINAL"))
    said_by = table.heading("terminal") if "terminal" in table.cells else "the positions"
    for block, parts in _rows_by_terminal(table, places).items():
        if len(names := list(filter(None, parts))) < 2:
            places.terminals[block] = "".join(names)
        elif _share_their_stacks(places, list(parts.values())):
            table.reading.note(f"units of each {said_by} share stacks, so {block} is one block")
        else:
            _part(table, places, block, parts)
            table.warn(
                f"by {said_by}, there is a block {block} in each of "
                f"{', '.join(map(shown, names[:10]))}. They are planned apart, as "
                f"{names[0]}-{block} and so on, which are also their names in the config. If they "
                "are one block, put `terminal = false` under [columns]"
            )


def _rows_by_terminal(table: Table, places: Places) -> dict[str, dict[str, list[int]]]:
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


def _share_their_stacks(places: Places, parts: list[list[int]]) -> bool:
    """Then the column says where each unit is bound for or belongs, and not where it stands."""
    slots = [{places.place(index)[1:] for index in own} for own in parts]
    stacks = [{slot[:2] for slot in own} for own in slots]
    collide = len(set().union(*slots)) < sum(map(len, slots))
    return not collide and len(set().union(*stacks)) < sum(map(len, stacks))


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
