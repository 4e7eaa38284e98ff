"""Which rows of a snapshot are units in the yard, and which have left or are only slots."""

from collections.abc import Mapping

from pipeline.files.faults import shown
from pipeline.reading.applying.positions import Places
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.fields import PLACE_FIELDS
from pipeline.reading.cells.marks import Mark

_KEPT_IN_A_FREE_SLOT = (None, *PLACE_FIELDS, "position", "terminal", "tier_limit", "length")
NO_UNIT = Mark.FREE | Mark.BLOCKED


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
    for column in table.columns:
        for text, cure in (column.profile.doubts or {}).items():
            said = f"its {shown(column.heading)} is {shown(text)}, so it may not be in the yard"
            table.warn_of(rows := column.rows([text]), f"{said}, and nothing is set on it: {cure}")
            places.unsure |= dict.fromkeys(rows, f"{said}: {cure}")


def find_free_slots(table: Table, places: Places, nameless: Mapping[int, Mark]) -> None:
    """`nameless` has what each row with no container's number is. NONE is a unit all the same."""
    for column in table.of("container") if nameless else ():
        column.clear(nameless)
        table.warn_of(
            [index for index in nameless if not nameless[index]] if any(column.cells) else [],
            "it names no container, but is taken for one, which is named after its position",
        )
    for index in (index for index in nameless if Mark.DOUBTFUL in nameless[index]):
        places.set_aside(index, f"{table.locate(index)} names no container, but may be one")
    places.free = {index for index in nameless if nameless[index] & NO_UNIT}
    places.blocked = {index for index in nameless if Mark.BLOCKED in nameless[index]}
    if places.free:
        table.reading.note(f"{len(places.free):,} {table.entry}s are slots with no container")
        for column in (own for own in table.columns if own.field not in _KEPT_IN_A_FREE_SLOT):
            column.clear(places.free)
