"""Appointments that were cancelled, or booked again, and so bring no truck."""

from pipeline.files.faults import shown
from pipeline.files.names import loose_name
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.fields import ORDER_FIELDS
from pipeline.reading.cells.marks import Mark
from pipeline.reading.grouping import grouped
from pipeline.reading.words import means


def void_rows(table: Table) -> set[int]:
    """The rows whose appointment does not hold. Each kind of them gets a warning."""
    names = ("cancelled", "not_cancelled", "status")
    said = {i: name for name in names for i in table.rows_with(Mark.CANCELLED, name)}
    if rows := sorted(said):
        why = f"this appointment no longer holds ({shown(table.cells[said[rows[0]]][rows[0]])})"
        table.warn_of(rows, f"{why}, so no truck comes for it")
    replaced = _replaced(table, set(said)) if said or "status" in table.cells else set()
    table.warn_of(sorted(replaced), f"another {table.entry} cancels or replaces this appointment")
    return said.keys() | replaced


def _replaced(table: Table, cancelled: set[int]) -> set[int]:
    """Rows that a later one cancels, as in a log, or that were moved to another row's time."""
    status, names = table.column("status"), table.column("container")
    rows = grouped((loose_name(name), index) for index, name in enumerate(names) if name)
    columns = [table.cells[name] for name in ORDER_FIELDS if name in table.cells]
    replaced = set()
    for own in (own for own in rows.values() if own[1:]):
        orders = {index: [cells[index] for cells in columns] for index in own}
        last_cancelled = {str(orders[index]): index for index in own if index in cancelled}
        live = [i for i in own if i not in cancelled and last_cancelled.get(str(orders[i]), i) <= i]
        # A last row that says "rebooked" may be the new appointment, so it is never passed over.
        kept = [i for i in live[:-1] if not means(status[i], "rebooked")] + live[-1:]
        replaced |= set(own).difference(kept, cancelled)
    return replaced
