"""The columns of a gate log or a report of stays. Its cells have a say beside its headings."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from itertools import filterfalse

from pipeline.reading.cells.fields import MARK_FIELDS
from pipeline.reading.cells.flags import is_yes_or_no
from pipeline.reading.cells.log_words import IGNORED, LOG_FIELDS, NUMBER, event_kinds, has_word
from pipeline.reading.cells.numbers import is_blank
from pipeline.reading.cells.position_patterns import looks_like_a_slot
from pipeline.reading.cells.times.moments import moment
from pipeline.reading.cells.times.windows import window_starts
from pipeline.reading.inferring.vocabulary import (
    Claims,
    Sample,
    Vocabulary,
    reading_as,
    snapshot_vocabulary,
)
from pipeline.reading.profile import ColumnProfile, Profile
from pipeline.reading.words import HEADINGS, any_means, means

# The word in a longer heading that tells which of a stay's times it is.
_STAY_WORDS = {
    "discharged": "discharge_event",
    "loaded": "load_event",
    "in": "came|came_word",
    "out": "went|went_word",
}
_TIMES = ("time", *_STAY_WORDS, "booked", "from", "to")
_FURTHER = ("second_container", "out_container")
_A_CONTAINER = "container|unit|several|second"
_NO_MOVE = "other_time|planned|not_actual|is_due|was_booked|withdrawal|cancel|deleted"
_WORDS = re.compile(r"(?=.*[^\W\d])[^:]*")
_CLOCK = re.compile(r"\d\d?:\d\d\D?[\d APM]*")
_SAMPLE = 30


def has_time(found: Collection[str], *names: str) -> bool:
    return any(name in found or f"{name}_date" in found for name in names)


def _lacks(found: Collection[str]) -> str | None:
    comes, goes = has_time(found, "in", "discharged"), has_time(found, "out", "loaded")
    if "container" not in found:
        return "container"
    if comes and goes:
        return None
    has_places = {"from_position", "to_position"} <= set(found)
    if "event" in found or "out_container" in found or has_places:
        return None if has_time(found, "time", "in", "out") else "time"
    if comes or goes:
        return "out (when it left)" if comes else "in (when it came)"
    return "event and time (or in and out, for a report of stays)"


def _is_time(cell: str) -> bool:
    is_count = re.fullmatch(r"\d{10,17}(\.\d+)?|[4-6]\d{4}[.,]\d+", cell)
    when = moment(cell)
    return bool(is_count or (when and (when.date[2:] or ":" in cell)) or window_starts([cell]))


class _LogVocabulary(Vocabulary):
    def claims(self, profile: Profile, columns: Sequence[ColumnProfile]) -> Claims:
        """Container 1 is the container."""
        tidied = [replace(own, heading=re.sub(r"(?<=\D)1$", "", own.heading)) for own in columns]
        return super().claims(profile, tidied) | self.given(profile, columns)

    def settled(self, profile: Profile, columns: Sequence[ColumnProfile], sample: Sample) -> Claims:
        given = {i for own in self.given(profile, columns).values() for i in own}
        free = {own.number for own in columns if own.may_become("time")} - given
        found = _Claims(columns, sample, self.claims(profile, columns), free).settled()
        return {name: own for name, own in found.items() if name not in profile.declined}


_PHRASES = HEADINGS["snapshot"] | HEADINGS["traffic log"]
LOG_VOCABULARY = _LogVocabulary(
    "traffic log",
    {name: _PHRASES[name] + HEADINGS["truck"].get(name, []) for name in LOG_FIELDS},
    ("container",),
    _lacks,
    (
        *snapshot_vocabulary().vague,
        ("withdrawn", reading_as("is? not_actual flag?"), is_yes_or_no),
        ("not_withdrawn", reading_as("is? actual|done|took_place|latest flag?"), is_yes_or_no),
    ),
    incidental=("teu", "position"),
    section="traffic.columns",
    repeatable=(*MARK_FIELDS, *_FURTHER, "status", "withdrawn", "not_withdrawn"),
)


def log_profile(site: Profile) -> Profile:
    own, shared = site.config.traffic, (site.config, site.asked, site.snapshot_date)
    return Profile(*shared, "traffic.", own.sheet, own.columns, own.headings, own.codes)


class _Claims:
    """Mends what the headings alone claim, among the columns that the config leaves `open`."""

    def __init__(
        self, columns: Sequence[ColumnProfile], sample: Sample, found: Claims, open_: set[int]
    ) -> None:
        self.headings, self.found, self.open = [own.heading for own in columns], found, open_
        filled = ((row[i] for row in sample if row[i:]) for i in range(len(columns)))
        self.cells = [list(dict.fromkeys(filterfalse(is_blank, own)))[:_SAMPLE] for own in filled]

    def settled(self) -> Claims:
        # From and To may be places, and Gate In a lane.
        for name in _TIMES:
            self._give_up(name, self._holds_places)
        for name in ("discharged", "loaded"):
            # A day alone is that of the ship's call.
            self._give_up(name, lambda i: self.cells[i] and not self._has_clocks(i))
        for name, phrase in (("from_position", "source"), ("to_position", "target")):
            self._take(name, [i for i in self._free() if means(self.headings[i], phrase)])
        void = (i for i in self._free() if self._says(i, "withdrawal|cancel|deleted"))
        self._take("withdrawn", [i for i in void if not self._says(i, "is_due|was_booked|not")])
        self._containers()
        kinds = self._event()
        if kinds and "booking" not in kinds:
            # Beside events, a bare Start and End are the move's own, and no appointment.
            for name in ("from", "to"):
                self._give_up(name, lambda i: not self._says(i, "is_due|source|target"))
        if not (kinds and self._has_clock("time")):
            self._times()
        self._clocks_beside_days()
        if "to_position" not in self.found:
            places = (i for i in self._free() if self._says(i, "position|location|slot"))
            slots = (i for i in places if self._share(i, looks_like_a_slot))
            self._take("position", list(filter(self._holds_places, slots)))
        return self.found

    def _containers(self) -> None:
        """Of columns that could be the container, ISO 6346 numbers show which is."""
        headings = [re.sub(r"\d$", "", heading) for heading in self.headings]
        firsts = (headings[i] for i in self.found.get("container", ()))
        # Beside a plain Container, Container Out is a time, a flag or the same number again.
        if not any_means(firsts, ",".join(_PHRASES["container"])):
            going = [i for i in self._free() if means(headings[i], "CONTAINER_OUT")]
            self._take("out_container", going, most=None)
        named = (i for i in self._free("container") if self._says(i, _A_CONTAINER))
        if numbered := [i for i in named if self._share(i, NUMBER.search) >= 0.5]:
            self._give_up("container", lambda i: i not in numbered or self._says(i, "second"))
            self._take("container", numbered)
        if (first := self.found.get("container")) and (numbered or len(first) == 1):
            self.found["container"] = first[:1]
            self._twins(first[0], numbered)

    def _twins(self, first: int, numbered: Collection[int]) -> None:
        others = (i for i in self._free() if self.cells[i] != self.cells[first])
        seconds = [
            i
            for i in others
            if means(self.headings[i], "second container|unit number?")
            or (i in numbered and not self._says(i, "other_time"))
        ]
        self._take("second_container", seconds, most=None)

    def _event(self) -> set[str]:
        """Takes the column whose cells are events, and gives their kinds."""
        claimed, fitting = self.found.get("event", []), []
        for i in self._free("event"):
            kinds, cells = event_kinds(self.cells[i]), self.cells[i]
            moves, is_named = set(kinds.values()) - {IGNORED}, self._says(i, "event|event_word")
            # Under Type, a short code that is alone may as well be the container's.
            is_typed = self._says(i, "type|kind") and any(len(cell) > 2 for cell in cells)
            is_plain = len(kinds) == len(cells) and len(moves) > (0 if is_typed else 1)
            if is_plain or (is_named and moves and 2 * len(kinds) >= len(cells)):
                fitting.append((i not in claimed, not is_named, -len(moves), i))
        self._give_up("event", lambda _: fitting)
        self._take("event", [i for *_, i in sorted(fitting)])
        # With codes that are not known, the refusal can at least name them.
        typed = "event_word type|kind|code"
        self._take("event", [i for i in self._free() if means(self.headings[i], typed)])
        cells = [cell for i in self.found.get("event", ()) for cell in self.cells[i]]
        has_events = "event" in self.found or "out_container" in self.found
        return {*event_kinds(cells).values(), *[IGNORED] * has_events}

    def _times(self) -> None:
        """Times under longer headings, such as Terminal IN Date and Time Completed."""
        had, timed = set(self.found), [i for i in self._free() if not self._says(i, _NO_MOVE)]
        timed = [i for i in timed if self._share(i, _is_time) >= 0.5]
        # A truck's wait runs from the start of its job.
        ranks = {"start": -2, "event|done|actual": -1, "recorded": 1}
        timed.sort(key=lambda i: sum(rank for word, rank in ranks.items() if self._says(i, word)))
        for name, word in _STAY_WORDS.items():
            for i in (i for i in timed if self._says(i, word) and not has_time(had, name)):
                if name not in ("in", "out") or not self._says(i, "by_sea"):
                    self._take(name if self._has_clocks(i) else f"{name}_date", [i])
        if has_time(self.found, "in") and not has_time(self.found, "out", "loaded"):
            # A release is mostly a paper's, but at a depot it is the end of a receival.
            is_depot = any(self._says(i, "receival") for i in range(len(self.headings)))
            papers = "no_move" if is_depot else "no_move|other_event"
            handed = (i for i in self._free() if self._says(i, "let_go|plain_delivery"))
            handed = (i for i in handed if not self._says(i, papers))
            self._take("out", list(filter(self._has_clocks, handed)))
        if not self._has_clock("time", "in", "out"):
            self._take("time", list(filter(self._has_clocks, timed)))
            self._take("time_date", [i for i in timed if not self._has_clocks(i)])

    def _clocks_beside_days(self) -> None:
        """Under Gate In may stand a day, and next to it, under Time or nothing, its clock."""
        for name in ("in", "out"):
            [day, *_] = self.found.get(name) or self.found.get(f"{name}_date") or [-1]
            are_open = day in self.open and day + 1 in self._free("time")
            is_a_day = are_open and self.cells[day] and not self._has_clocks(day)
            if is_a_day and self._share(day + 1, _CLOCK.fullmatch) >= 0.5:
                self._give_up("time", (day + 1).__eq__)
                self.found |= {f"{name}_date": [day], name: [day + 1]}

    def _has_clock(self, *names: str) -> bool:
        """A column that is headed as a day may hold the time of day too."""
        days = (i for name in names for i in self.found.get(f"{name}_date", ()))
        return not self.found.keys().isdisjoint(names) or any(map(self._has_clocks, days))

    def _holds_places(self, column: int) -> bool:
        """A faulty time is still a time, and is refused with its line."""
        return self._share(column, _WORDS.fullmatch) > 0.5 > self._share(column, _is_time)

    def _has_clocks(self, column: int) -> bool:
        return self._share(column, re.compile(r"\d[:h.]\d\d(?![\d.])|\d{10}|\.\d{5}").search) > 0

    def _says(self, column: int, phrase: str) -> bool:
        return has_word(self.headings[column], phrase)

    def _share(self, column: int, fits: Callable[[str], object]) -> float:
        return sum(bool(fits(cell)) for cell in self.cells[column]) / (len(self.cells[column]) or 1)

    def _free(self, but_for: str = "") -> list[int]:
        taken = {i for name, columns in self.found.items() if name != but_for for i in columns}
        return [i for i in range(len(self.headings)) if i not in taken and i in self.open]

    def _take(self, name: str, columns: Sequence[int], most: int | None = 1) -> None:
        if name in LOG_FIELDS and (free := list(filter(self._free().__contains__, columns))):
            self.found.setdefault(name, free[:most])

    def _give_up(self, name: str, is_wrong: Callable[[int], object]) -> None:
        if kept := [i for i in self.found.pop(name, ()) if not (i in self.open and is_wrong(i))]:
            self.found[name] = kept
