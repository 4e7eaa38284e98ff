"""The lines of a log that tell of what did not happen, or take back an earlier one."""

import re
from collections.abc import Iterable, Iterator, Mapping
from operator import attrgetter

from pipeline.files.names import loose_name
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.log_words import IGNORED, event_kinds, has_word
from pipeline.reading.grouping import grouped
from pipeline.reading.inferring.logs import TAKEN_BACK
from pipeline.reading.inferring.statuses import cancellation, denial
from pipeline.reading.traffic.fitting import warn_of_lines
from pipeline.reading.traffic.inferring import FORESEEN, LogProfile
from pipeline.reading.traffic.log import BOOKING, BRINGING, Entry
from pipeline.reading.traffic.times import LogTimes
from pipeline.reading.words import either

# A remark that begins so speaks of its own line, unlike "Hold cancelled" or "Cancelled seal".
_STRUCK_OUT = re.compile(rf"(?i)\W*({either(TAKEN_BACK)})(\s*([^\w\s]|$)| ({either('agent')}) )")


def void_rows(table: Table, events: Mapping[str, str], statuses: Mapping[str, str]) -> set[int]:
    kinds = [events.get(word) for word in table.column("event")]
    void, foreseen = {row for row, kind in enumerate(kinds) if kind == IGNORED}, list[int]()
    for column in table.of("event"):
        # A feed may also tell of ships and papers, or of a container to which nothing has happened.
        others = [own.cells for own in table.of("container", "time")]
        void.update(row for row in column.rows([""]) if not all(own[row] for own in others))
    for column in table.of("status"):
        void.update(column.rows(w for w, fate in statuses.items() if fate == IGNORED))
        foreseen += column.rows(w for w, fate in statuses.items() if fate == FORESEEN)
    for column in (own for own in table.of("time") if has_word(own.heading, "actual")):
        foreseen += column.rows(set(column.cells) - column.values)
    for column in (own for own in table.columns if has_word(own.heading, "remark|reason")):
        void.update(column.rows(filter(_STRUCK_OUT.match, column.values)))
    for name, read in (("withdrawn", cancellation), ("not_withdrawn", denial)):
        for column in table.of(name):
            void.update(column.rows(filter(read, column.values)))
    return void.union(row for row in foreseen if kinds[row] != BOOKING)


def cancellations(
    table: Table, profile: LogProfile, times: LogTimes, void: Iterable[int]
) -> Iterator[Entry]:
    """Each has the kind of what it takes back, and the start of that appointment if it says."""
    words, names = table.column("event"), table.cells["container"]
    kinds = {word: _cancelled_kind(word, profile) for word in set(words)}
    moments, dues = times.seconds(profile.event_time or "time"), times.seconds("from")
    for row in void if profile.event_time else ():
        if (kind := kinds[words[row]]) and (time := moments[row]):
            due = dues[row]
            yield Entry(
                time, kind, names[row], table.lines[row], window=(due, due) if due else None
            )


def _cancelled_kind(word: str, profile: LogProfile) -> str | None:
    """What a void line with this event takes back. A bare "cancelled" is said of a booking.

    A truck's status speaks only of that truck's own line.
    """
    if not has_word(word, TAKEN_BACK):
        return BOOKING if profile.events.get(word) == BOOKING else None
    parts = re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", word)
    rest = " ".join(part for part in parts if not has_word(part, TAKEN_BACK)).strip()
    if not rest or has_word(word, "booking_event"):
        return BOOKING
    return profile.events.get(rest) or event_kinds({*profile.events, rest}).get(rest)


def take_back(table: Table, entries: Iterable[Entry], cancelled: Iterable[Entry]) -> list[Entry]:
    """A cancelled truck never came. A cancelled booking was believed until then, so it is ended."""
    in_order = sorted(entries, key=attrgetter("time"))
    histories = grouped((loose_name(entry.container), entry) for entry in in_order)
    undone = []
    for time, kind, container, line, _, due, _ in sorted(cancelled, key=attrgetter("time")):
        history = histories.get(loose_name(container), [])
        unaffected = BRINGING if kind == BOOKING else (BOOKING,)
        earlier = [e for e in history if e.time <= time and e.kind not in unaffected]
        if not earlier or (last := earlier[-1]).kind != kind:
            continue
        if kind != BOOKING:
            undone.append(last)
            history[:] = (entry for entry in history if entry.line != last.line)
        # A booking of that same moment is the one that takes its place.
        elif last.window and last.time < time and (not due or due[0] == last.window[0]):
            ended = last._replace(time=time, line=line, window=None)
            history.insert(history.index(last) + 1, ended)
    warn_of_lines(table, undone, "passed over, as a later line cancels it")
    return [entry for history in histories.values() for entry in history]
