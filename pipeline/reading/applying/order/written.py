"""A column of sequence numbers or of departures, and the value of each of its cells."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date

from pipeline.reading.applying.order import departures
from pipeline.reading.applying.order.clock import Clock
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.numbers import Number, is_blank, read_numbers
from pipeline.reading.cells.times.moments import PERIODS, WrittenTime
from pipeline.reading.words import means
from pipeline.yard.durations import DAY

_UNFILLED = re.compile(r"_+[-./][_ :./-]+")


@dataclass
class OrderColumn:
    cells: list[str]
    # Its distinct cells: those that stand for "none", and the others, each read as what it can be.
    blanks: list[str]
    texts: list[str]
    numbers: dict[str, Number]
    moments: dict[str, WrittenTime]
    # The numbers of a departure may be times as well.
    clock: Clock | None = None
    # Each row's queue, where a sequence starts again in each.
    queues: Sequence[str] = ()

    def take_for_blanks(self, placeholders: Collection[str]) -> None:
        self.blanks += placeholders
        self.texts = without(self.texts, placeholders)
        for text in placeholders:
            self.numbers.pop(text, None)
            self.moments.pop(text, None)

    def set_clock(self, clock: Clock, turns_at: float | None, snapshot_date: date | None) -> None:
        """With no date or no year, times before `turns_at` belong to the next."""
        if turns_at is not None:
            period = PERIODS[clock.date_parts]
            seconds = {text: due + period * (due < turns_at) for text, due in clock.seconds.items()}
            clock, self.numbers = replace(clock, seconds=seconds, turns_at=turns_at), {}
        if clock.seconds and clock.date_parts:
            first = snapshot_date if clock.date_parts == 3 else None
            day = first.toordinal() if first else min(clock.seconds.values()) // DAY
            clock = replace(clock, origin=DAY * day)
        self.clock = clock

    def steps(self) -> dict[int, Number]:
        """For each row that has a place in the sequence, that place."""
        return {i: self.numbers[text] for i, text in enumerate(self.cells) if text in self.numbers}

    def seconds(self) -> dict[int, float]:
        due = self.clock.seconds if self.clock else {}
        return {index: due[text] for index, text in enumerate(self.cells) if text in due}


def order_column(table: Table, cells: list[str]) -> OrderColumn:
    """Raises BadColumn for weekdays that cannot be placed."""
    distinct, stays = dict.fromkeys(cells), table.profile.own_cells("stays")
    blanks = [text for text in distinct if text and not text[0].isdigit() and _says_none(text)]
    own = [text for text in distinct if text.casefold() in stays] if stays else []
    texts = without(distinct, {"", *blanks, *own})
    numbers = read_numbers(texts, table.warn)
    moments = departures.find_moments(table, without(texts, numbers))
    return OrderColumn(cells, blanks, texts, numbers, moments)


def without(texts: Iterable[str], others: Collection[str]) -> list[str]:
    unwanted = others if isinstance(others, dict) else set(others)
    return [text for text in texts if text not in unwanted] if unwanted else list(texts)


def _says_none(text: str) -> bool:
    return is_blank(text) or bool(_UNFILLED.fullmatch(text)) or means(text, "not_yet")
