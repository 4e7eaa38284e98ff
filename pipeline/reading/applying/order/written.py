"""A column of sequence numbers or of departures, and the value that its profile gives each cell."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

from pipeline.files.faults import BadColumn, Undecided
from pipeline.reading.applying.order import departures
from pipeline.reading.applying.order.clock import Clock
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.numbers import Number, is_blank, read_numbers
from pipeline.reading.cells.times.moments import PERIODS, WrittenTime
from pipeline.reading.words import means
from pipeline.yard.durations import DAY

_UNFILLED = re.compile(r"_+[-./][_ :./-]+")

Value = TypeVar("Value")


@dataclass
class Written:
    cells: list[str]
    # Its distinct cells: the words for "none", and the others, each read as what it can be.
    blanks: list[str]
    texts: list[str]
    numbers: dict[str, Number]
    moments: dict[str, WrittenTime]


class Values(NamedTuple):
    """The same without its placeholders. The numbers of a departure may be times as well."""

    cells: list[str]
    texts: list[str]
    numbers: dict[str, Number]
    clock: Clock | None

    def steps(self) -> dict[int, Number]:
        """For each row that has a place in the sequence, that place."""
        return _by_row(self.cells, self.numbers)

    def seconds(self) -> dict[int, float]:
        return _by_row(self.cells, self.clock.seconds) if self.clock else {}


def written(table: Table, name: str) -> Written:
    """The column of the "priority", or of the "departure" with its time of day."""
    if name not in table.parsed:
        cells = table.column(name) if name == "priority" else departures.departure_cells(table)
        distinct, stays = dict.fromkeys(cells), table.profile.own_cells("stays")
        blanks = [text for text in distinct if text and not text[0].isdigit() and _says_none(text)]
        own = [text for text in distinct if text.casefold() in stays] if stays else []
        texts = without(distinct, {"", *blanks, *own})
        numbers = read_numbers(texts, table.warn)
        try:
            moments = departures.find_moments(table, without(texts, numbers))
        except BadColumn as error:
            raise located(table, cells, error) from None
        table.parsed[name] = Written(cells, blanks, texts, numbers, moments)
    column: Written = table.parsed[name]
    return column


def values_of(table: Table, name: str) -> Values:
    column, form = written(table, name), table.profile.orders[name]
    numbers, clock = less({} if form.has_times else column.numbers, form.placeholders), None
    if form.has_times:
        clock = departures.clock_of(less(column.moments, form.placeholders), form)
    elif numbers and name == "departure":
        clock = departures.numbers_as_times(table, numbers)
    if clock and (turn := form.turns_at) is not None:
        period = PERIODS[clock.date_parts]
        seconds = {text: due + period * (due < turn) for text, due in clock.seconds.items()}
        clock, numbers = replace(clock, seconds=seconds, turns_at=turn), {}
    if clock and clock.seconds and clock.date_parts:
        first = table.profile.snapshot_date if clock.date_parts == 3 else None
        day = first.toordinal() if first else min(clock.seconds.values()) // DAY
        clock = replace(clock, origin=DAY * day)
    return Values(column.cells, without(column.texts, form.placeholders), numbers, clock)


def located(table: Table, cells: list[str], error: BadColumn) -> Undecided:
    index = next((i for i, text in enumerate(cells) if error.example in text), 0)
    return Undecided(f"{table.locate(index)}: {error}", error.key, *error.choices)


def without(texts: Iterable[str], others: Collection[str]) -> list[str]:
    unwanted = others if isinstance(others, dict) else set(others)
    return [text for text in texts if text not in unwanted] if unwanted else list(texts)


def _by_row(cells: list[str], values: Mapping[str, Value]) -> dict[int, Value]:
    return {index: values[text] for index, text in enumerate(cells) if text in values}


def less(values: dict[str, Value], texts: Collection[str]) -> dict[str, Value]:
    return {text: values[text] for text in without(values, texts)} if texts else values


def _says_none(text: str) -> bool:
    return is_blank(text) or bool(_UNFILLED.fullmatch(text)) or means(text, "not_yet")
