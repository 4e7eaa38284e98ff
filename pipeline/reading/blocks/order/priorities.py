"""Turns a table's sequence numbers or departure times into priorities."""

import json
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from pipeline.files.faults import BadColumn, BadValue, shown
from pipeline.reading.blocks.order import departures, queues, sequences
from pipeline.reading.blocks.order.clock import Clock
from pipeline.reading.blocks.order.departures import Departures
from pipeline.reading.blocks.order.sequences import Number
from pipeline.reading.config.file import Dialect
from pipeline.reading.night import Reading
from pipeline.reading.units.columns import Table
from pipeline.reading.units.numbers import is_blank
from pipeline.reading.units.times.moments import moment
from pipeline.reading.units.vocabulary import ORDER_FIELDS
from pipeline.reading.units.word_matching import is_word
from pipeline.yard.errors import InputError

_LARGEST_KEPT = 2**31 - 1
_NOT_YET = (
    "tb[acdn]|unknown|unplanned|not(planned|set|booked)|no(date|appointment)|offen|unbekannt|ka"
    "|onbekend|nvt|inconnue?|nd|sinfecha|semdata|待定|未定|无|pending|open|(on)?hold|keine?r?|geen"
    "|aucune?|sincita|pendiente|yok|belirsiz|없음|미정"
)
_UNFILLED = re.compile(r"_+[-./][_ :./-]+")
# A class of service that has its rank before it: "1 - High".
_RANKED_WORD = re.compile(r"\d ?[-=:(] ?[^\W\d]{2,}\)?")
_NO_DATE = re.compile(r"[0:./ -]+|-1|9{3,}")

Priority = int | BadValue | None
Key = TypeVar("Key")


class Order(NamedTuple):
    """Each row's priority, None if it stays, or the reason that its cell cannot be read."""

    priorities: list[Priority]
    clock: Clock | None = None
    # Each row's queue, where nothing says how queues interleave, and what would settle that.
    queues: Sequence[str] = ()
    queue_fault: str = ""


class _Column(NamedTuple):
    """An order's cells, and what each text that is no blank or placeholder was read as."""

    cells: list[str]
    written: list[str]
    numbers: dict[str, Number]
    times: Departures | None


def has_order(table: Table) -> bool:
    return any(name in table.cells for name in ORDER_FIELDS)


def read_order(table: Table, dialect: Dialect, *, is_work_list: bool = False) -> Order:
    """The sequence if there is one, else the departure."""
    sequence = table.column("priority")
    has_times = any(any(table.cells.get(name, ())) for name in ORDER_FIELDS[1:])
    is_unused = all(is_blank(text) or (has_times and text == "0") for text in sequence)
    if not is_unused and _is_an_order(table, has_times):
        column = _read(table, sequence, "priority", dialect)
        if column.written or not has_times:
            return _by_sequence(table, column, dialect, is_work_list, has_times)
    if not has_times:
        return _ordered(_read(table, sequence, "priority", dialect), table, dialect)
    table.disuse("priority")
    departures.find_other_half(table, is_work_list=is_work_list)
    cells = departures.departure_cells(table)
    name = "departure" if "departure" in table.cells else "departure_time"
    return _ordered(_read(table, cells, name, dialect), table, dialect)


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
    elif len(set(words)) > 1 and not any(is_word(_NOT_YET, word) for word in words):
        raise InputError(
            f"{table.locate(cells.index(words[0]))}: {about}: name the column of the sequence or "
            "the time as `priority` or `departure` under [columns] in the config, or give --order"
        )
    return not has_times


def _read(table: Table, cells: list[str], name: str, dialect: Dialect) -> _Column:
    try:
        return _classified(table, cells, name, dialect)
    except BadColumn as error:
        index = next((i for i, text in enumerate(cells) if error.example in text), 0)
        raise InputError(f"{table.locate(index)}: {error}") from None


