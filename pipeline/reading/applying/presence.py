"""Which rows of a snapshot are units in the yard, and which have left or are only slots."""

from typing import NamedTuple

from pipeline.files.faults import shown
from pipeline.reading.applying.positions import Places
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.fields import ORDER_FIELDS, PLACE_FIELDS
from pipeline.reading.cells.marks import Mark, Meaning
from pipeline.reading.cells.numbers import is_blank

_KEPT_IN_A_FREE_SLOT = (None, *PLACE_FIELDS, "position", "terminal", "tier_limit", "length")
_NO_UNIT = Mark.FREE | Mark.BLOCKED


def leave_out_the_absent(table: Table) -> None:
    """Units that have left, or not yet come, often keep their last or their planned position."""
    absent = table.rows_with(Mark.NOT_IN_YARD, "state")
    for column in table.of("state"):
        for text in sorted({column.cells[index] for index in absent}):
            about = f"its {shown(column.heading)} is {shown(text)}"
            table.warn_of(column.rows([text]), f"{about}, so it is not in the yard and is left out")
    gone = _gated_out(table, Mark.NOT_IN_YARD) - _gated_out(table, Mark.DOUBTFUL) - absent
    if gone:
        table.warn_of(
            sorted(gone),
            f"by {table.heading('gate_out')} it has left the yard, so it is left out: if that is "
            "only a plan, put `gate_out = false` under [columns] in the config",
        )
    table.leave_out(absent | gone)


def _gated_out(table: Table, mark: Mark) -> set[int]:
    """A state that says "in the yard" beats a gate-out, which is then only a plan."""
    if not (rows := table.rows_with(mark, "gate_out")):
        return rows
    return rows - (table.rows_with(Mark.IN_YARD, "state") - table.rows_with(Mark.DOUBTFUL, "state"))


def note_the_doubtful(table: Table, places: Places) -> None:
    """Nothing is set where a unit may stand, whether it is taken to be there or not."""
    rows = sorted(_gated_out(table, Mark.DOUBTFUL))
    table.warn_of(rows, "it may have gone out by the gate, so it is left out")
    for index in rows:
        places.set_aside(index, f"{table.locate(index)} may not yet have gone out by the gate")
    for number, cells, cure in table.profile.doubts:
        column = table.columns[number]
        for index in column.rows(cells):
            said = f"its {shown(column.heading)} is {shown(column.cells[index])}"
            places.unsure[index] = f"{said}, so it may not be in the yard: {cure}"


class NamelessLines(NamedTuple):
    rows: list[int]
    # Those that say that their slot is free or blocked.
    slots: dict[int, Mark]
    # Those that say nothing, are not due and carry no unit, by whether they give a size.
    bare: list[int]
    sized: list[int]


def nameless_lines(table: Table, places: Places) -> NamelessLines:
    no_names, names = table.profile.positions.no_names, table.column("container")
    rows = [index for index, name in enumerate(names) if name in no_names and places.blocks[index]]
    status = table.column("slot_status")
    meanings = next(map(table.meanings, table.of("slot_status")), {"": Meaning()})
    said = {index: meanings[status[index]].marks or no_names[names[index]] for index in rows}
    silent = _silent_on(table, [index for index in rows if not said[index]], *ORDER_FIELDS)
    silent = places.above_all(silent, others=set(range(len(table))).difference(rows))
    bare = _silent_on(table, silent, "length", "teu", "freight_kind")
    slots = {index: said[index] for index in rows if said[index] & _NO_UNIT}
    return NamelessLines(rows, slots, bare, sorted(set(silent).difference(bare)))


def _silent_on(table: Table, rows: list[int], *names: str) -> list[int]:
    cells = [column.cells for column in table.of(*names)]
    return [i for i in rows if all(is_blank(own[i]) or own[i] == "0" for own in cells)]


def find_free_slots(table: Table, places: Places) -> None:
    """Mark the rows that name no container and say nothing else of one, and clear their cells."""
    if not (form := table.profile.positions).no_names:
        return
    lines, names = nameless_lines(table, places), table.column("container")
    marks = dict.fromkeys(lines.bare, form.bare_line) | dict.fromkeys(lines.sized, form.sized_line)
    marks |= lines.slots
    for index in lines.rows:
        names[index] = ""
    if any(names):
        table.warn_of(
            [index for index in lines.rows if not marks.get(index)],
            "it names no container, but is taken for one, which is named after its position",
        )
    for index in (index for index in marks if Mark.DOUBTFUL in marks[index]):
        places.set_aside(index, f"{table.locate(index)} names no container, but may be one")
    places.free = {index for index in marks if marks[index] & _NO_UNIT}
    places.blocked = {index for index in marks if Mark.BLOCKED in marks[index]}
    if places.free:
        table.reading.note(f"{len(places.free):,} {table.entry}s are slots with no container")
        for column in (own for own in table.columns if own.field not in _KEPT_IN_A_FREE_SLOT):
            column.clear(places.free)
