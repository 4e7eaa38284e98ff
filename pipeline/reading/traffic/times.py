"""A log's times. A wait is a length of time, so they count through any change of the clocks."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pipeline.files.faults import BadColumn, Faults, locate, shown
from pipeline.reading.blocks.order import departures, sequences
from pipeline.reading.config.file import Dialect
from pipeline.reading.traffic.log import LogClock
from pipeline.reading.units.columns import Table
from pipeline.reading.units.numbers import is_blank
from pipeline.reading.units.times.moments import WrittenTime, offset_of, read_times
from pipeline.yard.durations import DAY
from pipeline.yard.errors import InputError

ZONE_CURE = "give --timezone, or timezone in the config's [traffic]"
# Offsets that change more often than this are ways of writing, and no changes of the clocks.
_MOST_CHANGES = 4


class Instant(NamedTuple):
    """Seconds since the year 1 in UTC, and how far the terminal's clocks are then ahead of that."""

    seconds: float
    offset: float

    @property
    def on_the_wall(self) -> float:
        return self.seconds + self.offset


def time_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"{name!r} is not a time zone, such as Europe/Amsterdam") from None


def time_cells(table: Table, name: str, day_of: str | None = None) -> list[str]:
    """A field's cells, joined with those of its day, or else with the day of another field."""
    day = table.cells.get(f"{name}_date") or table.cells.get(f"{day_of}_date")
    clock = table.cells.get(name)
    if day_of and not clock and f"{name}_date" not in table.cells:
        return [""] * len(table)
    blank = [""] * len(table)
    joined = departures.joined(table, day or blank, clock or blank)
    return ["" if is_blank(text) else text for text in joined]


class LogTimes:
    """Reads all the times of a log together, since they settle each other's day and month."""

    def __init__(
        self,
        table: Table,
        columns: Collection[Sequence[str]],
        dialect: Dialect,
        zone: ZoneInfo | None,
    ) -> None:
        self._table, self._columns, self._zone = table, columns, zone
        texts = {text for cells in columns for text in cells if text}
        numbers = sequences.read_numbers(table, texts)
        found = departures.find_moments(table, texts - numbers.keys(), dialect)
        # What a database writes for a container that has not left, such as 9999-12-31.
        self._void = {*departures.placeholders(found), *(t for t in numbers if not numbers[t])}
        found = {text: when for text, when in found.items() if text not in self._void}
        counted = departures.numbers_as_times(table, {t: n for t, n in numbers.items() if n})
        self._walls = dict(counted.seconds) if counted and counted.date_parts else {}
        self._walls |= self._on_the_wall(found, dialect)
        self._zones = {text: when.zone for text, when in found.items() if when.zone}
        self._require_one_clock()

    def read(self, name: str, cells: Sequence[str], faults: Faults) -> list[Instant | None]:
        """Each cell's time, or None for a blank. One that is no time is added to `faults`."""
        for row, text in enumerate(cells):
            if text and text not in self._walls and text not in self._void:
                cause = (
                    f"the {name} {shown(text)} is not a date and a time, such as 2027-03-15 08:30"
                )
                faults.add(self._table.lines[row], cause, self._table.cells["container"][row])
        doubtful = [row for row, text in enumerate(cells) if self._is_doubtful(text)]
        second_time = self._after_the_clocks_went_back(cells, doubtful)
        how = "by the order of the lines" if second_time else "as before the change"
        self._table.warn_of(
            doubtful, f"its {name} falls in a change of the clocks, and is read {how}"
        )
        return [
            self.instant(text, fold=row in second_time) if text in self._walls else None
            for row, text in enumerate(cells)
        ]

    def instant(self, text: str, *, fold: bool = False) -> Instant:
        """With `fold`, a time that the clocks show twice is the later one."""
        wall, written = self._walls[text], offset_of(self._zones.get(text, ""))
        if not self._zone:
            return Instant(wall - (written or 0), written or 0)
        if written is None:
            return self.local(wall, fold)
        local = self._zone.fromutc(_as_datetime(wall - written).replace(tzinfo=self._zone))
        return Instant(wall - written, _offset(local))

    def local(self, wall: float, fold: bool = False) -> Instant:
        offset = _offset(_as_datetime(wall).replace(tzinfo=self._zone, fold=fold))
        return Instant(wall - offset, offset)

    def _on_the_wall(self, found: dict[str, WrittenTime], dialect: Dialect) -> dict[str, float]:
        dated = {text: when._replace(zone="") for text, when in found.items() if when.date[2:]}
        try:
            seconds, rival = read_times(dated, dialect.date_order, self._table.reading.note)
        except BadColumn as error:
            raise InputError(f"{self._where(error.example)}: {error}") from None
        if rival:
            text = min(text for text in seconds if seconds[text] != rival.get(text))
            raise InputError(
                f"{self._where(text)}: {shown(text)} may have its day first or its month: "
                "give --date-order, or date_order in the config"
            )
        return seconds

    def _require_one_clock(self) -> None:
        """Times are compared if all have an offset, or all have the same name for their zone."""
        zones = {self._zones.get(text, ""): text for text in self._walls}
        kinds = {zone if offset_of(zone) is None else None: text for zone, text in zones.items()}
        if len(kinds) > 1 and not self._zone:
            one, other, *_ = sorted(kinds.values())
            cause = f"{shown(one)} and {shown(other)} cannot be compared: {ZONE_CURE}"
            raise InputError(f"{self._where(other)}: {cause}")

    def _is_doubtful(self, text: str) -> bool:
        known = self._zone and text in self._walls
        return bool(known) and self.instant(text) != self.instant(text, fold=True)

    def _after_the_clocks_went_back(self, cells: Sequence[str], doubtful: list[int]) -> set[int]:
        """In a column that is otherwise in order, the repeated hour begins where it steps back."""
        unsure = set(doubtful)
        sure = (self._walls[t] for i, t in enumerate(cells) if t in self._walls and i not in unsure)
        if not doubtful or any(later < earlier for earlier, later in pairwise(sure)):
            return set()
        rows: set[int] = set()
        for before, row in pairwise(doubtful):
            step = self._walls[cells[row]] - self._walls[cells[before]]
            if step < 0 or (before in rows and step < DAY):
                rows.add(row)
        return rows

    def _where(self, text: str) -> str:
        row = min(cells.index(text) for cells in self._columns if text in cells)
        return locate(self._table.source, self._table.lines[row], entry=self._table.entry)


def log_clock(first: Instant, instants: Iterable[Instant]) -> tuple[LogClock, float]:
    """The clock that begins on the day of `first`, and the instant of its midnight."""
    day = int(first.on_the_wall // DAY)
    origin, later = day * DAY - first.offset, sorted(i for i in instants if i >= first)
    changes = [
        (after.seconds - origin, after.offset - first.offset)
        for before, after in pairwise([first, *later])
        if after.offset != before.offset
    ]
    return LogClock(date.fromordinal(day), changes if len(changes) <= _MOST_CHANGES else []), origin


def seconds_of(moment: datetime) -> float:
    """As the clocks show it."""
    return (moment.replace(tzinfo=None) - datetime.min).total_seconds() + DAY


def _as_datetime(seconds: float) -> datetime:
    return datetime.min + timedelta(seconds=seconds - DAY)


def _offset(moment: datetime) -> float:
    return (moment.utcoffset() or timedelta()).total_seconds()