def _classified(table: Table, cells: list[str], name: str, dialect: Dialect) -> _Column:
    counts, stays = Counter(cells), dialect.own_words.get("stays")
    void = [text for text in counts if text and not text[0].isdigit() and _says_none(text)]
    written = _without(counts, {"", *void})
    if stays:
        written = [text for text in written if text.casefold() not in stays]
    numbers = sequences.read_numbers(table, written)
    found = departures.find_moments(table, _without(written, numbers), dialect)
    no_dates = (
        [text for text in written if len(text) < 20 and _NO_DATE.fullmatch(text)] if found else []
    )
    no_dates = [text for text in no_dates if text not in found]
    if len(_without(numbers, no_dates)) >= len(found):
        if stays is None and numbers:
            void += sequences.placeholders(numbers, counts, table.heading(name))
        numbers = {text: numbers[text] for text in _without(numbers, void)}
        if numbers and min(numbers.values()) < 0:
            table.reading.warn(f"{table.source}: negative orders leave first; a blank means a stay")
        times = departures.numbers_as_times(numbers) if numbers and name != "priority" else None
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
    return _Column(cells, _without(written, void), numbers, times)


def _says_none(text: str) -> bool:
    return is_blank(text) or bool(_UNFILLED.fullmatch(text)) or is_word(_NOT_YET, text)


def _without(texts: Iterable[str], others: Collection[str]) -> list[str]:
    unwanted = set(others)
    return [text for text in texts if text not in unwanted] if unwanted else list(texts)


def _ordered(column: _Column, table: Table, dialect: Dialect) -> Order:
    numbers, times = column.numbers, column.times
    if numbers or not times:
        ranks = _kept_or_ranked(numbers)
        expected = "a number" if numbers or "priority" in table.cells else "a number or a time"
    else:
        ranks = _ranked(times.seconds)
        read_as = f"time, read {dialect.date_order}" if dialect.date_order else "date or time"
        expected = f"a real {read_as}"
    read: dict[str, Priority] = dict(ranks)
    for text in _without(column.written, ranks) if len(ranks) < len(column.written) else ():
        read[text] = BadValue(f"the order {shown(text)} is not {expected}")
    clock = times and _clock(times, ranks)
    return Order(list(map(read.get, column.cells)), clock)


def _by_sequence(
    table: Table, column: _Column, dialect: Dialect, is_work_list: bool, has_times: bool
) -> Order:
    order, numbers = _ordered(column, table, dialect), column.numbers
    steps = {}
    repeats = len(column.cells) - column.cells.count("") > len(set(numbers.values()))
    if repeats or (has_times and queues.has_named_queues(table)):
        steps = {i: numbers[text] for i, text in enumerate(column.cells) if text in numbers}
    names = queues.find_queues(table, steps, is_work_list=is_work_list, has_times=has_times)
    if has_times and not is_work_list:
        day, hour = table.column("departure"), table.column("departure_time")
        table.warn_of(
            [i for i, text in enumerate(column.cells) if not text and (day[i] or hour[i])],
            f"it stays, having a departure but nothing under {table.heading('priority')}",
        )
    timed = _times_beside(table, dialect) if has_times and (names or dialect.has_until) else None
    if names and (merged := _through_queues(table, order, names, steps, timed, dialect)):
        return merged
    if is_work_list and has_times and repeats and not names and "queue" not in table.declined:
        _warn_of_hidden_queues(table, steps, timed or _times_beside(table, dialect))
    if dialect.has_until and timed and timed.times and not order.clock:
        table.reading.note("the sequence gives the order, and the departure what is due by `until`")
        return order._replace(clock=_beside(order, timed.cells, timed.times))
    table.disuse("departure")
    table.disuse("departure_time")
    return order


def _warn_of_hidden_queues(table: Table, steps: queues.Steps, timed: _Column | None) -> None:
    """Steps that repeat and run against the clock may be queues under an unknown heading."""
    seconds = timed.times.seconds if timed and timed.times else {}
    cells = timed.cells if timed else []
    due = {i: (seconds[cells[i]], 0) for i in steps if seconds and cells[i] in seconds}
    if not queues.agree({index: steps[index] for index in due}, due):
        table.reading.warn(
            f"{table.source}: the order is that of {table.heading('priority')}, though its steps "
            "repeat and go against the times: if it starts again in each queue, name that "
            "column as `queue` under [columns] in the config, or else put `queue = false`"
        )


