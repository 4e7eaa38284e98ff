"""Finds what says that a unit is not in the yard: a state, or the time of its gate-out."""

from datetime import date
from functools import partial

from pipeline.files.faults import quoted
from pipeline.reading.applying.order.departures import numbers_as_times
from pipeline.reading.applying.table import Column, Table
from pipeline.reading.cells.flags import is_yes_or_no, yes_or_no
from pipeline.reading.cells.marks import Mark, Meaning
from pipeline.reading.cells.numbers import is_blank, read_numbers
from pipeline.reading.cells.times import DATE_ORDERS
from pipeline.reading.cells.times.moments import day_of, is_placeholder, moment, usual_moment
from pipeline.reading.inferring.columns import adopt, any_cell, decode, is_open, spare
from pipeline.reading.profile import Setting
from pipeline.reading.words import any_means, has_stem, heading_says, means, mentions, says
from pipeline.yard.durations import DAY

_HERE = "IN_YARD, inside, active"
_NEAR_DAYS = 100
_PERHAPS_HERE = Mark.IN_YARD | Mark.DOUBTFUL
_PERHAPS_GONE = Mark.NOT_IN_YARD | Mark.DOUBTFUL


def infer_presence(table: Table, *, listed: bool) -> None:
    """`listed`: the order comes from a work list."""
    if listed or "priority" in table.cells or "departure" in table.cells:
        for column in table.of("departure_time") if is_open(table, "gate_out") else ():
            if _is_a_time_out(table, column):
                table.use(column, "gate_out")
    has_the_absent = partial(any_cell, lambda text: not means(text, _HERE))
    for column in adopt(table, "state", partial(_holds_states, table), tells=has_the_absent):
        _infer_states(table, column)
    for column in table.of("gate_out"):
        _infer_gate_outs(table, column)
    if not is_open(table, "state", "gate_out"):
        return
    # Beside a sequence, what is headed like a departure may be that of units that did leave.
    has_steps = any(table.cells.get("priority", ()))
    for column in spare(table) + table.of("departure", "departure_time") * has_steps:
        _doubt_by_a_spare_column(table, column)


def _may_tell_who_left(table: Table, column: Column) -> bool:
    """A time that units in the sequence have too is only a plan."""
    if means(column.heading, "day_out") and not column.field:
        return True
    pairs = zip(table.cells.get("priority", ()), column.cells, strict=False)
    return means(column.heading, "TIME_OUT") and not any(map(all, pairs))


def _is_a_time_out(table: Table, column: Column) -> bool:
    """Beside Time In, and with the order given elsewhere, Time Out is when a unit did leave."""
    is_out = means(column.heading, "exit time") and column.profile.setting is not Setting.FIELD
    has_dates = is_out and any(len(text) > 12 for text in column.values)
    return has_dates and any_means(table.header.headings, "time_in")


def _infer_gate_outs(table: Table, column: Column) -> None:
    """Times that every unit has are only a plan. Beside one that is to come, any may be."""
    codes = decode(table, column, partial(_gate_out, table))
    marks = {own.marks for own in codes.values()}
    if Mark.NONE not in marks or mentions(column.heading, "planned"):
        table.disuse("gate_out")
    elif Mark.IN_YARD in marks:
        past = (text for text in codes if codes[text].marks is Mark.NOT_IN_YARD)
        column.profile.codes = codes | dict.fromkeys(past, Meaning(_PERHAPS_GONE))


