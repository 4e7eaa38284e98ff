"""Turns a log's lines into entries. A line is one event, or one container's whole stay."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import cache

from pipeline.files.faults import BadValue, shown
from pipeline.reading.applying.table import Table
from pipeline.reading.applying.traits import Traits
from pipeline.reading.cells.log_words import SHIFT
from pipeline.reading.cells.numbers import is_blank
from pipeline.reading.cells.position_patterns import looks_like_a_slot
from pipeline.reading.traffic import log
from pipeline.reading.traffic.inferring import COMINGS, GOINGS, LogProfile
from pipeline.reading.traffic.log import BOOKING, BRINGING, DELIVERY, FETCHING, PICKUP, Entry
from pipeline.reading.traffic.times import TIMES, ZONE_CURE, LogTimes
from pipeline.yard.block import Container
from pipeline.yard.durations import DAY, HOUR
from pipeline.yard.errors import InputError

# Among fewer trucks than this, all may well come at midnight.
_ENOUGH_TO_TELL = 3


class LogLines:
    """Its entries' times are timestamps."""

    def __init__(self, table: Table, profile: LogProfile, times: LogTimes) -> None:
        self._table, self._profile, self._times = table, profile, times
        self._faults, self._names = times.faults, table.cells["container"]
        self._truck_times = (profile.event_time,) if profile.event_time else (*COMINGS, *GOINGS)
        fields = (*self._truck_times, "from", "to", "booked")
        self._cells = cache(times.cells)
        self._at = {name: times.read(name) for name in fields}
        self._is_booked_by_day = _are_days(self._at["booked"])
        # Of the events, or of the stays' beginnings and ends.
        self.instants = [at for name in self._truck_times for at in self._at[name] if at]
        # The rows whose booking has no time of its own.
        self.assumed: list[int] = []

    def entries(self, lead: float, slot: float) -> list[Entry]:
        """Raises InputError with every bad line. `lead` and `slot` stand in for missing times."""
        self._faults.raise_any()
        self._require_times_of_day()
        entries = list[tuple[int, Entry]]()
        for row in range(len(self._table)):
            try:
                entries += ((row, entry) for entry in self._entries_of(row, lead, slot))
            except BadValue as error:
                self._times.blame(row, error)
        self._faults.raise_any()
        units = self._units({row for row, entry in entries if entry.kind in BRINGING})
        self._faults.raise_any()
        self._warn_of_disorder()
        if self._is_booked_by_day:
            self._table.warn(
                "its bookings have days but no times, so each counts from the end of its day, or "
                "from its appointment if that is sooner"
            )
        return [e._replace(unit=units[row]) if e.kind in BRINGING else e for row, e in entries]

    def _entries_of(self, row: int, lead: float, slot: float) -> Iterator[Entry]:
        if is_blank(self._names[row]):
            raise BadValue("it names no container")
        window, booked = self._window(row, slot), self._seconds("booked", row)
        if window and booked is not None and self._is_booked_by_day:
            # Its midnight would be up to a day before anyone knew.
            booked = max(booked, min(booked + DAY, window[0]))
        if not (clock := self._profile.event_time):
            came, left = self._stay(row)
        elif (kind := self._kind(row)) == BOOKING:
            if not window:
                raise BadValue("the booking does not say when the truck is due")
            came, left, booked = None, None, booked or self._seconds(clock, row)
        else:
            came, left = self._move(row, kind, self._seconds(clock, row))
            booked = booked or (came and came.time)
        yield from filter(None, (came, left))
        if window and not booked:
            self.assumed.append(row)
            booked = window[0] - lead
        # A booking that was made once its truck had come told nobody anything.
        if window and booked and (not left or booked < left.time):
            known = max(booked, came.time) if came else booked
            yield self._entry(row, known, BOOKING)._replace(window=window)

    def _kind(self, row: int) -> str:
        word = self._cell("event", row)
        kind = self._profile.events.get(word)
        if "out_container" in self._table.cells and kind != BOOKING:
            return PICKUP if self._cell("out_container", row) else DELIVERY
        if kind:
            return kind
        # Places tell the events of a log that has none, and any move from stack to stack.
        places = (self._cell(name, row) for name in ("from_position", "to_position"))
        if "event" not in self._table.cells or all(map(self._profile.blocks.get, places)):
            return SHIFT
        raise BadValue(
            f"the event {shown(word)} is not delivery, pickup, discharge, load or booking: "
            "list it under one of those, or under `ignore`, in the config's [traffic]"
        )

    def _move(self, row: int, kind: str, time: float | None) -> tuple[Entry | None, Entry | None]:
        if time is None:
            raise BadValue(f"the {kind} has no time")
        if kind != SHIFT:
            entry = self._entry(row, time, kind)
            return (entry, None) if kind in BRINGING else (None, entry)
        # A move into another block is a pickup at one, and a delivery at the other.
        places = [self._cell(name, row) for name in ("from_position", "to_position")]
        source, target = map(self._profile.blocks.get, places)
        if source == target or not all(places):
            return None, None
        came = self._entry(row, time, DELIVERY)._replace(block=target) if target else None
        return came, self._entry(row, time, PICKUP)._replace(block=source) if source else None

    def _stay(self, row: int) -> tuple[Entry | None, Entry | None]:
        (before, came), (out, left) = (self._end(row, times) for times in (COMINGS, GOINGS))
        if came and left and left.time < came.time:
            left = left._replace(time=self._times.instant(out, fold=True).timestamp())
        if came and left and left.time < came.time:
            cure = f": if the clocks went back, {ZONE_CURE}" * (came.time - left.time < HOUR)
            raise BadValue(f"it leaves at {shown(out)}, before it comes at {shown(before)}{cure}")
        return came, left

    def _end(self, row: int, kinds: dict[str, str]) -> tuple[str, Entry | None]:
        """One end of a stay, and its cell. Of two times the yard's counts, and the ship's kind."""
        if not (given := [(name, at) for name in kinds if (at := self._at[name][row])]):
            return "", None
        (name, at), kind = given[0], kinds[given[-1][0]]
        return self._cells(name)[row], self._entry(row, at.timestamp(), kind)

    def _entry(self, row: int, time: float, kind: str) -> Entry:
        side, place = ("out", "from_position") if kind in FETCHING else ("in", "to_position")
        carriers = (self._cell(name, row) for name in (f"{side}_carrier", "carrier"))
        if any(carrier in self._profile.ships for carrier in carriers):
            kind = log.BY_SEA.get(kind, kind)
        position = self._cell(place, row) or self._cell("position", row)
        # A slot that begins with no block of ours lies in another.
        is_elsewhere = kind in BRINGING and self._profile.blocks and looks_like_a_slot(position)
        block = self._cell("block", row) or self._profile.blocks.get(position)
        block = block or (position if is_elsewhere else "")
        return Entry(time, kind, self._names[row], self._table.lines[row], block=block)

    def _cell(self, name: str, row: int) -> str:
        cells = self._table.cells.get(name)
        return "" if not cells or is_blank(cells[row]) else cells[row]

    def _window(self, row: int, slot: float) -> tuple[float, float] | None:
        start, end = self._seconds("from", row), self._seconds("to", row)
        if start is None:
            return None if end is None else (end - slot, end)
        if end is None:
            return start, start + self._times.lengths.get(self._cells("from")[row], slot)
        if end < start and "to_date" not in self._table.cells and "from_date" in self._table.cells:
            # It runs past the midnight of the one day that is given.
            end += DAY
        if end < start:
            cell = shown(self._cells("to")[row])
            raise BadValue(f"its appointment ends at {cell}, before it begins")
        return start, end

    def _seconds(self, name: str, row: int) -> float | None:
        return at.timestamp() if (at := self._at[name][row]) else None

    def _units(self, brought: set[int]) -> list[Container]:
        table, warnings = self._table, self._table.reading.warnings
        traits = Traits(table, [row in brought for row in range(len(table))], self._times.blame)
        # Unlike a snapshot's unit, a delivery with no length is given one, with its own warning.
        warnings[:] = [text for text in warnings if "has no length" not in text]
        return traits.containers(self._names, [None] * len(table))

    def _require_times_of_day(self) -> None:
        for name in self._truck_times:
            if _are_days(self._at[name]):
                raise InputError(
                    f"{self._table.source}: its {TIMES[name]}s are days alone, from which no wait "
                    "can be measured: export the time of day too, or name its column as "
                    f"`{name}` under [traffic.columns] in the config"
                )

    def _warn_of_disorder(self) -> None:
        """A list of events runs forwards or backwards. A report of stays may be in any order."""
        timed = [(at.timestamp(), row) for row, at in enumerate(self._at.get("time", ())) if at]
        steps = [(time - timed[i][0], row) for i, (time, row) in enumerate(timed[1:])]
        back, on = ([(abs(s), row) for s, row in steps if s * sign > 0] for sign in (-1, 1))
        if odd := min(back, on, key=len):
            cure = f". If the clocks went back, {ZONE_CURE}" if max(odd)[0] <= HOUR else ""
            rows = [row for _, row in odd]
            self._table.warn_of(rows, f"it is out of order, and is played at its own time{cure}")


def _are_days(instants: Iterable[datetime | None]) -> bool:
    known = list(filter(None, instants))
    return len(known) >= _ENOUGH_TO_TELL and all(at.time() == datetime.min.time() for at in known)
