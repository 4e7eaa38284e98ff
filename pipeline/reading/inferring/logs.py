"""The columns of a gate log or a move history. Their cells have a say beside their headings."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial
from itertools import chain, filterfalse, pairwise

from pipeline.reading.cells.fields import MARK_FIELDS
from pipeline.reading.cells.flags import is_yes_or_no
from pipeline.reading.cells.log_words import IGNORED, LOG_FIELDS, NUMBER, event_kinds, has_word
from pipeline.reading.cells.numbers import is_blank
from pipeline.reading.cells.position_patterns import looks_like_a_slot
from pipeline.reading.cells.times.moments import moment
from pipeline.reading.cells.times.windows import window_starts
from pipeline.reading.inferring.statuses import cancellation, denial
from pipeline.reading.inferring.vocabulary import Claims, Sample, Vocabulary, is_length
from pipeline.reading.profile import ColumnProfile, Profile
from pipeline.reading.words import HEADINGS, means

# The word in a longer heading that tells which of a stay's times it is.
_STAY_WORDS = {
    "discharged": "discharge_event",
    "loaded": "load_event",
    "in": "came|came_word|delivery_event",
    "out": "went|went_word|pickup_event",
}
_FURTHER = ("second_container", "out_container")
_A_CONTAINER = "container|unit|several|second"
# Unlike a word such as "rejected", these undo what was said before.
TAKEN_BACK = "cancel|deleted|withdrawal"
_NO_MOVE = f"other_time|planned|not_actual|is_due|was_booked|{TAKEN_BACK}"
_SLOT = r"\w{1,4}(?:[-./]\w{1,3}){2}[-./]\d\d?"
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
    lacking = "event" if has_time(found, "time") else "event and time"
    return f"{lacking} (or in and out, for a report of stays)"


def _is_time(cell: str) -> bool:
    is_count = re.fullmatch(r"\d{10,17}(\.\d+)?|[4-6]\d{4}[.,]\d+", cell)
    when = moment(cell)
    return bool(is_count or (when and (when.date[2:] or ":" in cell)) or window_starts([cell]))


class _LogVocabulary(Vocabulary):
    def settled(self, profile: Profile, columns: Sequence[ColumnProfile], sample: Sample) -> Claims:
        given = set(chain(*self.given(profile, columns).values()))
        sampled = [_Column(own, sample, is_given=own.number in given) for own in columns]
        claims = _Claims(sampled, self.claims(profile, columns), self.names)
        claims.settle_containers()
        if "event" in self.names:
            claims.settle_traffic()
        claims.settle_withdrawals()
        found = (item for item in claims.found.items() if item[0] not in profile.declined)
        return {name: [column.number for column in own] for name, own in found}


_PHRASES = HEADINGS["snapshot"] | HEADINGS["traffic log"]
LOG_VOCABULARY = _LogVocabulary(
    "traffic log",
    {name: _PHRASES[name] + HEADINGS["truck"].get(name, []) for name in LOG_FIELDS},
    ("container",),
    _lacks,
    (*Vocabulary.vague, ("length", partial(has_word, phrase="length|size|iso"), is_length)),
    incidental=("teu", "position", "length"),
    section="traffic.columns",
    repeatable=(*MARK_FIELDS, *_FURTHER, "status", "withdrawn", "not_withdrawn"),
    is_log=True,
)


def log_profile(site: Profile) -> Profile:
    own, shared = site.config.traffic, (site.config, site.asked, site.snapshot_date)
    return Profile(*shared, "traffic.", own.sheet, own.columns, own.headings, own.codes)


class _Column:
    """A heading, and the first cells under it. The config may leave it open to any field."""

    def __init__(self, column: ColumnProfile, sample: Sample, *, is_given: bool) -> None:
        self.number, self.heading = column.number, column.heading
        self.is_open = column.may_become("time") and not is_given
        self.cells = [row[self.number] if row[self.number :] else "" for row in sample]
        self.values = list(dict.fromkeys(filterfalse(is_blank, self.cells)))[:_SAMPLE]
        self.has_clocks = self.share(re.compile(r"\d[:h.]\d\d(?![\d.])|\d{10}|\.\d{5}").search) > 0

    def says(self, phrase: str, unless: str = "") -> bool:
        return has_word(self.heading, phrase) and not (unless and self.says(unless))

    def share(self, fits: Callable[[str], object]) -> float:
        return sum(bool(fits(cell)) for cell in self.values) / (len(self.values) or 1)

    def seldom(self, fits: Callable[[str], object]) -> bool:
        return sum(bool(fits(cell)) for cell in self.cells) <= 0.4 * len(self.cells)

    def holds(self, form: str) -> bool:
        return self.share(re.compile(form).fullmatch) >= 0.5

    def holds_places(self) -> bool:
        """A faulty time is still a time, and is refused with its line."""
        return self.holds(rf"(?=.*[^\W\d])[^:]*|{_SLOT}") and self.share(_is_time) <= 0.5


class _Claims:
    """Mends what the headings alone claim."""

    def __init__(self, columns: Sequence[_Column], found: Claims, fields: Collection[str]) -> None:
        self.columns, self.fields = columns, fields
        self.found = {name: [columns[i] for i in own] for name, own in found.items()}

    def settle_containers(self) -> None:
        """Of columns that could be the container, ISO 6346 numbers show which is."""
        self._take("container", self._headed("container|unit first number?"))
        # Beside a plain Container, Container Out is a time, a flag or the same number again.
        if not any(means(c.heading, "PLAIN_CONTAINER") for c in self.found.get("container", ())):
            self._take("out_container", self._headed("CONTAINER_OUT"), most=None)
        filled = [c for c in self._free("container") if c.share(NUMBER.search) >= 0.5]
        if numbered := [c for c in filled if c.says(_A_CONTAINER, "other_time")] or filled[:1]:
            self._give_up("container", lambda c: c not in numbered or c.says("second"))
            self._take("container", numbered)
        for prefix, serial in pairwise(() if numbered else self._free("container")):
            if prefix.holds("[A-Z]{3}U") and serial.holds(r"[\d .-]+"):
                self.found |= {"prefix": [prefix], "container": [serial]}
                self._take("check_digit", self._headed("unit|container? check_digit"))
        if (first := self.found.get("container")) and (numbered or len(first) == 1):
            self.found["container"] = first[:1]
            # A column that ever repeats a line's number has it as it was booked or scanned.
            firsts = {(row, cell) for row, cell in enumerate(first[0].cells) if cell}
            twins = self._headed("second container|unit number?")
            twins += (c for c in numbered if firsts.isdisjoint(enumerate(c.cells)))
            self._take("second_container", dict.fromkeys(twins), most=None)

    def settle_withdrawals(self) -> None:
        """Removed or Active speaks of the line where it strikes out few, and else of the stay."""
        void = [c for c in self.columns if c.says(TAKEN_BACK, unless="is_due|was_booked|not")]
        if not has_time(self.found, "out"):
            void += (c for c in self._headed("LINE_ENDED") if c.seldom(cancellation))
        flags = [c for c in self.columns if c.share(is_yes_or_no) >= 0.5]
        void += (c for c in self._headed("is? not_actual flag?") if c in flags)
        self._take("withdrawn", void, most=None)
        holding = (c for c in self._headed("is? active|latest flag?") if c.seldom(denial))
        happened = self._headed("is? actual|done|happened flag?")
        self._take("not_withdrawn", filter(flags.__contains__, [*happened, *holding]), most=None)

    def settle_traffic(self) -> None:
        # From and To may be places, and Gate In a lane.
        for name in ("time", *_STAY_WORDS, "booked", "from", "to"):
            self._give_up(name, _Column.holds_places)
        for name in ("discharged", "loaded"):
            # A day alone is that of the ship's call.
            self._give_up(name, lambda c: c.values and not c.has_clocks)
        self._take("from_position", self._headed("source"))
        self._take("to_position", self._headed("target"))
        kinds = self._event()
        if kinds and "booking" not in kinds:
            # Beside events, a bare Start and End are the move's own, and no appointment.
            for name in ("from", "to"):
                self._give_up(name, lambda c: not c.says("is_due|source|target"))
        if not (kinds and self._has_clock("time")):
            self._times()
        self._clocks_beside_days()
        if "to_position" not in self.found:
            named = (c for c in self._free() if c.says("position|location|slot"))
            slots = [c for c in named if c.share(looks_like_a_slot) and c.holds_places()]
            self._take("position", slots or (c for c in self._free() if c.holds(_SLOT)))

    def _event(self) -> set[str]:
        """Takes the column whose cells are events, and gives their kinds."""
        claimed, ranks = self.found.get("event", []), {}
        for column in self._free("event"):
            kinds, cells = event_kinds(column.values), column.values
            moves, is_named = set(kinds.values()) - {IGNORED}, column.says("event|event_word")
            longest = max(map(len, cells), default=0)
            # Under Type, a short code that is alone may as well be the container's.
            is_typed = column.says("type|kind") and longest > 2
            is_plain = len(kinds) == len(cells) and len(moves) > (0 if is_typed else 1)
            if is_plain or (is_named and moves and 2 * len(kinds) >= len(cells)):
                ranks[column] = column not in claimed, not is_named, longest == 1, -len(moves)
        self._give_up("event", lambda _: ranks)
        # With codes that are not known, the refusal can at least name them.
        self._take("event", sorted(ranks, key=ranks.__getitem__) or self._headed("EVENT_CODE"))
        cells = [cell for column in self.found.get("event", ()) for cell in column.values]
        has_events = "event" in self.found or "out_container" in self.found
        return {*event_kinds(cells).values(), *[IGNORED] * has_events}

    def _times(self) -> None:
        """Times under longer headings, such as Terminal IN Date and Time Completed."""
        had = set(self.found)
        timed = [c for c in self._free() if not c.says(_NO_MOVE) and c.share(_is_time) >= 0.5]
        # A truck's wait runs from the start of its job.
        ranks = {"start": -2, "event|done|actual": -1, "recorded": 1}
        timed.sort(key=lambda c: sum(rank for word, rank in ranks.items() if c.says(word)))
        for name, word in _STAY_WORDS.items():
            for column in () if has_time(had, name) else timed:
                if column.says(word, unless="by_sea" * (name in ("in", "out"))):
                    self._take(name if column.has_clocks else f"{name}_date", [column])
        if has_time(self.found, "in") and not has_time(self.found, "out", "loaded"):
            # A release is mostly a paper's, but at a depot it is the end of a receival.
            is_depot = any(c.says("receival") for c in self.columns)
            papers = "no_move" if is_depot else "no_move|other_event"
            handed = (c for c in self.columns if c.says("let_go|plain_delivery", unless=papers))
            self._take("out", (c for c in handed if c.has_clocks))
        if not self._has_clock("time", "in", "out"):
            self._take("time", (c for c in timed if c.has_clocks))
            self._take("time_date", (c for c in timed if not c.has_clocks))

    def _clocks_beside_days(self) -> None:
        """Under Gate In may stand a day, and next to it, under Time or nothing, its clock."""
        for name in ("in", "out", "time"):
            days = self.found.get(name) or self.found.get(f"{name}_date", [])
            for day, clock in (pair for pair in pairwise(self.columns) if [pair[0]] == days[:1]):
                is_a_day = day.is_open and day.values and not day.has_clocks
                form = r"\d\d?:\d\d\D?[\d APM]*" + r"|\d{3,6}" * clock.says("time|moment")
                if is_a_day and clock in self._free("time") and clock.holds(form):
                    self._give_up("time", [clock].__contains__)
                    self.found |= {f"{name}_date": [day], name: [clock]}

    def _has_clock(self, *names: str) -> bool:
        """A column that is headed as a day may hold the time of day too."""
        days = (c for name in names for c in self.found.get(f"{name}_date", ()))
        return not self.found.keys().isdisjoint(names) or any(c.has_clocks for c in days)

    def _free(self, but_for: str = "") -> list[_Column]:
        taken = {c for name, columns in self.found.items() if name != but_for for c in columns}
        return [c for c in self.columns if c.is_open and c not in taken]

    def _headed(self, phrase: str) -> list[_Column]:
        return [c for c in self._free() if means(c.heading, phrase)]

    def _take(self, name: str, columns: Iterable[_Column], most: int | None = 1) -> None:
        if name in self.fields and (free := list(filter(self._free().__contains__, columns))):
            self.found.setdefault(name, free[:most])

    def _give_up(self, name: str, is_wrong: Callable[[_Column], object]) -> None:
        if kept := [c for c in self.found.pop(name, ()) if not (c.is_open and is_wrong(c))]:
            self.found[name] = kept
