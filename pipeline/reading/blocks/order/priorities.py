"""Turns a table's sequence numbers or departure times into priorities."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from pipeline.files.faults import BadColumn, BadValue, Undecided, quoted, shown
from pipeline.reading.blocks.order import departures, queues, sequences
from pipeline.reading.blocks.order.clock import Clock, Window
from pipeline.reading.blocks.order.sequences import Number
from pipeline.reading.config.file import Dialect
from pipeline.reading.parsed import Reading
from pipeline.reading.units.columns import Table
from pipeline.reading.units.numbers import is_blank
from pipeline.reading.units.times.moments import moment
from pipeline.reading.units.vocabulary import ORDER_FIELDS
from pipeline.reading.words import any_means, means
from pipeline.yard.durations import DAY
from pipeline.yard.errors import InputError

_LARGEST_KEPT = 2**31 - 1
_UNFILLED = re.compile(r"_+[-./][_ :./-]+")
# A class of service that has its rank before it: "1 - High".
_RANKED_WORD = re.compile(r"\d ?[-=:(] ?[^\W\d]{2,}\)?")
_NO_DATE = re.compile(r"[0:./ -]{1,19}|-1|9{3,19}")

Priority = int | BadValue | None
Key = TypeVar("Key")


class Order(NamedTuple):
    """Each row's priority, None if it stays, or the reason that its cell cannot be read."""

    priorities: list[Priority]
    clock: Clock | None = None
    # Each row's queue, where nothing says how queues interleave, and what would settle that.
    queues: Sequence[str] = ()
    queue_fault: str = ""
    # Each row's appointment, where there is a clock.
    windows: Sequence[Window | None] = ()


class _OrderCells(NamedTuple):
    """An order's cells, and what each text that is no blank or placeholder was read as."""

    cells: list[str]
    written: list[str]
    numbers: dict[str, Number]
    times: Clock | None


def has_order(table: Table) -> bool:
    return any(name in table.cells for name in ORDER_FIELDS)


def read_order(table: Table, dialect: Dialect, *, is_work_list: bool = False) -> Order:
    """The sequence if there is one, else the departure."""
    sequence = set(table.column("priority"))
    has_times = any(any(column.cells) for column in table.of(*ORDER_FIELDS[1:]))
    is_unused = all(is_blank(text) or (has_times and text == "0") for text in sequence)
    if not is_unused and _is_an_order(table, has_times):
        column = _read(table, dialect, "priority")
        if column.written or not has_times:
            return _by_sequence(table, column, dialect, is_work_list, has_times)
    if not has_times:
        return _ordered(_read(table, dialect, "priority"), table, dialect)
    table.disuse("priority")
    departures.find_other_half(table, is_work_list=is_work_list)
    return _ordered(_read(table, dialect, "departure"), table, dialect)


def _is_an_order(table: Table, has_times: bool) -> bool:
    """Priority may be a class of service, such as High or P1."""
    cells, words = table.cells["priority"], []
    for text in cells:
        if has_times and _RANKED_WORD.fullmatch(text):
            words.append(text)
        elif not is_blank(text):
            if text.lstrip("'+-")[:1].isdigit() or moment(text) or re.search(r"\d{3}", text):
                return True
            words.append(text)
    about = f"{table.heading('priority')} holds words such as {shown(words[0])}, which are no order"
    if has_times:
        table.reading.note(f"{about}, so the departure is used")
    elif len(set(words)) > 1 and not any_means(words, "not_yet"):
        raise InputError(
            f"{table.locate(cells.index(words[0]))}: {about}: name the column of the sequence or "
            "the time as `priority` or `departure` under [columns] in the config, or give --order"
        )
    return not has_times


def _read(table: Table, dialect: Dialect, name: str) -> _OrderCells:
    """The column of the "priority" or of the "departure", which its time of day may stand for."""
    cells = table.column(name) if name == "priority" else departures.departure_cells(table)
    name = "departure_time" if name == "departure" and name not in table.cells else name
    try:
        return _classified(table, cells, name, dialect)
    except BadColumn as error:
        index = next((i for i, text in enumerate(cells) if error.example in text), 0)
        raise Undecided(f"{table.locate(index)}: {error}", error.key, *error.choices) from None


