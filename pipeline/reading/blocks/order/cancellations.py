"""Appointments that were cancelled, or booked again, and so bring no truck."""

from functools import partial

from pipeline.files.faults import quoted, shown
from pipeline.files.names import loose_name
from pipeline.reading.parsed import DOUBT, FileColumn
from pipeline.reading.units import flags
from pipeline.reading.units.grouping import grouped
from pipeline.reading.units.numbers import has_failed, is_blank
from pipeline.reading.units.table import Table
from pipeline.reading.units.times.moments import is_a_real_day, moment
from pipeline.reading.units.vocabulary import ORDER_FIELDS, is_yes_or_no
from pipeline.reading.words import any_means, has_stem, heading_says, hints, means, says

_MOST_NAMED = 10


def void_rows(table: Table, *, is_work_list: bool) -> set[int]:
    """The rows whose appointment does not hold. Each kind of them gets a warning."""
    table.adopt("not_cancelled", partial(_says_it_holds, is_work_list))
    table.adopt("status", partial(_holds_statuses, table, is_work_list))
    said: dict[int, str] = {}
    for column in table.of("cancelled", "not_cancelled", "status"):
        if column.field == "status":
            void = _void_statuses(table, column, is_work_list)
        elif column.field == "cancelled":
            void = set(filter(_marks_a_cancellation, column.values))
        else:
            void = {text for text in column.values if flags.yes_or_no(text) is False}
        said |= {index: column.cells[index] for index in column.rows(void)}
    if said:
        why = f"this appointment no longer holds ({shown(said[min(said)])})"
        table.warn_of(sorted(said), f"{why}, so no truck comes for it")
    replaced = _replaced(table, set(said)) if said or "status" in table.cells else set()
    table.warn_of(sorted(replaced), f"another {table.entry} cancels or replaces this appointment")
    return said.keys() | replaced


def _says_it_holds(is_work_list: bool, column: FileColumn) -> bool:
    is_active = is_work_list and means(column.heading, "is? active")
    is_named = is_active or heading_says(column.heading, "is? cancel flag?") is False
    return is_named and all(map(is_yes_or_no, column.values))


def _holds_statuses(table: Table, is_work_list: bool, column: FileColumn) -> bool:
    heading, values = column.heading, column.values
    # A hold or a clearance that was cancelled, or has expired, says nothing of the truck.
    if has_stem(heading, "paper_stem"):
        return False
    if any(value.casefold() in table.site.values.get("cancelled", ()) for value in values):
        return True
    is_named = has_stem(heading, "status_stem|appointment_stem")
    if (is_named and any_means(values, "rebooked")) or _has_moves(column, is_work_list):
        return True
    return (is_work_list or is_named) and any(_is_cancelled(value) for value in values)


def _has_moves(column: FileColumn, is_work_list: bool) -> bool:
    """If every row is complete, it is the booking that is, and not the move."""
    return is_work_list and means(column.heading, "OWN_STATUS") and len(set(column.cells)) > 1


def _is_cancelled(text: str) -> bool | None:
    said = says(text, "CANCELLED")
    return hints(text, "cancel_stem") if said is None else said


def _void_statuses(table: Table, column: FileColumn, is_work_list: bool) -> set[str]:
    has_moves = _has_moves(column, is_work_list)

    def read(text: str) -> str:
        said = _is_cancelled(text)
        if said or (has_moves and means(text, "done")) or means(text, "not active"):
            return "cancelled"
        is_known = means(text, "holds, rebooked, IN_YARD, EMPTY, LADEN, direction")
        is_odd = has_moves and said is None and not is_known and not is_blank(text)
        is_doubtful = "cancelled" not in table.site.values and (
            is_odd or text.upper() in ("C", "X")
        )
        return "holds " * bool(text) + DOUBT * is_doubtful

    terms = table.decode(column, read, own=["cancelled"])
    for code in [text for text in terms if DOUBT in terms[text]][:_MOST_NAMED]:
        table.warn_of(
            column.rows([code]),
            f"its {shown(column.heading)} is {shown(code)}, and its truck is taken to come: if "
            f"it does not, put `cancelled = {quoted([code])}` under [values] in the config",
        )
    return {text for text in terms if "cancelled" in terms[text]}


def _marks_a_cancellation(text: str) -> bool:
    if False in (flags.yes_or_no(text), _is_cancelled(text)) or has_failed(text):
        return False
    return not moment(text) or is_a_real_day(text)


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
