"""Which appointments no longer hold, and which lines of a work list are retrievals."""

from functools import partial

from pipeline.files.faults import BadValue, quoted, shown
from pipeline.reading.applying.table import Column, Table
from pipeline.reading.cells.flags import is_yes_or_no, yes_or_no
from pipeline.reading.cells.marks import Mark, Meaning
from pipeline.reading.cells.numbers import has_failed, is_blank
from pipeline.reading.cells.times.moments import is_placeholder, moment
from pipeline.reading.inferring.columns import adopt, decode
from pipeline.reading.words import any_means, has_stem, heading_says, hints, means, says

_MOST_NAMED = 10


def infer_statuses(table: Table, *, is_work_list: bool) -> None:
    for column in table.of("cancelled"):
        decode(table, column, cancellation)
    for column in adopt(table, "not_cancelled", partial(_says_it_holds, is_work_list)):
        decode(table, column, denial)
    for column in adopt(table, "status", partial(_holds_statuses, table, is_work_list)):
        codes = decode(table, column, partial(_status, table, _has_moves(column, is_work_list)))
        for code in [text for text in codes if codes[text].is_guess][:_MOST_NAMED]:
            table.warn_of(
                column.rows([code]),
                f"its {shown(column.heading)} is {shown(code)}, and its truck is taken to come: if "
                f"it does not, put `cancelled = {quoted([code])}` under [values] in the config",
            )


def infer_kinds_of_move(table: Table) -> None:
    for column in table.of("move_kind"):
        decode(table, column, _kind_of_move)


def _kind_of_move(text: str) -> Mark:
    if not text or means(text, "RETRIEVAL"):
        return Mark.RETRIEVE if text else Mark.NONE
    if means(text, "OTHER_MOVE"):
        return Mark.IGNORE
    raise BadValue(
        f"the kind of move {shown(text)} is not known: "
        "list it under `retrieve` or `ignore` in the config's [worklist]"
    )


def _status(table: Table, has_moves: bool, text: str) -> Meaning:
    said = _is_cancelled(text)
    if said or (has_moves and means(text, "done")) or means(text, "not active"):
        return Meaning(Mark.CANCELLED)
    if is_blank(text):
        return Meaning()
    is_known = said is False or means(text, "holds, rebooked, IN_YARD, EMPTY, LADEN, direction")
    is_odd = (has_moves and not is_known) or text.upper() in ("C", "X")
    return Meaning(Mark.HOLDS, is_guess=is_odd and table.profile.own_cells("cancelled") is None)


def cancellation(text: str) -> Mark:
    """Under a heading such as Cancelled: a yes, a word for it, or the time at which it was."""
    if is_blank(text) or has_failed(text) or False in (yes_or_no(text), _is_cancelled(text)):
        return Mark.NONE
    when = moment(text)
    return Mark.NONE if when and (not when.date or is_placeholder(when.date)) else Mark.CANCELLED


def denial(text: str) -> Mark:
    """Under a heading such as Active."""
    return Mark.CANCELLED if yes_or_no(text) is False else Mark.NONE


def _says_it_holds(is_work_list: bool, column: Column) -> bool:
    is_active = is_work_list and means(column.heading, "is? active")
    is_named = is_active or heading_says(column.heading, "is? cancel flag?") is False
    return is_named and all(map(is_yes_or_no, column.values))


def _holds_statuses(table: Table, is_work_list: bool, column: Column) -> bool:
    heading, values = column.heading, column.values
    # A hold or a clearance that was cancelled, or has expired, says nothing of the truck.
    if has_stem(heading, "paper_stem"):
        return False
    if (table.profile.own_cells("cancelled") or set()) & set(map(str.casefold, values)):
        return True
    is_named = has_stem(heading, "status_stem|appointment_stem")
    if (is_named and any_means(values, "rebooked")) or _has_moves(column, is_work_list):
        return True
    return (is_work_list or is_named) and any(_is_cancelled(value) for value in values)


def _has_moves(column: Column, is_work_list: bool) -> bool:
    """If every row is complete, it is the booking that is, and not the move."""
    return is_work_list and means(column.heading, "OWN_STATUS") and len(set(column.cells)) > 1


def _is_cancelled(text: str) -> bool | None:
    said = says(text, "CANCELLED")
    return hints(text, "cancel_stem") if said is None else said
