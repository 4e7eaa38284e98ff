"""Tells a list of slots from a list of units in which some have lost their number."""

from collections import Counter

from pipeline.reading.applying.positions import Places
from pipeline.reading.applying.presence import nameless_lines
from pipeline.reading.applying.table import Column, Table
from pipeline.reading.cells.marks import Mark
from pipeline.reading.cells.numbers import is_blank
from pipeline.reading.grouping import grouped
from pipeline.reading.inferring.columns import adopt, decode
from pipeline.reading.words import any_means, has_stem, plain, says

_KINDS = {"free_slot": Mark.FREE, "blocked_slot": Mark.BLOCKED, "occupied_slot": Mark.OCCUPIED}
_NO_UNIT = Mark.FREE | Mark.BLOCKED


def infer_free_slots(table: Table, places: Places) -> None:
    for column in table.of("freight_kind"):
        if any_means(column.values, "occupied_slot"):
            table.use(column, "slot_status")
    for column in adopt(table, "slot_status", _holds_slot_states):
        decode(table, column, _slot_kind)
    names = table.cells.get("container", [])
    nameless = _no_names(names)
    if nameless or "slot_status" in table.cells:
        table.profile.positions.no_names = {name: _slot_kind(name) for name in {*nameless, ""}}
        if not nameless.issuperset(names):
            _infer_silent_lines(table, places)


def _no_names(names: list[str]) -> set[str]:
    # A container's number has a digit, and looking no further keeps a large file quick.
    wordy = {name for name in names if not "0" <= name[-1:] <= "9" or name[0] == "0"}
    nameless = set(filter(_names_nothing, wordy))
    # One dash among the names may well be a name, unless other rows are plainly free slots.
    is_one_sign = len(nameless) == 1 and (sign := min(nameless)) and not plain(sign)
    return set() if is_one_sign and names.count(sign) == 1 else nameless


def _names_nothing(name: str) -> bool:
    is_filler = not plain(name).strip("0") and name != "0"
    return is_blank(name) or is_filler or bool(_slot_kind(name) & _NO_UNIT)


def _infer_silent_lines(table: Table, places: Places) -> None:
    lines, form = nameless_lines(table, places), table.profile.positions
    heights = Counter(zip(places.blocks, places.bays, places.rows, strict=True))
    by_row = grouped(((block, row), count) for (block, _, row), count in heights.items() if block)
    is_grid = all(len(set(counts)) == 1 for counts in by_row.values())
    taken = "it names no container, so it is taken for a free slot"
    if lines.slots or (is_grid and lines.bare[1:]):
        form.bare_line = Mark.FREE
    elif len(lines.bare) > max(2, len(table) / 10):
        form.bare_line = Mark.FREE
        table.warn_of(lines.bare, taken)
    else:
        form.bare_line = Mark.DOUBTFUL
    # Where each line gives the size of its slot, only the full grid shows what the file is.
    is_a_list = is_grid and len(heights) > 1 and "freight_kind" not in table.cells
    if is_a_list and lines.sized[1:] and not lines.bare:
        form.sized_line = Mark.FREE
        table.warn_of(lines.sized, taken)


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
