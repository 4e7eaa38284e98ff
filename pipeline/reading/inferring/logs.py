"""The columns of a gate log or a report of stays. Its cells have a say beside its headings."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from itertools import filterfalse

from pipeline.reading.cells.fields import MARK_FIELDS
from pipeline.reading.cells.flags import is_yes_or_no
from pipeline.reading.cells.log_words import IGNORED, LOG_FIELDS, NUMBER, event_kinds, has_word
from pipeline.reading.cells.numbers import is_blank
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
from pipeline.reading.words import HEADINGS, means

# The word in a longer heading that tells which of a stay's times it is.
_STAY_WORDS = {
    "discharged": "discharge_event",
    "loaded": "load_event",
    "in": "came|came_word",
    "out": "went|went_word",
}
_TIMES = ("time", *_STAY_WORDS, "booked", "from", "to")
_NO_MOVE = "other_time|planned|not_actual|is_due|was_booked|withdrawal|cancel|deleted"
_WORDS = re.compile(r"(?=.*[^\W\d])[^:]*")
_SAMPLE = 30


def has_time(found: Collection[str], *names: str) -> bool:
    return any(name in found or f"{name}_date" in found for name in names)


def _lacks(found: Collection[str]) -> str | None:
    comes, goes = has_time(found, "in", "discharged"), has_time(found, "out", "loaded")
    if "container" not in found:
        return "container"
    if comes and goes:
        return None
    if "event" in found or {"from_position", "to_position"} <= set(found):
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


LOG_VOCABULARY = _LogVocabulary(
    "traffic log",
    {name: (HEADINGS["snapshot"] | HEADINGS["traffic log"])[name] for name in LOG_FIELDS},
    ("container",),
    _lacks,
    (
        *snapshot_vocabulary().vague,
        ("withdrawn", reading_as("is? not_actual flag?"), is_yes_or_no),
        ("not_withdrawn", reading_as("is? actual|done flag?"), is_yes_or_no),
    ),
    incidental=("teu", "position"),
    section="traffic.columns",
    repeatable=(*MARK_FIELDS, "status", "withdrawn", "not_withdrawn"),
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
        return self.found

    def _containers(self) -> None:
        """Of columns that could be the container, ISO 6346 numbers show which is."""
        named = [i for i in self._free("container") if self._says(i, "container|unit|second")]
        if numbered := [i for i in named if self._share(i, NUMBER.search) >= 0.5]:
            self._give_up("container", lambda i: i not in numbered or self._says(i, "second"))
            self._take("container", numbered)
        if (first := self.found.get("container")) and (numbered or len(first) == 1):
            self.found["container"] = first[:1]
            others = (i for i in self._free() if self.cells[i] != self.cells[first[0]])
            seconds = [
                i
                for i in others
                if means(self.headings[i], "second container|unit number?")
                or (i in numbered and not self._says(i, "other_time"))
            ]
            self._take("second_container", seconds)

    def _event(self) -> set[str]:
        """Takes the column whose cells are events, and gives their kinds."""
        claimed, fitting = self.found.get("event", []), []
        for i in self._free("event"):
            kinds, cells = event_kinds(self.cells[i]), self.cells[i]
            moves, is_named = set(kinds.values()) - {IGNORED}, self._says(i, "event|event_word")
            is_plain = len(kinds) == len(cells) and len(moves) > 1
            if is_plain or (is_named and moves and 2 * len(kinds) >= len(cells)):
                fitting.append((i not in claimed, not is_named, -len(moves), i))
        self._give_up("event", lambda _: fitting)
        self._take("event", [i for *_, i in sorted(fitting)])
        # With codes that are not known, the refusal can at least name them.
        typed = "event_word type|kind|code"
        self._take("event", [i for i in self._free() if means(self.headings[i], typed)])
        cells = [cell for i in self.found.get("event", ()) for cell in self.cells[i]]
        return {*event_kinds(cells).values(), *[IGNORED] * ("event" in self.found)}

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
            # A release is mostly a paper's, so it counts only for want of any other time out.
            handed = (i for i in self._free() if self._says(i, "let_go|plain_delivery"))
            self._take("out", list(filter(self._has_clocks, handed)))
        if not self._has_clock("time", "in", "out"):
            self._take("time", list(filter(self._has_clocks, timed)))
            self._take("time_date", [i for i in timed if not self._has_clocks(i)])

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

    def _take(self, name: str, columns: Sequence[int]) -> None:
        if name in LOG_FIELDS and (free := list(filter(self._free().__contains__, columns))):
            self.found.setdefault(name, free[:1])

    def _give_up(self, name: str, is_wrong: Callable[[int], object]) -> None:
        if kept := [i for i in self.found.pop(name, ()) if not (i in self.open and is_wrong(i))]:
            self.found[name] = kept
