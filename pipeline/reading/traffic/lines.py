"""Turns a log's lines into entries. A line is one event, or one container's whole stay."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache, partial
from zoneinfo import ZoneInfo

from pipeline.files.faults import BadValue, Faults, shown
from pipeline.reading.config.file import Dialect
from pipeline.reading.traffic.headings import IGNORED, event_kind
from pipeline.reading.traffic.log import BOOKING, DELIVERY, PICKUP, Entry
from pipeline.reading.traffic.times import ZONE_CURE, Instant, LogTimes, time_cells
from pipeline.reading.units.columns import Table
from pipeline.reading.units.numbers import is_blank
from pipeline.reading.units.times.windows import window_lengths
from pipeline.reading.units.traits import TraitReader
from pipeline.reading.words import any_means
from pipeline.yard.block import Container
from pipeline.yard.durations import DAY, HOUR
from pipeline.yard.errors import InputError

_TIMES = {
    "time": "time",
    "in": "in time",
    "out": "out time",
    "from": "appointment",
    "to": "appointment's end",
    "booked": "time of booking",
}
# Among fewer trucks than this, all may well come at midnight.
_ENOUGH_TO_TELL = 3


class LogLines:
    """Its entries' times are the `seconds` of instants."""

    def __init__(self, table: Table, dialect: Dialect, zone: ZoneInfo | None) -> None:
        self._table, self._dialect, self._faults = table, dialect, Faults(table.source, table.entry)
        self._names = table.cells["container"]
        self._blocks = ["" if is_blank(cell) else cell for cell in table.column("block")]
        found = {name.removesuffix("_date") for name in table.cells}
        self._is_stays = found >= {"in", "out"}
        self._truck_times = ("in", "out") if self._is_stays else ("time",)
        self._cells = {
            name: time_cells(table, name, day_of="from" if name == "to" else None)
            for name in (*self._truck_times, "from", "to", "booked")
        }
        self.times = LogTimes(table, self._cells.values(), dialect, zone)
        self._at = {
            name: self.times.read(_TIMES[name], cells, self._faults)
            for name, cells in self._cells.items()
        }
        self._window_lengths = window_lengths(set(self._cells["from"]))
        self._is_booked_by_day = _are_days(self._at["booked"])
        # The rows whose booking has no time of its own.
        self.assumed: list[int] = []

    def instants(self) -> list[Instant]:
        """Of the events, or of the stays' beginnings and ends."""
        return [at for name in self._truck_times for at in self._at[name] if at]

    def entries(self, own_words: Mapping[str, str], lead: float, slot: float) -> list[Entry]:
        """Raises InputError with every bad line. `lead` and `slot` stand in for missing times."""
        for line, cause in self._table.broken.items():
            self._faults.add(line, cause)
        self._faults.raise_any()
        self._require_times_of_day()
        kinds = [DELIVERY] * len(self._table) if self._is_stays else self._kinds(own_words)
        units, entries = self._units(kinds), list[Entry]()
        for row, kind in enumerate(kinds):
            try:
                if kind != IGNORED:
                    entries += self._entries_of(row, kind, units[row], lead, slot)
            except BadValue as error:
                self._blame(row, error)
        self._faults.raise_any()
        self._warn_of_disorder()
        if self._is_booked_by_day:
            self._table.reading.warn(
                f"{self._table.source}: its bookings have days but no times, so each counts from "
                "the end of its day, or from its appointment if that is sooner"
            )
        return entries

    def _entries_of(
        self, row: int, kind: str, unit: Container, lead: float, slot: float
    ) -> Iterator[Entry]:
        if is_blank(unit.name):
            raise BadValue("it names no container")
        entry = partial(
            Entry, container=unit.name, line=self._table.lines[row], block=self._blocks[row]
        )
        window, booked = self._window(row, slot), self._seconds("booked", row)
        if window and booked is not None and self._is_booked_by_day:
            # Its midnight would be up to a day before anyone knew.
            booked = max(booked, min(booked + DAY, window[0]))
        if self._is_stays:
            came, left = self._stay(row)
        elif (time := self._seconds("time", row)) is None and kind != BOOKING:
            raise BadValue(f"the {kind} has no time")
        elif kind == BOOKING and not window:
            raise BadValue("the booking does not say when the truck is due")
        else:
            came, left = (time if kind == own else None for own in (DELIVERY, PICKUP))
            booked = time if booked is None and kind != PICKUP else booked
        if came is not None:
            yield entry(came, DELIVERY, unit=unit)
        if left is not None:
            yield entry(left, PICKUP)
        if window and booked is None:
            self.assumed.append(row)
            booked = window[0] - lead
        # A booking that was made once its truck had come told nobody anything.
        if window and booked is not None and (left is None or booked < left):
            yield entry(booked if came is None else max(booked, came), BOOKING, window=window)

    def _stay(self, row: int) -> tuple[float | None, float | None]:
        came, left = self._seconds("in", row), self._seconds("out", row)
        if came is not None and left is not None and left < came:
            out, before = self._cells["out"][row], self._cells["in"][row]
            left = self.times.instant(out, fold=True).seconds
            if left < came:
                cure = f": if the clocks went back, {ZONE_CURE}" if came - left < HOUR else ""
                raise BadValue(
                    f"it leaves at {shown(out)}, before it comes at {shown(before)}{cure}"
                )
        return came, left

    def _window(self, row: int, slot: float) -> tuple[float, float] | None:
        start, end = self._seconds("from", row), self._seconds("to", row)
        if start is None:
            return None if end is None else (end - slot, end)
        if end is None:
            return start, start + self._window_lengths.get(self._cells["from"][row], slot)
        if end < start and "to_date" not in self._table.cells and "from_date" in self._table.cells:
            # It runs past the midnight of the one day that is given.
            end += DAY
        if end < start:
            raise BadValue(
                f"its appointment ends at {shown(self._cells['to'][row])}, before it begins"
            )
        return start, end

    def _seconds(self, name: str, row: int) -> float | None:
        instant = self._at[name][row]
        return instant.seconds if instant else None

    def _kinds(self, own_words: Mapping[str, str]) -> list[str]:
        table, cells = self._table, self._table.cells["event"]
        words = {cell for cell in cells if cell.casefold() not in own_words}
        kind_of, kinds = cache(partial(event_kind, own_words=own_words)), []
        for row, cell in enumerate(cells):
            try:
                kinds.append(kind_of(cell))
            except BadValue as error:
                kinds.append(IGNORED)
                self._blame(row, error)
        self._faults.raise_any()
        if any_means(words, "plain_delivery") and any_means(words, "receival"):
            raise InputError(
                f"{table.source}: it has both receivals and deliveries, so a delivery may be one "
                f"to a truck: list each word under `{DELIVERY}` (into the block) or `{PICKUP}` "
                "(out of it) in the config's [traffic]"
            )
        ignored = [row for row, kind in enumerate(kinds) if kind == IGNORED]
        table.warn_of(ignored, "passed over, as the config says of its event")
        return kinds

    def _units(self, kinds: list[str]) -> list[Container]:
        table, brought = self._table, [kind == DELIVERY for kind in kinds]
        traits = TraitReader(table, brought, self._blame).read()
        # Unlike a snapshot's unit, a delivery with no length is given one, with its own warning.
        table.reading.warnings[:] = (w for w in table.reading.warnings if "has no length" not in w)
        return [
            Container(name, None, *its) for name, *its in zip(self._names, *traits, strict=True)
        ]

    def _require_times_of_day(self) -> None:
        for name in self._truck_times:
            if _are_days(self._at[name]):
                raise InputError(
                    f"{self._table.source}: its {_TIMES[name]}s are days alone, from which no wait "
                    "can be measured: export the time of day too, or name its column as "
                    f"`{name}` under [traffic.columns] in the config"
                )

    def _warn_of_disorder(self) -> None:
        """A list of events runs forwards or backwards. A report of stays may be in any order."""
        timed = [(at.seconds, row) for row, at in enumerate(self._at.get("time", ())) if at]
        steps = [(time - timed[i][0], row) for i, (time, row) in enumerate(timed[1:])]
        back, on = ([(abs(s), row) for s, row in steps if s * sign > 0] for sign in (-1, 1))
        if odd := min(back, on, key=len):
            cure = f". If the clocks went back, {ZONE_CURE}" if max(odd)[0] <= HOUR else ""
            rows = [row for _, row in odd]
            self._table.warn_of(rows, f"it is out of order, and is played at its own time{cure}")

    def _blame(self, row: int, cause: object) -> None:
        self._faults.add(self._table.lines[row], cause, self._names[row])


def _are_days(instants: Iterable[Instant | None]) -> bool:
    known = set(filter(None, instants))
    return len(known) >= _ENOUGH_TO_TELL and not any(at.on_the_wall % DAY for at in known)
