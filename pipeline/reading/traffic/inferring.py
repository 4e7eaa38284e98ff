"""Infers what the config leaves open of a log's profile, and records it for `init`."""

import re
from collections.abc import Collection
from statistics import median

from pipeline.files.faults import Undecided, quoted, shown
from pipeline.files.names import loose_name
from pipeline.reading.applying.table import Column, Table
from pipeline.reading.cells.log_words import CANCELLED, IGNORED, event_kinds, has_word
from pipeline.reading.cells.position_patterns import YARD_PREFIX
from pipeline.reading.config.traffic import EVENT_LISTS
from pipeline.reading.inferring.columns import adopt
from pipeline.reading.inferring.logs import has_time
from pipeline.reading.inferring.positions import position_forms
from pipeline.reading.traffic.profile import COMINGS, GOINGS, LogProfile
from pipeline.reading.traffic.times import LogTimes
from pipeline.reading.words import any_means, has_stem, means
from pipeline.yard.durations import HOUR

# Most trucks have left the terminal by then, and most containers have not.
_LONGEST_VISIT = 3 * HOUR
_ENOUGH_TO_TELL = 3


def infer_log(table: Table, times: LogTimes, blocks: Collection[str]) -> LogProfile:
    if is_stays := _is_stays(table, times):
        table.disuse("event", "time", "from_position", "to_position", "not_withdrawn")
    own = (
        name for name in ("time", "in", "out") if name in table.cells or has_time(table.cells, name)
    )
    clocked = sorted(own, key=lambda name: name not in table.cells)
    events = _events(table)
    ignored, foreseen = _statuses(table, is_stays)
    for kind in EVENT_LISTS:
        words = {word for word in events if events[word] == kind} | (
            ignored if kind == IGNORED else set()
        )
        if words:
            table.reading.choose(f"traffic.{kind}", sorted(words))
            table.reading.note(f"{kind}: {', '.join(map(shown, sorted(words)[:20]))}")
    table.reading.choose("traffic.lines", "stays" if is_stays else "events")
    table.reading.note(f"each line is {'a stay in the yard' if is_stays else 'an event'}")
    return LogProfile(
        event_time=None if is_stays else clocked[0],
        events=events,
        ignored=ignored,
        foreseen=foreseen,
        ships=_ships(table),
        blocks=_blocks(table, blocks),
    )


def _is_stays(table: Table, times: LogTimes) -> bool:
    """A time in and a time out are the container's, or else those of its truck's visit."""
    stated, has_events = table.profile.config.traffic.lines, "event" in table.cells
    if not (has_time(table.cells, *COMINGS) and has_time(table.cells, *GOINGS)):
        return False
    if stated:
        return stated == "stays"
    pairs = list(zip(times.walls("in"), times.walls("out"), strict=True))
    spans = [left - came for came, left in pairs if came and left]
    # A truck has always come in, but a container may have been there before the report begins.
    if (
        not spans
        or median(spans) > _LONGEST_VISIT
        or sum(bool(came) for came, _ in pairs) < 0.9 * len(pairs)
    ):
        return True
    if has_events or len(spans) < _ENOUGH_TO_TELL:
        return not has_events
    raise Undecided(
        f"{table.source}: most of its lines span under three hours, so they may be trucks' visits "
        "and not containers' stays. Name the column that tells a delivery from a pickup as `event` "
        'under [traffic.columns] in the config, or else put `lines = "stays"` under [traffic]',
        *("traffic.lines", "stays", "events"),
    )


def _events(table: Table) -> dict[str, str]:
    own, words = table.profile.config.traffic, set(table.cells.get("event", ()))
    stated = {word.casefold(): kind for kind in EVENT_LISTS for word in getattr(own, kind)}
    kinds = event_kinds([word for word in words if word.casefold() not in stated])
    return kinds | {word: stated[word.casefold()] for word in words if word.casefold() in stated}


def _statuses(table: Table, is_stays: bool) -> tuple[set[str], set[str]]:
    """A stay that is inactive, expired or planned to end may well have begun."""
    own = table.profile.config.traffic
    stated, kept = ({word.casefold() for word in words} for words in (own.ignore, own.played))
    void, foreseen = ("cancel|deleted|withdrawal", "") if is_stays else (CANCELLED, "not_actual")

    def is_a_status(column: Column) -> bool:
        if has_stem(column.heading, "paper_stem|appointment_stem|carrier_stem"):
            return False
        is_named = has_stem(column.heading, "status_stem")
        is_sure = all(
            means(value, "took_place|not_actual|done, CANCELLED") for value in column.values
        )
        is_stated = not stated.isdisjoint(map(str.casefold, column.values))
        telling = void if is_stays else f"{void}, {foreseen}, took_place|done|holds"
        return (is_named or is_sure) and (is_stated or any_means(column.values, telling))

    columns = adopt(table, "status", is_a_status, many=True)
    words = {word for column in columns for word in column.values if word.casefold() not in kept}
    ignored = {word for word in words if word.casefold() in stated or means(word, void)}
    expected = {word for word in words - ignored if foreseen and means(word, foreseen)}
    for column in () if is_stays else columns:
        if odd := sorted(
            w
            for w in column.values & words - ignored - expected
            if not means(w, "took_place|done|holds")
        ):
            cure = (
                f"list {quoted(odd[:10])} as `ignore` or as `played` under [traffic] in the config"
            )
            table.warn_of(column.rows(odd), f"its status is not known, so it is played: {cure}")
    return ignored, expected


def _ships(table: Table) -> set[str]:
    def is_a_carrier(word: str, column: Column) -> bool:
        is_named = (
            has_word(column.heading, word)
            if word
            else not has_word(column.heading, "other_time|came|came_word|went|went_word")
        )
        return is_named and any_means(column.values, "by_sea")

    sides = {"in_carrier": "came|came_word", "out_carrier": "went|went_word"}
    if "event" in table.cells:
        sides["carrier"] = ""
    for name, word in sides.items():
        adopt(table, name, lambda column, word=word: is_a_carrier(word, column))  # type: ignore[misc]
    return {word for column in table.of(*sides) for word in column.values if means(word, "by_sea")}


def _blocks(table: Table, blocks: Collection[str]) -> dict[str, str]:
    """Positions count only where they name some block of the snapshot."""
    fields, pattern = ("position", "from_position", "to_position"), table.profile.position_pattern
    positions = sorted({text for column in table.of(*fields) for text in column.values})
    forms = position_forms(positions, pattern)
    names = "|".join(map(re.escape, sorted(blocks, key=len, reverse=True)))
    forms.append(re.compile(rf"(?:{YARD_PREFIX})?(?P<block>{names})(?![A-Z]).*", re.IGNORECASE))
    # Navis N4 marks a place on a truck, a vessel or a train by its first letter.
    has_marks = any(re.match(YARD_PREFIX, text) for text in positions)
    in_yard = (text for text in positions if not has_marks or text.startswith("Y-"))
    split = (
        (text, next(filter(None, (form.fullmatch(text) for form in forms)), None))
        for text in in_yard
    )
    found = {
        text: match["block"] for text, match in split if match and match.groupdict().get("block")
    }
    return found if set(map(loose_name, found.values())) & set(map(loose_name, blocks)) else {}
