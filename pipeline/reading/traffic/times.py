"""A log's times. A wait is a length of time, so they count through any change of the clocks."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from functools import cache
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from pipeline.files.faults import BadColumn, Undecided, shown
from pipeline.reading.applying.order import departures
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.numbers import is_blank, read_numbers
from pipeline.reading.cells.times import moments
from pipeline.reading.cells.times.moments import WrittenTime, offset_of
from pipeline.reading.inferring.dates import infer_date_order
from pipeline.reading.inferring.placeholders import among_times
from pipeline.reading.traffic.log import LogClock
from pipeline.yard.durations import DAY, HOUR
from pipeline.yard.errors import InputError

ZONE_CURE = "give --timezone, or timezone in the config's [traffic]"
_A_TIME = "a date and a time, such as 2027-03-15 08:30"
# Each field that holds times, as a message calls it.
TIMES = {"time": "time", "in": "in time", "out": "out time", "booked": "time of booking"}
TIMES |= {"discharged": "time of discharge", "loaded": "time of loading"}
TIMES |= {"from": "appointment", "to": "appointment's end"}
# The field whose day a clock is on, where it has none of its own.
_DAYS = {"to": "from_date", "in": "time_date", "out": "time_date"}
# Those whose names are known, such as CEST and PST, after the terminal's own.
_ZONES = ["CET", "WET", "EET", "Europe/London", "EST5EDT", "CST6CDT", "MST7MDT", "PST8PDT"]
_ZONES += ("America/Halifax", "Australia/Sydney", "Pacific/Auckland", "Asia/Seoul", "Asia/Tokyo")
# Seconds from 2001 to 2033, or their thousandths or millionths.
_UNIX_TIME = re.compile(r"(1\d{9})(?:[.,](\d*)|(\d{3}|\d{6}|\d{9}))?")
_SAYS_UTC = re.compile("(?i)(?<![a-z])(utc|gmt)(?![a-z+-])|(?-i:[a-z]Utc)")
_UNIX_EPOCH = date(1970, 1, 1).toordinal() * DAY
# Offsets that change more often than this are ways of writing, and no changes of the clocks.
_MOST_CHANGES = 4


class Instant(NamedTuple):
    """Seconds since the year 1 in UTC, and how far the terminal's clocks are then ahead of that."""

    seconds: float
    offset: float

    @property
    def on_the_wall(self) -> float:
        return self.seconds + self.offset

    @property
    def local(self) -> datetime:
        """As the terminal's clocks show it, with no zone."""
        return _as_datetime(self.on_the_wall)