def _times_beside(table: Table, dialect: Dialect) -> _Column | None:
    """The departures beside a sequence. A blank among them does not make a container stay."""
    quiet = replace(table, reading=Reading(table.source, notes=table.reading.notes))
    name = "departure" if "departure" in table.cells else "departure_time"
    if dialect.has_until:
        return _read(quiet, departures.departure_cells(quiet), name, dialect)
    with suppress(InputError):
        return _read(quiet, departures.departure_cells(quiet), name, dialect)
    return None


def _beside(order: Order, cells: list[str], times: Departures) -> Clock:
    """Each step of a sequence is due when the first of its containers is."""
    pairs = zip(cells, order.priorities, strict=True)
    due = sorted(
        (
            (times.seconds[text], text, p)
            for text, p in pairs
            if isinstance(p, int) and text in times.seconds
        ),
        reverse=True,
    )
    rival = {p: times.rival[text] for _, text, p in due} if times.rival else None
    seconds = {p: seconds for seconds, _, p in due}
    return Clock(seconds, False, times.date_parts, times.offset, rival)


def _through_queues(
    table: Table,
    order: Order,
    names: list[str],
    steps: queues.Steps,
    timed: _Column | None,
    dialect: Dialect,
) -> Order | None:
    """None where the sequence will do as it stands."""
    times = timed and timed.times
    cells, seconds = (timed.cells, times.seconds) if timed and times else ([], {})
    due = {index: seconds[text] for index, text in enumerate(cells) if text in seconds}
    keys = queues.in_turn(names, steps, dialect.queues)
    by_time = None if keys else queues.by_time(names, steps, due)
    restarts = queues.overlap(names, steps)
    if by_time and not restarts and queues.agree(steps, by_time):
        return None
    if not (keys := keys or by_time):
        if "queue" not in table.cells or not restarts:
            return None
        listed = json.dumps(
            list(dict.fromkeys(map(names.__getitem__, steps)))[:8], ensure_ascii=False
        )
        fault = (
            f"the sequence starts again in each {table.heading('queue')} of {table.source}, and "
            "no times say how they interleave. Add a column of times, or put in the config "
            f"`queues = {listed}` under [worklist] if they work in that order, or "
            "`queue = false` under [columns] if they work side by side"
        )
        return order._replace(queues=names, queue_fault=fault)
    ranks = _ranked(keys)
    order = Order([ranks.get(i, priority) for i, priority in enumerate(order.priorities)])
    how = "their times" if by_time else "the config"
    table.reading.note(f"the sequence starts again in each queue, so {how} put the queues in order")
    if not times:
        return order
    clock = _beside(order, cells, times)
    if by_time:
        clock = replace(
            clock, seconds={ranks[i]: key[0] for i, key in by_time.items()}, is_order=True
        )
    return order._replace(clock=clock)


def _clock(times: Departures, ranks: Mapping[str, int]) -> Clock:
    seconds = {ranks[text]: due for text, due in times.seconds.items()}
    rival = {ranks[text]: due for text, due in (times.rival or {}).items() if text in ranks}
    return Clock(seconds, True, times.date_parts, times.offset, rival or None)


def _kept_or_ranked(numbers: Mapping[str, Number]) -> dict[str, int]:
    """Whole numbers as they are, so that a planner knows them again. Anything else by rank."""
    whole = dict(zip(numbers, map(int, numbers.values()), strict=True))
    if whole == numbers and (
        not whole or 0 <= min(whole.values()) <= max(whole.values()) <= _LARGEST_KEPT
    ):
        return whole
    return _ranked(numbers)


def _ranked(keys: Mapping[Key, Any]) -> dict[Key, int]:
    ranks = {key: rank for rank, key in enumerate(sorted(set(keys.values())), 1)}
    return dict(zip(keys, map(ranks.__getitem__, keys.values()), strict=True))
