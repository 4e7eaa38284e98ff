"""Tells a list of slots from a list of units in which some have lost their number."""

from collections import Counter
from collections.abc import Iterable

from pipeline.reading.applying.positions import Places
from pipeline.reading.applying.presence import NO_UNIT
from pipeline.reading.applying.table import Column, Table
from pipeline.reading.cells.fields import ORDER_FIELDS
from pipeline.reading.cells.marks import Mark, Meaning
from pipeline.reading.cells.numbers import is_blank
from pipeline.reading.grouping import grouped
from pipeline.reading.inferring.columns import adopt, decode
from pipeline.reading.words import any_means, has_stem, plain, says

_KINDS = {"free_slot": Mark.FREE, "blocked_slot": Mark.BLOCKED, "occupied_slot": Mark.OCCUPIED}


def infer_free_slots(table: Table, places: Places) -> dict[int, Mark]:
    """What each row is that names no container: a slot, perhaps a unit, or a unit (NONE)."""
    for column in table.of("freight_kind"):
        if any_means(column.values, "occupied_slot"):
            table.use(column, "slot_status")
    meanings = {"": Meaning()}
    for column in adopt(table, "slot_status", _holds_slot_states):
        decode(table, column, _slot_kind)
        meanings = table.meanings(column)
    no_names = _no_names(table.cells.get("container", []))
    if not no_names and "slot_status" not in table.cells:
        return {}
    kinds = {name: _slot_kind(name) for name in {*no_names, ""}}
    names, status = table.column("container"), table.column("slot_status")
    said = {
        index: meanings[status[index]].marks or kinds[name]
        for index, name in enumerate(names)
        if name in kinds and places.blocks[index]
    }
    silent = {} if kinds.keys() >= set(names) else _silent_lines(table, places, said)
    return {index: said[index] & NO_UNIT for index in said} | silent


def _no_names(names: list[str]) -> set[str]:
    # A container's number has a digit, and looking no further keeps a large file quick.
    wordy = {name for name in names if not "0" <= name[-1:] <= "9" or name[0] == "0"}
    nameless = set(filter(_names_nothing, wordy))
    # One dash among the names may well be a name, unless other rows are plainly free slots.
    is_one_sign = len(nameless) == 1 and (sign := min(nameless)) and not plain(sign)
    return set() if is_one_sign and names.count(sign) == 1 else nameless


def _names_nothing(name: str) -> bool:
    is_filler = not plain(name).strip("0") and name != "0"
    return is_blank(name) or is_filler or bool(_slot_kind(name) & NO_UNIT)


def _silent_lines(table: Table, places: Places, said: dict[int, Mark]) -> dict[int, Mark]:
    """Those of the nameless rows that say nothing, are not due and carry no unit."""
    silent = _silent_on(table, [index for index in said if not said[index]], *ORDER_FIELDS)
    silent = _on_top(places, silent, others=set(range(len(table))).difference(said))
    bare = _silent_on(table, silent, "length", "teu", "freight_kind")
    heights = Counter(zip(places.blocks, places.bays, places.rows, strict=True))
    by_row = grouped(((block, row), count) for (block, _, row), count in heights.items() if block)
    is_grid = all(len(set(counts)) == 1 for counts in by_row.values())
    taken = "it names no container, so it is taken for a free slot"
    # Where each line gives the size of its slot, only the full grid shows what the file is.
    if not bare and silent[1:] and is_grid and len(heights) > 1:
        free = [] if "freight_kind" in table.cells else silent
        table.warn_of(free, taken)
        return dict.fromkeys(free, Mark.FREE)
    if not (any(mark & NO_UNIT for mark in said.values()) or (is_grid and bare[1:])):
        if len(bare) <= max(2, len(table) / 10):
            return dict.fromkeys(bare, Mark.DOUBTFUL)
        table.warn_of(bare, taken)
    return dict.fromkeys(bare, Mark.FREE)


def _silent_on(table: Table, rows: list[int], *names: str) -> list[int]:
    cells = [column.cells for column in table.of(*names)]
    return [i for i in rows if all(is_blank(own[i]) or own[i] == "0" for own in cells)]


def _on_top(places: Places, rows: list[int], others: Iterable[int]) -> list[int]:
    """The rows that have none of the others above them. Whatever carries a unit is one."""

    def height(index: int) -> tuple[int, str]:
        return len(tier := places.tiers[index].lstrip("0")), tier

    # In rising order, so that each stack is left with its highest unit.
    tops = {places.place(i)[:3]: height(i) for i in sorted(others if rows else (), key=height)}
    return [i for i in rows if height(i) > tops.get(places.place(i)[:3], (-1, ""))]


def _holds_slot_states(column: Column) -> bool:
    is_named = has_stem(column.heading, "slot_stem") and has_stem(column.heading, "status_stem")
    kinds = set(map(_slot_kind, column.values))
    return bool(kinds & {Mark.FREE, Mark.BLOCKED}) and (is_named or Mark.OCCUPIED in kinds)


def _slot_kind(text: str) -> Mark:
    """A slot that is not free is blocked, if it has no unit, and one that is not taken is free."""
    said = {kind: says(text, phrase) for phrase, kind in _KINDS.items()}
    kinds = [kind for kind in said if said[kind]]
    denied = (kind for kind in said if said[kind] is False)
    kinds += (Mark.BLOCKED if kind is Mark.FREE else Mark.FREE for kind in denied)
    return kinds[0] if kinds else Mark.NONE
