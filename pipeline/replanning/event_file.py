"""Reads a table of events, under the headings that a snapshot or a work list may have."""

from codecs import BOM_UTF8
from collections.abc import Mapping, Sequence
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

from pipeline.files.cells import clean, from_text
from pipeline.files.faults import BadValue, Faults, locate, shown
from pipeline.files.text import read_bytes, source_name
from pipeline.reading.cells.times.moments import moment
from pipeline.reading.grouping import grouped
from pipeline.reading.inferring.vocabulary import snapshot_vocabulary
from pipeline.reading.profile import Profile
from pipeline.reading.tables.formats import grids_of, open_content
from pipeline.reading.tables.grid import Grid, Row
from pipeline.reading.words import plain
from pipeline.replanning.event_text import FIELDS, parse_event
from pipeline.yard.block import Block
from pipeline.yard.errors import InputError
from pipeline.yard.events import Event

# Columns that are there for people. The time of an event only checks the order of the lines,
# and only a delivery's remarks are read.
_TIME, _REMARKS, _NOTE, _UNKNOWN = "time", "remarks", "note", "unknown"
_HEADINGS = {
    **{plain(name): name for name in FIELDS},
    **dict.fromkeys(("eventtype", "eventname"), "event"),
    **dict.fromkeys(("craneno", "cranenumber"), "crane"),
    **dict.fromkeys(("containertype", "unittype", "equipmenttype"), "type"),
    "place": "position",
    **dict.fromkeys(("time", "timestamp", "datetime", "eventtime", "when", "at"), _TIME),
    **dict.fromkeys(("note", "notes", "remark", "remarks", "comment", "comments"), _REMARKS),
    **dict.fromkeys(("date", "no", "line", "reason"), _NOTE),
    **dict.fromkeys(("user", "by", "clerk", "driver", "truck"), _NOTE),
}
_MOST_TITLE_ROWS = 10


class EventFile(NamedTuple):
    """A file's events, in its order, and what the planner should know of it."""

    events: list[Event]
    warnings: list[str]


def read_events(path: Path, block: Block, encoding: str | None = None) -> EventFile:
    """One InputError names all the lines at fault."""
    source, content = source_name(path), read_bytes(path)
    nothing = EventFile([], [f"{source}: it holds no events"])
    if not content.removeprefix(BOM_UTF8).strip():
        return nothing
    grid, (line, headings), rows = _table(source, content, encoding)
    top, fields = locate(source, line, entry=grid.entry), _fields(headings)
    if twice := [name for name in FIELDS if fields.count(name) > 1]:
        raise InputError(f"{top}: two columns are {twice[0]}")
    faults, events, times = Faults(source, grid.entry), [], {}
    for line, cells in rows:
        try:
            record = _record(fields, [from_text(c) for c in cells] if grid.separator else cells)
            times[where := locate(source, line, entry=grid.entry)] = record.get(_TIME, "")
            events.append(parse_event(record, block, where))
        except (BadValue, InputError) as error:
            faults.add(line, error)
    faults.raise_any()
    warnings = [
        f"{top}: the column {shown(heading)} is not read"
        for index, heading in enumerate(headings)
        if fields[index] == _UNKNOWN and any(cells[index:] and cells[index] for _, cells in rows)
    ]
    return EventFile(events, warnings + _order_warnings(times)) if events else nothing


def _table(source: str, content: bytes, encoding: str | None) -> tuple[Grid, Row, list[Row]]:
    """The one way to see the file that has the heading `event`, with its headings and its rows."""
    found = []
    for grid in grids_of(source, open_content(source, content, encoding), None):
        rows = ((line, list(map(clean, cells))) for line, cells in grid.rows())
        rows = (row for row in rows if any(row[1]) and not _is_remark(row[1]))
        top = islice(rows, _MOST_TITLE_ROWS)
        if header := next(filter(lambda row: _are_headings(row[1]), top), None):
            found.append((grid, header, list(rows)))
            if not grid.sheet:
                break
    if not found:
        raise InputError(f"{source}: it has no line of headings, such as event,container")
    if len(found) > 1:
        raise InputError(f"{source}: more than one of its sheets holds events")
    return found[0]


def _is_remark(cells: Sequence[str]) -> bool:
    # A column of line numbers may be headed #.
    return cells[0].startswith(("#", "sep=", "```")) and not (
        cells[0] == "#" and _are_headings(cells)
    )


def _are_headings(cells: Sequence[str]) -> bool:
    """A title may have the word `event` too, but hardly beside another heading."""
    if "event" not in (_HEADINGS.get(plain(cell)) for cell in cells):
        return False
    fields = set(_fields(cells)) - {""}
    return len(fields - {_UNKNOWN}) >= min(2, len(fields))


def _fields(headings: Sequence[str]) -> list[str]:
    """What each column holds. One with no heading holds nothing."""
    fields = [text and _HEADINGS.get(plain(text) or _NOTE, _UNKNOWN) for text in headings]
    left = [text if name == _UNKNOWN else "" for text, name in zip(headings, fields, strict=True)]
    profile = Profile()
    for name, columns in snapshot_vocabulary().claims(profile, profile.columns_under(left)).items():
        name = "due" if name == "departure" else name
        if name in FIELDS and name not in fields:
            fields = [name if index in columns else own for index, own in enumerate(fields)]
    return fields


def _record(fields: Sequence[str], cells: Sequence[str]) -> dict[str, str]:
    for index, cell in enumerate(cells):
        if cell and (index >= len(fields) or not fields[index]):
            raise BadValue(f"the cell {shown(cell)} is under no heading")
    alike = grouped(zip(fields, cells, strict=False))
    return {name: " ".join(filter(None, texts)) for name, texts in alike.items()}


def _order_warnings(times: Mapping[str, str]) -> list[str]:
    """A log that has its newest line first would be applied backwards."""
    timed = [(where, when) for where, text in times.items() if (when := moment(text))]
    return [
        f"{where}: its time is before that of the line above, but the lines apply in their order"
        for (_, above), (where, when) in pairwise(timed)
        if when.date == above.date and when.seconds < above.seconds
    ][:1]