class LogTimes:
    """Reads all the times of a log together, since they settle each other's day and month."""

    def __init__(self, table: Table, zone: ZoneInfo | None, names: Iterable[str] = TIMES) -> None:
        self._table, self.zone = table, zone
        # Of the lines that are broken, and of the cells that were read and are no times.
        self.faults = table.broken_lines()
        self._columns = list(map(self.cells, names))
        texts = {text for cells in self._columns for text in cells if text}
        unix = {text: count for text in texts if (count := _UNIX_TIME.fullmatch(text))}
        numbers = read_numbers(texts - unix.keys(), table.warn)
        found = departures.find_moments(table, texts - numbers.keys() - unix.keys())
        # What a database writes for a container that has not left, such as 9999-12-31.
        self._void = {*among_times(found), *(t for t in numbers if not numbers[t])}
        found = {text: when for text, when in found.items() if text not in self._void}
        counted = departures.numbers_as_times(table, {t: n for t, n in numbers.items() if n})
        self._walls = dict(counted.seconds) if counted and counted.date_parts else {}
        self._walls |= self._on_the_wall(found)
        # The seconds that each text lasts, if it is a window.
        self.lengths = {text: when.length for text, when in found.items() if when.length}
        self._zones = {text: when.zone for text, when in found.items() if when.zone}
        self._zones |= dict.fromkeys(unix, "z")
        for text, match in unix.items():
            self._walls[text] = _UNIX_EPOCH + float(f"{match[1]}.{match[2] or match[3] or 0}")
        examples = {self._zones.get(text, ""): text for text in sorted(self._walls)}
        self._offsets = {name: _offset_named(name, zone) for name in examples}
        # Whether its times are known in UTC, and not only by the terminal's clocks.
        self.is_absolute = bool(zone) or None not in self._offsets.values()
        if not self.is_absolute and len(examples) > 1:
            self._offsets = self._on_one_clock(examples)

    def cells(self, name: str) -> list[str]:
        """A field's cells, joined with those of its day."""
        table, blank = self._table, [""] * len(self._table)
        if not (columns := table.of(name, f"{name}_date")):
            return blank
        day = table.cells.get(f"{name}_date") or table.cells.get(_DAYS.get(name, ""), blank)
        joined = departures.joined(table, day, table.column(name))
        is_utc = any(_SAYS_UTC.search(column.heading) for column in columns)
        zones = ["UTC"] * len(table) if is_utc else table.column("timezone")
        return list(map(cache(_in_zone), joined, zones))

    def seconds(self, name: str) -> list[float | None]:
        """A field's instants, for lines whose faults do not matter."""
        return [self.instant(t).seconds if t in self._walls else None for t in self.cells(name)]

    def read(self, name: str) -> list[Instant | None]:
        """Each cell's time, or None for a blank. One that is no time is added to `faults`."""
        cells, name = self.cells(name), TIMES[name]
        for row, text in enumerate(cells):
            if text and text not in self._walls and text not in self._void:
                self.blame(row, f"the {name} {shown(text)} is not {_A_TIME}")
        doubtful = [row for row, text in enumerate(cells) if self._is_doubtful(text)]
        second_time = self._after_the_clocks_went_back(cells, doubtful)
        how = "by the order of the lines" if second_time else "as before the change"
        what = f"its {name} falls in a change of the clocks, and is read {how}"
        self._table.warn_of(doubtful, what)
        return [
            self.instant(text, fold=row in second_time) if text in self._walls else None
            for row, text in enumerate(cells)
        ]

    def blame(self, row: int, cause: object) -> None:
        self.faults.add(self._table.lines[row], cause, self._table.cells["container"][row])

    def instant(self, text: str, *, fold: bool = False) -> Instant:
        """With `fold`, a time that the clocks show twice is the later one."""
        wall, written = self._walls[text], self._offsets[self._zones.get(text, "")]
        if not self.zone:
            return Instant(wall - (written or 0), written or 0)
        if written is None:
            return self.local(wall, fold)
        return self.in_utc(wall - written)

    def in_utc(self, seconds: float) -> Instant:
        moment = _as_datetime(seconds).replace(tzinfo=self.zone)
        return Instant(seconds, _offset(self.zone.fromutc(moment)) if self.zone else 0)

    def local(self, wall: float, fold: bool = False) -> Instant:
        offset = _offset(_as_datetime(wall).replace(tzinfo=self.zone, fold=fold))
        return Instant(wall - offset, offset)

    def _on_the_wall(self, found: dict[str, WrittenTime]) -> dict[str, float]:
        dated = {text: when._replace(zone="") for text, when in found.items() if when.date[2:]}
        order = self._table.profile.date_order
        try:
            order, rival = (order, None) if order else infer_date_order(dated, self._table.reading)
        except BadColumn as error:
            where = self._where(error.example)
            raise Undecided(f"{where}: {error}", error.key, *error.choices) from None
        seconds = moments.seconds_of(dated, order)
        if rival:
            others = moments.seconds_of(dated, rival)
            text = min(text for text in seconds if seconds[text] != others.get(text))
            cause = f"{shown(text)} may have its day first or its month: {moments.GIVE_THE_ORDER}"
            raise Undecided(f"{self._where(text)}: {cause}", "date_order", order, rival)
        return seconds

    def _on_one_clock(self, examples: dict[str, str]) -> dict[str, float | None]:
        """Zones with no known offset can be compared only as one's winter and summer."""
        if names := moments.winter_and_summer(examples):
            return dict(zip(names, (0, HOUR), strict=True))
        unknown = next(text for name, text in examples.items() if self._offsets[name] is None)
        one, other = sorted([unknown, next(t for t in examples.values() if t != unknown)])
        cause = f"{shown(one)} and {shown(other)} cannot be compared: {ZONE_CURE}"
        raise InputError(f"{self._where(other)}: {cause}")

    def _is_doubtful(self, text: str) -> bool:
        known = self.zone and text in self._walls
        return bool(known) and self.instant(text) != self.instant(text, fold=True)

    def _after_the_clocks_went_back(self, cells: Sequence[str], doubtful: list[int]) -> set[int]:
        """In a column that is otherwise in order, the repeated hour begins where it steps back."""
        unsure = set(doubtful)
        sure = [self._walls[t] for i, t in enumerate(cells) if t in self._walls and i not in unsure]
        if not doubtful or sure not in (rising := sorted(sure), rising[::-1]):
            return set()
        # The newest line may come first.
        walls = [self._walls[text] for text in cells if text in self._walls]
        doubtful = doubtful[::-1] if sure and walls[-1] < walls[0] else doubtful
        rows: set[int] = set()
        for before, row in pairwise(doubtful):
            step = self._walls[cells[row]] - self._walls[cells[before]]
            if step < 0 or (before in rows and step < DAY):
                rows.add(row)
        return rows

    def _where(self, text: str) -> str:
        row = min(cells.index(text) for cells in self._columns if text in cells)
        return self._table.header.grid.at(self._table.lines[row])


def log_clock(first: Instant, instants: Iterable[Instant]) -> tuple[LogClock, float]:
    """The clock that begins on the day of `first`, and the instant of its midnight."""
    day = int(first.on_the_wall // DAY)
    origin, later = day * DAY - first.offset, sorted(i for i in instants if i >= first)
    changes = [
        (after.seconds - origin, after.offset - first.offset)
        for before, after in pairwise([first, *later])
        if after.offset != before.offset
    ]
    changes = changes if len(changes) <= _MOST_CHANGES else []
    return LogClock(date.fromordinal(day), changes, first.offset), origin


def _in_zone(text: str, zone: str) -> str:
    """A heading may say UTC for all below it, and a column may have each line's zone."""
    when = moments.moment(f"{text} {zone}") if zone and ":" in text else None
    if when and when.zone == zone.casefold():
        return f"{text} {zone}"
    return "" if is_blank(text) else text


def _offset_named(name: str, own: ZoneInfo | None) -> float | None:
    if not name or offset_of(name) is not None:
        return offset_of(name)
    zones = filter(None, (own, *map(ZoneInfo, _ZONES)))
    seasons = (datetime(2025, month, 15, tzinfo=zone) for zone in zones for month in (1, 7))
    return next((_offset(day) for day in seasons if day.tzname() == name.upper()), None)


def seconds_of(moment: datetime) -> float:
    """As the clocks show it."""
    return (moment.replace(tzinfo=None) - datetime.min).total_seconds() + DAY


def _as_datetime(seconds: float) -> datetime:
    return datetime.min + timedelta(seconds=seconds - DAY)


def _offset(moment: datetime) -> float:
    return (moment.utcoffset() or timedelta()).total_seconds()