def _classified(table: Table, cells: list[str], name: str, dialect: Dialect) -> _OrderCells:
    counts, stays = Counter(cells), table.site.values.get("stays")
    void = [text for text in counts if text and not text[0].isdigit() and _says_none(text)]
    own = [text for text in counts if text.casefold() in stays] if stays else []
    written = _without(counts, {"", *void, *own})
    numbers = sequences.read_numbers(table, written)
    found = departures.find_moments(table, _without(written, numbers), dialect)
    no_dates = list(filter(_NO_DATE.fullmatch, _without(written, found))) if found else []
    if len(_without(numbers, no_dates)) >= len(found):
        if stays is None and numbers:
            void += (stand_ins := sequences.placeholders(numbers, counts, table.heading(name)))
            if stand_ins:
                table.reading.choose("values.stays", stand_ins, is_sure=False)
        numbers = {text: numbers[text] for text in _without(numbers, void)}
        if numbers and min(numbers.values()) < 0:
            table.warn("negative orders leave first; a blank means a stay")
        may_be_times = numbers and name != "priority"
        times = departures.numbers_as_times(table, numbers) if may_be_times else None
    else:
        no_times = departures.placeholders(found)
        void, numbers = [*void, *no_dates, *no_times], {}
        times = departures.read_departures(table, found, list(map(found.pop, no_times)), dialect)
    if void:
        texts, count = ", ".join(map(shown, void[:6])), sum(map(counts.__getitem__, void))
        table.reading.warn(
            f"{table.locate(cells.index(void[0]))}: the order {texts} under {table.heading(name)} "
            f"is taken for a blank, so the container stays ({count:,} in all)"
        )
    if times and times.seconds:
        first = dialect.snapshot_date if times.date_parts == 3 else None
        origin = DAY * (first.toordinal() if first else min(times.seconds.values()) // DAY)
        times = replace(times, origin=origin * bool(times.date_parts))
    return _OrderCells(cells, _without(written, void), numbers, times)


def _says_none(text: str) -> bool:
    return is_blank(text) or bool(_UNFILLED.fullmatch(text)) or means(text, "not_yet")


def _without(texts: Iterable[str], others: Collection[str]) -> list[str]:
    unwanted = set(others)
    return [text for text in texts if text not in unwanted] if unwanted else list(texts)


def _ordered(column: _OrderCells, table: Table, dialect: Dialect) -> Order:
    numbers, times = column.numbers, column.times
    if numbers or not times:
        ranks = _kept_or_ranked(numbers)
        expected = "a number" if numbers or "priority" in table.cells else "a number or a time"
    else:
        ranks, read_as = _ranked(times.seconds), dialect.date_order
        expected = f"a real time, read {read_as}" if read_as else "a real date or time"
    unread = _without(column.written, ranks) if len(ranks) < len(column.written) else ()
    faults = {text: BadValue(f"the order {shown(text)} is not {expected}") for text in unread}
    read: Mapping[str, Priority] = faults | ranks
    order = Order(list(map(read.get, column.cells)))
    return _timed(order, column, {ranks[text]: text for text in times.seconds}) if times else order


def _timed(order: Order, column: _OrderCells, texts: Mapping[int, str] | None = None) -> Order:
    """The order with the column's times. Beside a sequence, there are no `texts` for its steps."""
    if not (times := column.times) or not times.seconds:
        return order
    if not (is_order := texts is not None):
        # Each step is then due when the first of its containers is.
        pairs = zip(column.cells, order.priorities, strict=True)
        due = [(text, p) for text, p in pairs if isinstance(p, int) and text in times.seconds]
        texts = {p: text for text, p in sorted(due, key=lambda pair: -times.seconds[pair[0]])}
    windows = list(map(departures.windows_of(times).get, column.cells))
    return order._replace(clock=times.by_priority(texts or {}, is_order=is_order), windows=windows)


def _by_sequence(
    table: Table, column: _OrderCells, dialect: Dialect, is_work_list: bool, has_times: bool
) -> Order:
    order, numbers = _ordered(column, table, dialect), column.numbers
    repeats = len(column.cells) - column.cells.count("") > len(set(numbers.values()))
    may_restart = repeats or (has_times and queues.has_named_queues(table))
    rows = enumerate(column.cells if may_restart else ())
    steps = {index: numbers[text] for index, text in rows if text in numbers}
    names = queues.find_queues(table, steps, is_work_list=is_work_list, has_times=has_times)
    if has_times and not is_work_list:
        day, hour = table.column("departure"), table.column("departure_time")
        table.warn_of(
            [i for i, text in enumerate(column.cells) if not text and (day[i] or hour[i])],
            f"it stays, having a departure but nothing under {table.heading('priority')}",
        )
    timed = _times_beside(table, dialect) if has_times else _OrderCells([], [], {}, None)
    seconds = timed.times.seconds if timed.times else {}
    rows = enumerate(timed.cells if steps else ())
    due = {index: seconds[text] for index, text in rows if text in seconds}
    if names and (merged := _through_queues(table, order, names, steps, timed, due, dialect)):
        return merged
    is_suspect = is_work_list and repeats and not names and "queue" not in table.declined
    if is_suspect and not queues.agree({i: (steps[i], due[i]) for i in steps if i in due}):
        table.warn(
            f"the order is that of {table.heading('priority')}, though its steps "
            "repeat and go against the times: if it starts again in each queue, name that "
            "column as `queue` under [columns] in the config, or else put `queue = false`"
        )
    if order.clock or not seconds:
        table.disuse("departure", "departure_time")
        return order
    table.reading.note("the sequence gives the order, and the departure when each truck is due")
    return _timed(order, timed)


def _times_beside(table: Table, dialect: Dialect) -> _OrderCells:
    """The departures beside a sequence. They need not be readable, unless the plan has an end."""
    quiet = Reading(table.source, notes=table.reading.notes, choices=table.reading.choices)
    try:
        return _read(replace(table, reading=quiet), dialect, "departure")
    except InputError:
        if dialect.has_until:
            raise
        return _OrderCells([], [], {}, None)


def _through_queues(
    table: Table,
    order: Order,
    names: list[str],
    steps: queues.Steps,
    timed: _OrderCells,
    due: Mapping[int, float],
    dialect: Dialect,
) -> Order | None:
    """None where the sequence will do as it stands."""
    keys = queues.in_turn(names, steps, dialect.queues)
    by_time = None if keys else queues.by_time(names, steps, due)
    restarts = queues.overlap(names, steps)
    if by_time and not restarts and queues.agree({i: (steps[i], by_time[i][0]) for i in steps}):
        return None
    if not (keys := keys or by_time):
        if "queue" not in table.cells or not restarts:
            return None
        listed = list(dict.fromkeys(map(names.__getitem__, steps)))
        table.reading.choose("worklist.queues", listed, is_sure=False)
        fault = (
            f"the sequence starts again in each {table.heading('queue')} of {table.source}, and "
            "no times say how they interleave. Add a column of times, or put in the config "
            f"`queues = {quoted(listed[:8])}` under [worklist] if they work in that order, or "
            "`queue = false` under [columns] if they work side by side"
        )
        return order._replace(queues=names, queue_fault=fault)
    ranks = _ranked(keys)
    order = _timed(Order([ranks.get(i, own) for i, own in enumerate(order.priorities)]), timed)
    how = "their times" if by_time else "the config"
    table.reading.note(f"the sequence starts again in each queue, so {how} put the queues in order")
    if not (by_time and order.clock):
        return order
    seconds = {ranks[index]: key[0] for index, key in by_time.items()}
    return order._replace(clock=replace(order.clock, seconds=seconds, is_order=True))


def _kept_or_ranked(numbers: Mapping[str, Number]) -> dict[str, int]:
    """Whole numbers as they are, so that a planner knows them again. Anything else by rank."""
    whole = dict(zip(numbers, map(int, numbers.values()), strict=True))
    fits = 0 <= min(whole.values(), default=0) <= max(whole.values(), default=0) <= _LARGEST_KEPT
    return whole if fits and whole == numbers else _ranked(numbers)


def _ranked(keys: Mapping[Key, Any]) -> dict[Key, int]:
    ranks = {key: rank for rank, key in enumerate(sorted(set(keys.values())), 1)}
    return dict(zip(keys, map(ranks.__getitem__, keys.values()), strict=True))
