"""Which column gives the order, and how its numbers or times are written."""

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import filterfalse, islice

from pipeline.files.faults import BadColumn, Undecided, shown
from pipeline.reading.applying.order import departures
from pipeline.reading.applying.order.clock import Clock
from pipeline.reading.applying.order.written import OrderColumn, order_column, without
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.fields import ORDER_FIELDS
from pipeline.reading.cells.numbers import is_blank
from pipeline.reading.cells.times.moments import moment, one_of_each_day, require_comparable
from pipeline.reading.cells.times.windows import start_of
from pipeline.reading.inferring import placeholders
from pipeline.reading.inferring.columns import adopt, spare, suggest
from pipeline.reading.inferring.dates import infer_date_order, infer_turn
from pipeline.reading.inferring.queues import infer_queues
from pipeline.reading.parsed import Reading
from pipeline.reading.profile import Setting
from pipeline.reading.words import any_means, has_stem, means
from pipeline.yard.durations import since_midnight
from pipeline.yard.errors import InputError

# A class of service that has its rank before it: "1 - High".
_RANKED_WORD = re.compile(r"\d ?[-=:(] ?[^\W\d]{2,}\)?")
_NO_DATE = re.compile(r"[0:./ -]{1,19}|-1|9{3,19}")
_SAMPLE = 200


def infer_order(table: Table, *, is_work_list: bool) -> tuple[OrderColumn, OrderColumn | None]:
    """The sequence with any departures beside it, or if it says nothing, the departures."""
    has_times = any(any(column.cells) for column in table.of(*ORDER_FIELDS[1:]))
    if _may_be_a_sequence(table, has_times):
        sequence = _infer_column(table, "priority")
        if sequence.texts or not has_times:
            times = _times_beside(table, is_work_list) if has_times else None
            infer_queues(table, sequence, times, is_work_list)
            return sequence, times
    table.disuse("priority")
    _find_other_half(table, is_work_list)
    return _infer_column(table, "departure"), None


def _may_be_a_sequence(table: Table, has_times: bool) -> bool:
    """Priority may be a class of service, such as High or P1."""
    cells, words = table.cells.get("priority", []), []
    for text in filterfalse(is_blank, cells):
        is_step = text.lstrip("'+-")[:1].isdigit() or moment(text) or re.search(r"\d{3}", text)
        if not is_step or (has_times and _RANKED_WORD.fullmatch(text)):
            words.append(text)
        elif text != "0" or not has_times:
            return True
    if words:
        about = f"{table.heading('priority')} holds words such as {shown(words[0])}"
        about += ", which are no order"
        if has_times:
            table.reading.note(f"{about}, so the departure is used")
        elif len(set(words)) > 1 and not any_means(words, "not_yet"):
            raise InputError(
                f"{table.locate(cells.index(words[0]))}: {about}: name the column of the sequence "
                "or the time as `priority` or `departure` under [columns] in the config, or give "
                "--order"
            )
    return not has_times


def _times_beside(table: Table, is_work_list: bool) -> OrderColumn | None:
    """The departures beside a sequence need not be readable, unless the plan has an end."""
    if not is_work_list:
        steps, day, hour = map(table.column, ORDER_FIELDS)
        table.warn_of(
            [index for index, text in enumerate(steps) if not text and (day[index] or hour[index])],
            f"it stays, having a departure but nothing under {table.heading('priority')}",
        )
    quiet = Reading(table.source, notes=table.reading.notes, choices=table.reading.choices)
    config = table.profile.config
    try:
        return _infer_column(replace(table, reading=quiet), "departure")
    except InputError:
        if any(own.until for own in (table.profile.asked, config, *config.blocks.values())):
            raise
        return None


