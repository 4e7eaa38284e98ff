"""Infers what the config leaves open of a log's profile, and records it for `init`."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from statistics import median, mode

from pipeline.files.faults import Undecided, quoted, shown
from pipeline.files.names import loose_name
from pipeline.reading.applying.positions import split_positions
from pipeline.reading.applying.table import Column, Table
from pipeline.reading.cells.log_words import CANCELLED, IGNORED, event_kinds, has_word
from pipeline.reading.cells.position_patterns import YARD_PREFIX
from pipeline.reading.config.model import EVENT_LISTS
from pipeline.reading.inferring.columns import adopt, spare
from pipeline.reading.inferring.logs import TAKEN_BACK, has_time
from pipeline.reading.inferring.mark_columns import infer_mark_columns
from pipeline.reading.inferring.positions import position_forms
from pipeline.reading.traffic.log import BOOKING, DELIVERY, DISCHARGE, LOAD, PICKUP
from pipeline.reading.traffic.times import LogTimes
from pipeline.reading.words import any_means, has_stem, means, mentions, says, spellings
from pipeline.yard.durations import HOUR
from pipeline.yard.errors import InputError

# The times of a report of stays, and the event at each.
COMINGS, GOINGS = {"in": DELIVERY, "discharged": DISCHARGE}, {"out": PICKUP, "loaded": LOAD}
# Of a vehicle that is only expected. A booking with this status still holds.
FORESEEN = "foreseen"
# Most trucks have left the terminal by then, and most containers have not.
_LONGEST_VISIT = 3 * HOUR
_ENOUGH_TO_TELL = 3
_DONE = "took_place|done"
_STATUSES = {IGNORED: CANCELLED, FORESEEN: "not_actual", "played": f"{_DONE}|holds"}
_OF_OTHER_THINGS = "paper_stem|side_job_stem|appointment_stem|carrier_stem"
# An X is mostly a line that is struck out, but beside these it is an export.
_DIRECTIONS = {"I", "M", "T", "X"}
_BEFORE_A_BLOCK = rf"{YARD_PREFIX}|(?:y|[a-z]{{2,}})\W"
_CARRIERS = {"in_carrier": "came|came_word", "out_carrier": "went|went_word"}


@dataclass(frozen=True)
class LogProfile:
    """How a log's lines are read, beyond what its table's profile says of the columns."""

    # The field that has each event's time. None in a report of stays.
    event_time: str | None
    # The kind of each word for an event.
    events: Mapping[str, str]
    # The fate of each status: "played", "ignore" or FORESEEN.
    statuses: Mapping[str, str]
    # The carriers that are ships.
    ships: Collection[str]
    # The block of each position that lies in the yard.
    blocks: Mapping[str, str]


def infer_log(
    table: Table, times: LogTimes, blocks: Collection[str], whole_yard: bool
) -> LogProfile:
    own, reading = table.profile.config.traffic, table.reading
    if is_stays := _is_stays(table, times):
        table.disuse("event", "time", "from_position", "to_position", "not_withdrawn")
    reading.choose("traffic.lines", "stays" if is_stays else "events")
    reading.note(f"each line is {'a stay in the yard' if is_stays else 'an event'}")
    stated = {word.casefold(): kind for kind in EVENT_LISTS for word in getattr(own, kind)}
    words = set(table.cells.get("event", ()))
    events = event_kinds(words) | {
        word: kind for word in words if (kind := stated.get(word.casefold(), "played")) != "played"
    }
    statuses = infer_fates(table, stated, is_stays=is_stays)
    if not is_stays and len(table):
        _require_known(table, events, statuses)
    infer_mark_columns(table)
    for kind in EVENT_LISTS:
        if listed := sorted(w for w, its in (*events.items(), *statuses.items()) if its == kind):
            reading.choose(f"traffic.{kind}", listed)
            reading.note(f"{kind}: {', '.join(map(shown, listed[:20]))}")
    # A column of days alone may only be the day of the time in.
    clocks = [name for name in ("time", "in", "out") if has_time(table.cells, name)]
    clock = None if is_stays else min(clocks, key=lambda name: name not in table.cells)
    return LogProfile(clock, events, statuses, _ships(table), _blocks(table, blocks, whole_yard))


def _is_stays(table: Table, times: LogTimes) -> bool:
    """A time in and a time out are the container's, or else those of its truck's visit."""
    stated = table.profile.config.traffic.lines
    has_ends = has_time(table.cells, *COMINGS) and has_time(table.cells, *GOINGS)
    if not has_ends or "out_container" in table.cells:
        return False
    if stated == "events" and not table.of("event", "to_position"):
        cause = 'it has times in and out, but no events, as `lines = "events"` in the config says'
        raise InputError(f'{table.source}: {cause}: for a report of stays, put `lines = "stays"`')
    if stated:
        return stated == "stays"
    pairs = list(zip(times.seconds("in"), times.seconds("out"), strict=True))
    spans = [left - came for came, left in pairs if came and left]
    # A truck has always come in, but a container may have been there before the report begins.
    have_come = sum(bool(came) for came, _ in pairs) >= 0.9 * len(pairs)
    if not (have_come and spans) or median(spans) > _LONGEST_VISIT:
        return True
    # Under any heading, and even if all the trucks did the same.
    events = adopt(table, "event", lambda own: own.values and own.values == _moves(own))
    if events or len(spans) < _ENOUGH_TO_TELL:
        return not events
    raise Undecided(
        f"{table.source}: most of its lines span under three hours, so they may be trucks' visits "
        "and not containers' stays. Name the column that tells a delivery from a pickup as `event` "
        'under [traffic.columns] in the config, or else put `lines = "stays"` under [traffic]',
        *("traffic.lines", "stays", "events"),
    )


def _moves(column: Column) -> set[str]:
    return {word for word, kind in event_kinds(column.values).items() if kind != IGNORED}


def infer_fates(table: Table, stated: Mapping[str, str], *, is_stays: bool) -> dict[str, str]:
    """The fate of each status that has one."""

    def holds_statuses(column: Column) -> bool:
        heading, known = column.heading, _fates(column, stated, is_stays).values()
        if has_stem(heading, "status_stem") or has_word(heading, "status|outcome|qualifier"):
            is_crossed = "X" in column.values and not column.values <= _DIRECTIONS
            return (any(known) or is_crossed) and not has_stem(heading, _OF_OTHER_THINGS)
        is_sure = any_means(column.values, f"{_DONE}|cancel|deleted")
        return all(known) and (is_sure or means(heading, "MOVE_STATUS"))

    fates = (_fates(c, stated, is_stays) for c in adopt(table, "status", holds_statuses, many=True))
    return {word: fate for own in fates for word, fate in own.items() if fate}


def _fates(column: Column, stated: Mapping[str, str], is_stays: bool) -> dict[str, str | None]:
    """Under Tran Status, CO and CA are short for words, and so are A and E under Time Type."""
    words = spellings("short_status") if means(column.heading, "MOVE_STATUS") else ()
    fitting = {code: [w for w in words if w.startswith(code.casefold())] for code in column.values}
    spelled = {code: own[0] for code, own in fitting.items() if len(own) == 1}
    spelled = spelled if any_means(spelled.values(), _DONE) else {}
    usual = mode(column.cells or [""])
    are_done = not is_stays and means(spelled.get(usual, usual), _DONE)
    fates = {word: _fate(spelled.get(word, word), is_stays, are_done) for word in column.values}
    return fates | {w: own for w in fates if (own := stated.get(w.casefold())) in _STATUSES}


def _fate(status: str, is_stays: bool, are_done: bool) -> str | None:
    """A stay that is inactive or planned may well have begun."""
    if are_done and means(status, "only_booked"):
        return FORESEEN
    phrases = {IGNORED: TAKEN_BACK} if is_stays else _STATUSES
    known = (name for name, phrase in phrases.items() if means(status, phrase))
    is_void = mentions(status, TAKEN_BACK) or (not is_stays and says(status, _DONE) is False)
    return next(known, IGNORED if is_void else None)


def _require_known(table: Table, events: Mapping[str, str], statuses: Collection[str]) -> None:
    """A status that we do not know may say that the vehicle never came. Most did come."""
    kinds = [events.get(word) for word in table.column("event")]
    for column in table.of("status"):
        moves = (word for word in _moves(column) if len(word) > 2)
        unknown = column.rows(column.values - {*statuses, *moves, mode(column.cells)})
        if rows := [row for row in unknown if kinds[row] not in (BOOKING, IGNORED)]:
            odd = quoted(sorted({column.cells[row] for row in rows})[:10])
            raise InputError(
                f"{table.locate(rows[0])}: its status does not tell whether the vehicle came: "
                f"list each of {odd} under `played` or under `ignore`, in the config's [traffic]"
            )


def _ships(table: Table) -> set[str]:
    columns = [column for column in spare(table) if any_means(column.values, "by_sea")]
    for name, word in _CARRIERS.items():
        adopt(table, name, [own for own in columns if has_word(own.heading, word)].__contains__)
    if "event" in table.cells and not columns[1:]:
        adopt(table, "carrier", columns.__contains__)
    return {w for own in table.of("carrier", *_CARRIERS) for w in own.values if means(w, "by_sea")}


def _blocks(table: Table, blocks: Collection[str], whole_yard: bool) -> dict[str, str]:
    """Positions count only where they name some block of the snapshot, and so do blocks."""
    known, names = set(map(loose_name, blocks)), sorted(blocks, key=len, reverse=True)
    for column in table.of("block") if whole_yard else ():
        if column.values and known.isdisjoint(map(loose_name, column.values)):
            table.warn_about(column, "names no block of the snapshot, so it is read as a position")
            table.use(column, "position")
    columns = table.of("position", "from_position", "to_position")
    positions = sorted({text for column in columns for text in column.values})
    begins = rf"(?i)(?:{_BEFORE_A_BLOCK})?(?P<block>{'|'.join(map(re.escape, names))})(?![A-Z]).*"
    for forms in (position_forms(positions, table.profile.position_pattern), []):
        split = filter(None, split_positions(positions, [*forms, re.compile(begins)]))
        found = {own.string: own["block"] for own in split if own.groupdict().get("block")}
        if not known.isdisjoint(map(loose_name, found.values())):
            return found
    return {text: names[0] for text in positions if len(names) == 1 and means(text, "yard")}
