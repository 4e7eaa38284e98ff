"""A log's times. A wait is a length of time, so they count through any change of the clocks."""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cache
from itertools import pairwise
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
from pipeline.reading.words import either
from pipeline.yard.durations import DAY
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
# In capitals, since "(est)" is an estimate.
_ZONE_IN_BRACKETS = re.compile(rf"(?<=:\d\d) ?\(({either('winter_and_summer').upper()})\)$")
_UNIX_EPOCH = date(1970, 1, 1).toordinal() * DAY
# Offsets that change more often than this are ways of writing, and no changes of the clocks.
_MOST_CHANGES = 4

# By the name of a zone as written, where that is known.
Offsets = dict[str, tzinfo | None]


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
        # The seconds since the year 1 that each text shows, whatever its zone.
        self._walls = dict(counted.seconds) if counted and counted.date_parts else {}
        self._walls |= self._on_the_wall(found)
        # The seconds that each text lasts, if it is a window.
        self.lengths = {text: when.length for text, when in found.items() if when.length}
        zones = {text: when.zone for text, when in found.items()} | dict.fromkeys(unix, "z")
        for text, match in unix.items():
            self._walls[text] = _UNIX_EPOCH + float(f"{match[1]}.{match[2] or match[3] or 0}")
        examples = {zones.get(text, ""): text for text in sorted(self._walls)}
        offsets = {name: _offset_named(name, zone) for name in examples}
        # Whether its times are known in UTC, and not only by the terminal's clocks.
        self.is_absolute = bool(zone) or None not in offsets.values()
        if not self.is_absolute and len(examples) > 1:
            offsets = self._on_one_clock(examples, offsets)
        self._zones = {text: offsets[zones.get(text, "")] for text in self._walls}

    def cells(self, name: str) -> list[str]:
        """A field's cells, joined with those of its day."""
        table, blank = self._table, [""] * len(self._table)
        if not (columns := table.of(name, f"{name}_date")):
            return blank
        day = table.cells.get(f"{name}_date") or table.cells.get(_DAYS.get(name, ""), blank)
        joined = departures.joined(table, day, table.column(name))
        is_utc = any(_SAYS_UTC.search(column.heading) for column in columns)
        zones = ["UTC"] * len(table) if is_utc else table.column("timezone")
        return list(map(cache(_with_zone), joined, zones))

    def seconds(self, name: str) -> list[float | None]:
        """A field's instants, for lines whose faults do not matter."""
        return [self.instant(t).timestamp() if t in self._walls else None for t in self.cells(name)]

    def read(self, name: str) -> list[datetime | None]:
        """Each cell's time, or None for a blank. One that is no time is added to `faults`."""
        cells, name = self.cells(name), TIMES[name]
        for row, text in enumerate(cells):
            if text and text not in self._walls and text not in self._void:
                self.blame(row, f"the {name} {shown(text)} is not {_A_TIME}")
        timed = (row for row, text in enumerate(cells) if text in self._walls)
        doubtful = [row for row in timed if self._is_doubtful(cells[row])] if self.zone else []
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

    def instant(self, text: str, *, fold: bool = False) -> datetime:
        """With `fold`, a time that the clocks show twice is the later one."""
        wall = datetime.min + timedelta(seconds=self._walls[text] - DAY)
        written = wall.replace(tzinfo=self._zones[text], fold=fold)
        return in_zone(written, self.zone or written.tzinfo or UTC)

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

    def _on_one_clock(self, examples: dict[str, str], offsets: Offsets) -> Offsets:
        """Where some zone has no known offset."""
        if ahead := moments.on_one_clock(examples):
            return {name: timezone(timedelta(seconds=ahead[name])) for name in ahead}
        unknown = next(text for name, text in examples.items() if not offsets[name])
        one, other = sorted([unknown, next(t for t in examples.values() if t != unknown)])
        cause = f"{shown(one)} and {shown(other)} cannot be compared: {ZONE_CURE}"
        raise InputError(f"{self._where(other)}: {cause}")

    def _is_doubtful(self, text: str) -> bool:
        return self.instant(text).timestamp() != self.instant(text, fold=True).timestamp()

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


def in_zone(moment: datetime, zone: tzinfo | None) -> datetime:
    """One that has no zone of its own is on that zone's clocks."""
    return moment.astimezone(zone) if moment.tzinfo else moment.replace(tzinfo=zone)


def log_clock(first: datetime, instants: Iterable[datetime]) -> tuple[LogClock, float]:
    """The clock that begins on the day of `first`, and the timestamp of its midnight."""
    start, offset = first.timestamp(), _offset(first)
    origin = datetime.combine(first.date(), time(), UTC).timestamp() - offset
    later = sorted((at.timestamp(), _offset(at)) for at in instants if at.timestamp() >= start)
    changes = [
        (since - origin, after - offset)
        for (_, before), (since, after) in pairwise([(start, offset), *later])
        if after != before
    ]
    return LogClock(first.date(), changes if len(changes) <= _MOST_CHANGES else [], offset), origin


def _with_zone(text: str, zone: str) -> str:
    """A heading may say UTC for all below it, and a column may have each line's zone."""
    text = _ZONE_IN_BRACKETS.sub(r" \1", text)
    when = moments.moment(f"{text} {zone}") if zone and ":" in text else None
    if when and when.zone == zone.casefold():
        return f"{text} {zone}"
    return "" if is_blank(text) else text


def _offset_named(name: str, own: ZoneInfo | None) -> tzinfo | None:
    zones = filter(None, (own, *map(ZoneInfo, _ZONES)))
    seasons = (datetime(2025, month, 15, tzinfo=zone) for zone in zones for month in (1, 7))
    named = (_offset(day) for day in seasons if day.tzname() == name.upper())
    seconds = next(named, None) if offset_of(name) is None else offset_of(name)
    return None if seconds is None or abs(seconds) >= DAY else timezone(timedelta(seconds=seconds))


def _offset(moment: datetime) -> float:
    return (moment.utcoffset() or timedelta()).total_seconds()