def _gate_out(table: Table, text: str) -> Mark:
    """A unit has left if its day is before the snapshot's, however the date is read."""
    if yes_or_no(text):
        return Mark.NOT_IN_YARD
    clock = numbers_as_times(table, read_numbers([text], table.warn))
    if clock and clock.seconds and clock.date_parts:
        text = date.fromordinal(int(clock.seconds[text] // DAY)).isoformat()
    when = usual_moment(text) or moment(text)
    if not when or not when.date or is_placeholder(when.date):
        return Mark.NONE
    orders = [order] if (order := table.profile.date_order) else DATE_ORDERS[:2]
    today = table.profile.snapshot_date or date.today()
    parts = (*when.date, str(today.year))[:3]
    days = [day - today.toordinal() for order in orders if (day := day_of(parts, order))]
    # 27/03/20 may have its year first, if that puts it near.
    if not table.profile.date_order and (day := day_of(parts, "year-first")):
        days += [day - today.toordinal()] * (abs(day - today.toordinal()) < _NEAR_DAYS)
    if days and min(days) > 0:
        return Mark.IN_YARD
    return Mark.NOT_IN_YARD if days and max(days) < 0 else _PERHAPS_GONE


def _holds_states(table: Table, column: Column) -> bool:
    heading, values = column.heading, column.values
    if means(heading, "TRANSIT_STATE"):
        return True
    if heading_says(heading, "IN_YARD_FLAG") is not None:
        return all(map(is_yes_or_no, values))
    if (table.profile.own_cells("not_in_yard") or set()) & set(map(str.casefold, values)):
        return True
    if len(values) > 30 or has_stem(heading, "journey_stem"):
        return False
    if means(heading, "UNIT_STATUS"):
        is_here = any_means(values, "inside") and any_means(values, "ELSEWHERE")
        return is_here or any_means(values, "HAS_LEFT, IN_YARD, outside")
    only_marks_the_absent = "" in column.cells and all(means(t, "HAS_LEFT") for t in values)
    is_here = only_marks_the_absent or any_means(values, "IN_YARD")
    return is_here and any_means(values, "HAS_LEFT, ELSEWHERE")


def _infer_states(table: Table, column: Column) -> None:
    yes_is_here = heading_says(column.heading, "IN_YARD_FLAG")
    is_sure = means(column.heading, "TRANSIT_STATE") or any_means(column.values, _HERE)

    def read(text: str) -> Mark:
        if yes_is_here is not None and is_yes_or_no(text):
            return Mark.IN_YARD if yes_or_no(text) == yes_is_here else Mark.NOT_IN_YARD
        if means(text, "HAS_LEFT" + ", ELSEWHERE" * is_sure) or says(text, "IN_YARD") is False:
            return Mark.NOT_IN_YARD
        if is_blank(text):
            return Mark.NONE
        is_here = means(text, f"{_HERE}, HELD") or says(text, "HAS_LEFT") is False
        # With no word for "in the yard", it is the one that most units have.
        is_usual = not means(text, "ELSEWHERE") and 2 * column.cells.count(text) >= len(table)
        is_here = is_here or (is_usual and not any_means(column.values, _HERE))
        return Mark.IN_YARD if is_here else _PERHAPS_HERE

    odd = (text for text, own in decode(table, column, read).items() if own.marks == _PERHAPS_HERE)
    column.profile.doubts = {text: _own_state([text]) for text in odd}


def _doubt_by_a_spare_column(table: Table, column: Column) -> None:
    if _may_tell_who_left(table, column):
        cells = {text for text in column.values if _gate_out(table, text) & Mark.NOT_IN_YARD}
        line = column.profile.config_line("gate_out")
        cure = f"if it has left, put {line} in the config, or else `gate_out = false`"
    elif means(column.heading, "UNIT_STATUS") and table.profile.own_cells("in_yard") is None:
        cells = {t for t in column.values if means(t, "ELSEWHERE") and not means(t, "holds")}
        cure = _own_state(sorted(cells))
    else:
        return
    if 0 < len(column.rows(cells)) < len(table):
        column.profile.is_named = True
        column.profile.doubts = dict.fromkeys(sorted(cells), cure)


def _own_state(cells: list[str]) -> str:
    return f"put `not_in_yard = {quoted(cells)}` under [values] in the config, or `in_yard`"
