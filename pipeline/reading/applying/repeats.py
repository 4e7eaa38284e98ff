"""Containers that a snapshot lists more than once."""

from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress

from pipeline.files.faults import BadValue
from pipeline.files.names import is_container_number
from pipeline.reading.applying.positions import Places, place_text
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.numbers import whole_number
from pipeline.reading.cells.sizes import length_feet
from pipeline.reading.grouping import grouped
from pipeline.yard.ground import SHORT_FEET

# The rows of each name that has several.
Repeats = dict[str, list[int]]


def second_lines(table: Table, places: Places, rows: Repeats, void: Collection[int]) -> set[int]:
    """The rows that only repeat a unit: its cancelled appointment, or the other half of a 40."""
    surplus, halves = set[int](), []
    for own in rows.values():
        if void and len({place_text(table, index) for index in own}) == 1:
            kept = [index for index in own if index not in void] or own[:1]
            surplus.update(set(own).difference(kept))
        elif len(own) == 2 and (bay := _bay_between(table, places, *own)):
            halves.append(own[0])
            surplus.add(own[1])
            places.bays[own[0]] = str(bay).zfill(len(places.bays[own[0]]))
    table.warn_of(halves, "it is listed in two odd bays, so it stands in the even bay between them")
    return surplus


def repeat_faults(table: Table, places: Places, listed: bool) -> Iterator[tuple[int, str]]:
    """Each row whose container stands elsewhere too. `listed`: the order came by name."""
    names, blocks = table.column("container"), places.blocks
    rows = repeated(names, places)
    placed = sum(map(all, zip(names, blocks, strict=True))) if rows else 0
    # Studies number each block's containers from 1, which is no fault.
    by_block = not listed and len(rows) > 1 and 2 * sum(map(len, rows.values())) > placed
    first: dict[tuple[str | None, str], int] = {}
    for name, own in rows.items():
        for index in own:
            scope = blocks[index] if by_block and not is_container_number(name) else None
            if (other := first.setdefault((scope, name), index)) != index:
                yield index, _two_slots(table, index, other)
                if blocks[other] != blocks[index]:
                    yield other, _two_slots(table, other, index)


def repeated(names: list[str], places: Places) -> Repeats:
    if len(set(names)) == len(names):
        return {}
    counts, blocks = Counter(names), places.blocks
    rows = grouped((n, i) for i, n in enumerate(names) if n and counts[n] > 1 and blocks[i])
    return {name: own for name, own in rows.items() if own[1:]}


def _bay_between(table: Table, places: Places, one: int, other: int) -> int | None:
    low, high = sorted(whole_number(places.bays[index]) or 0 for index in (one, other))
    alike = all(cells[one] == cells[other] for cells in (places.blocks, places.rows, places.tiers))
    if alike and low % 2 and high == low + 2 and "length" in table.cells:
        with suppress(BadValue):
            return (length_feet(table.cells["length"][one]) or 0) > SHORT_FEET and low + 1
    return None


def _two_slots(table: Table, index: int, other: int) -> str:
    here, there = place_text(table, index), place_text(table, other)
    if here == there:
        return f"it is listed twice, here and on {table.entry} {table.lines[other]}"
    return f"it stands in two slots: {here}, and {there} on {table.entry} {table.lines[other]}"