def _infer_column(table: Table, name: str) -> OrderColumn:
    """The column of the "priority", or of the "departure" with its time of day."""
    cells = table.column(name) if name == "priority" else departures.departure_cells(table)
    heading = next((shown(own.heading) for own in table.of(name, "departure_time")), "")
    try:
        column = order_column(table, cells)
        if not (clock := _infer_times(table, column)):
            _infer_numbers(table, column, heading)
            if column.numbers and name == "departure":
                clock = departures.numbers_as_times(table, column.numbers)
        if clock:
            column.set_clock(clock, _turn(table, clock), table.profile.snapshot_date)
    except BadColumn as error:
        index = next((i for i, text in enumerate(cells) if error.example in text), 0)
        raise Undecided(f"{table.locate(index)}: {error}", error.key, *error.choices) from None
    if void := column.blanks:
        texts, count = ", ".join(map(shown, void[:6])), sum(map(set(void).__contains__, cells))
        table.reading.warn(
            f"{table.locate(cells.index(void[0]))}: the order {texts} under {heading} "
            f"is taken for a blank, so the container stays ({count:,} in all)"
        )
    return column


def _infer_numbers(table: Table, column: OrderColumn, heading: str) -> None:
    is_open = column.numbers and table.profile.own_cells("stays") is None
    if is_open and (void := placeholders.among_numbers(column.numbers, column.cells, heading)):
        table.reading.choose("values.stays", void, is_sure=False)
        column.take_for_blanks(void)
    if any(number < 0 for number in column.numbers.values()):
        table.warn("negative orders leave first; a blank means a stay")


def _infer_times(table: Table, column: OrderColumn) -> Clock | None:
    """None if the column has as many numbers as times."""
    undated = without(column.texts, column.moments) if column.moments else []
    no_dates = list(filter(_NO_DATE.fullmatch, undated))
    if len(without(column.numbers, no_dates)) >= len(column.moments):
        return None
    void = {text: column.moments[text] for text in placeholders.among_times(column.moments)}
    column.take_for_blanks([*no_dates, *void])
    column.numbers.clear()
    require_comparable(days := one_of_each_day(column.moments))
    stated = table.profile.date_order
    order, rival = (
        (stated, None) if stated else infer_date_order(days, table.reading, void.values())
    )
    return departures.clock_of(column.moments, order, rival)


def _turn(table: Table, clock: Clock) -> float | None:
    """Only times with no date, or no year, come round again."""
    if not clock.date_parts and (starts := table.profile.config.day_starts) is not None:
        return since_midnight(starts)
    return infer_turn(clock.seconds, clock.date_parts, table.warn) if clock.date_parts < 3 else None


def _find_other_half(table: Table, is_work_list: bool) -> None:
    """Days alone, or clocks alone, may have their other half under an unknown heading.

    In a snapshot it could be the arrival, so it must be a bare Date or Time beside it.
    """
    given = [name for name in ("departure", "departure_time") if any(table.cells.get(name, ()))]
    if len(given) != 1 or not spare(table):
        return
    have = _half(set(islice(filterfalse(is_blank, table.cells[given[0]]), _SAMPLE)))
    lacking = "departure_time" if have == "departure" else "departure"
    if not have or lacking in table.profile.declined:
        return
    columns = [
        column
        for column in spare(table)
        if len(column.values) > 1
        and not has_stem(column.heading, "other_time_stem")
        and _half(column.values) == lacking
    ]
    what = f"the departure's {'day' if lacking == 'departure' else 'time of day'}"
    at = table.columns.index(own := table.of(given[0])[0])
    beside = [c for c in table.columns[max(at - 1, 0) : at + 2] if means(c.heading, "date|time")]
    is_sure = len(columns) == 1 and (is_work_list or columns[0] in beside)
    if is_sure and columns[0].profile.setting is Setting.OPEN:
        table.disuse(lacking)
        table.use(own, have)
        adopt(table, lacking, columns.__contains__, guess=what)
    elif columns:
        suggest(table, columns[0], lacking, f"is {what}")


def _half(texts: Collection[str]) -> str | None:
    """The field that texts would fill, if all are whole days or all are clocks with no day."""
    sample = sorted(texts)[:_SAMPLE]
    times = list(filter(None, map(start_of, sample)))
    if not times or len(times) < len(sample):
        return None
    if all(len(when.date) == 3 and not when.seconds for when in times):
        return "departure"
    has_clocks = all(re.search(r"\d[:h]", text) for text in sample)
    return "departure_time" if has_clocks and not any(when.date for when in times) else None
