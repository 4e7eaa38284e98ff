"""Reads events from text: a file's rows, or the command line's options."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from pathlib import Path

from pipeline.files.cells import clean, from_text
from pipeline.files.faults import BadValue, Faults, locate, shown
from pipeline.files.text import read_bytes, source_name
from pipeline.reading.tables.formats import grids_of, open_content
from pipeline.reading.tables.grid import Grid, Row
from pipeline.reading.units import flags
from pipeline.reading.units.axes import label_number
from pipeline.reading.units.numbers import whole_number
from pipeline.reading.units.sizes import length_feet
from pipeline.yard.block import Block, Container
from pipeline.yard.errors import InputError
from pipeline.yard.events import KINDS, Event
from pipeline.yard.layout import MAX_TIERS
from pipeline.yard.spelling import Axis

_FLAGS = {
    "reefer": flags.reefer,
    "hazardous": flags.hazardous,
    "oog": flags.oog,
    "empty": flags.empty,
}
# What only a delivery has.
TRAITS = ("priority", "due_with", "length", *_FLAGS)
COLUMNS = ("event", "container", "position", "bay", "row", "tier", *TRAITS, "block", "note")
_SYNONYMS = {"place": "position"} | dict.fromkeys(("notes", "remark", "remarks", "comment"), "note")
_MOST_TITLE_ROWS = 10


def read_events(path: Path, block: Block, encoding: str | None = None) -> list[Event]:
    """The events of a table, in its order. One InputError names all the lines at fault."""
    source = source_name(path)
    grid, (line, headings), rows = _table(source, path, encoding)
    if strange := [name for name in headings if name and name not in COLUMNS]:
        raise InputError(
            f"{locate(source, line, entry=grid.entry)}: the column {shown(strange[0])} is none of "
            + ", ".join(COLUMNS)
        )
    if twice := [name for name in COLUMNS if headings.count(name) > 1]:
        raise InputError(f"{locate(source, line, entry=grid.entry)}: two columns are {twice[0]}")
    faults, events = Faults(source, grid.entry), []
    for line, cells in rows:
        try:
            record = _record(headings, [from_text(c) for c in cells] if grid.separator else cells)
            events.append(parse_event(record, block, locate(source, line, entry=grid.entry)))
        except (BadValue, InputError) as error:
            faults.add(line, error)
    faults.raise_any()
    return events


def option_event(kind: str, block: Block, container: str = "", place: str = "") -> Event:
    """An event from an option. A place is BAY[,ROW[,TIER]], or a position as the block spells it.

    A delivery's container is NAME[,TRAIT[=VALUE]]...
    """
    source = " ".join(filter(None, (f"--{kind}", container, place)))
    name, *traits = container.split(",") if kind == "delivered" else (container,)
    record = {"event": kind, "container": clean(name)}
    try:
        for trait in traits:
            key, has_value, value = trait.partition("=")
            if (key := _heading(key)) not in TRAITS or key in record:
                raise BadValue(f"{shown(trait)} must be one of {', '.join(TRAITS)}, each once")
            if not clean(value) and (has_value or key not in _FLAGS):
                raise BadValue(f"{shown(trait)} needs a value, as in length=40")
            record[key] = clean(value) or "yes"
        return parse_event(record | {"position": clean(place)}, block, source)
    except (BadValue, InputError) as error:
        raise InputError(f"{source}: {error}") from None


def parse_event(record: Mapping[str, str], block: Block, source: str) -> Event:
    cells = {name: text for name, text in record.items() if text}
    written = cells.get("event", "")
    kind = next((kind for kind in KINDS if _heading(kind) == _heading(written)), None)
    if kind is None:
        raise BadValue(f"the event {shown(written)} is none of {', '.join(KINDS)}")
    if cells.get("block", block.name) != block.name:
        raise BadValue(f"it is for block {shown(cells['block'])}, not for {block.name}")
    if kind != "delivered" and (extra := [name for name in TRAITS if name in cells]):
        raise BadValue(f"the event `{kind}` takes no {extra[0]}")
    if "position" in cells:
        if cells.keys() & {"bay", "row", "tier"}:
            raise BadValue("give a position, or a bay and a row, but not both")
        cells |= _place_cells(block, cells.pop("position"))
    if "position" in cells:
        cells["bay"], cells["row"] = _split(block, cells["position"])
        if kind in ("moved", "delivered"):
            cells["tier"] = _tier_in(block, cells)
    bay, row, tier = (_number(block, name, cells.get(name)) for name in ("bay", "row", "tier"))
    return Event(
        kind,
        _container(cells) if "container" in cells else None,
        bay=bay,
        row=row,
        tier=tier,
        due_with=cells.get("due_with"),
        source=source,
    )


def _place_cells(block: Block, place: str) -> dict[str, str]:
    labels = [clean(label) for label in place.split(",")]
    if len(labels) > 3:
        raise BadValue(f"the place {shown(place)} has more than a bay, a row and a tier")
    number = whole_number(place)
    is_bay = number in block.bays or (number and not block.spelling.split(block.name, place))
    if len(labels) == 1 and not is_bay:
        return _stack_cells(block, place) or {"position": labels[0]}
    return dict(zip(("bay", "row", "tier"), labels, strict=False))


def _stack_cells(block: Block, place: str) -> dict[str, str]:
    """The bay and row of a position that lacks its tier, where a sign sets the tier apart."""
    spelling = block.spelling
    tierless = re.fullmatch(r"(.*\})[^\w{}]+\{tier[^{}]*\}", spelling.template)
    if not tierless or spelling.split(block.name, place):
        return {}
    labels = replace(spelling, template=tierless[1]).split(block.name, place)
    return dict(zip(("bay", "row"), labels or (), strict=False))


def _table(source: str, path: Path, encoding: str | None) -> tuple[Grid, Row, list[Row]]:
    """The one way to see the file that has the heading `event`, with its headings and its rows."""
    found = []
    for grid in grids_of(source, open_content(source, read_bytes(path), encoding), None):
        rows = ((line, list(map(clean, cells))) for line, cells in grid.rows())
        rows = (row for row in rows if any(row[1]) and not row[1][0].startswith(("#", "sep=")))
        top = ((line, list(map(_heading, cells))) for line, cells in islice(rows, _MOST_TITLE_ROWS))
        line, headings = next(filter(lambda row: _are_headings(row[1]), top), (0, []))
        if headings:
            found.append((grid, (line, headings), list(rows)))
            if not grid.sheet:
                break
    if not found:
        raise InputError(f"{source}: it has no line of headings, such as event,container")
    if len(found) > 1:
        raise InputError(f"{source}: more than one of its sheets holds events")
    return found[0]


def _are_headings(cells: list[str]) -> bool:
    """A title may have the word `event` too, but hardly beside another heading."""
    return "event" in cells and len(set(cells) & set(COLUMNS)) >= min(2, len(set(cells) - {""}))


def _record(headings: list[str], cells: list[str]) -> dict[str, str]:
    for index, cell in enumerate(cells):
        if cell and (index >= len(headings) or not headings[index]):
            raise BadValue(f"the cell {shown(cell)} is under no heading")
    return dict(zip(headings, cells, strict=False))


def _heading(text: str) -> str:
    name = "_".join(clean(text).casefold().replace("-", " ").split())
    return _SYNONYMS.get(name, name)


def _container(cells: Mapping[str, str]) -> Container:
    priority = whole_number(cells.get("priority", ""))
    if priority is None and "priority" in cells:
        raise BadValue(
            f"the priority {shown(cells['priority'])} is not a whole number; where the order is "
            "by the clock, name a container that is due at the same time under due_with"
        )
    marks = {name: read(cells.get(name, "")) for name, read in _FLAGS.items()}
    return Container(cells["container"], priority, length_feet(cells.get("length", "")), **marks)


def _number(block: Block, name: str, label: str | None) -> int | None:
    if label is None:
        return None
    axis: Axis = getattr(block.spelling, name)
    if axis.style == "letter" and whole_number(label) is not None:
        axis = Axis()
    if name == "row" and whole_number(label) == 0 and not axis.from_zero:
        raise BadValue(f"block {block.name} has no row 0: its first is {axis.label(1)}")
    return label_number(name, axis, label)


def _split(block: Block, position: str) -> tuple[str, str]:
    if labels := block.spelling.split(block.name, position):
        return labels
    example = block.spelling.position(block.name, block.bays[0], 1, 1)
    raise BadValue(f"the position {shown(position)} is not of the form {shown(example)} or BAY,ROW")


def _tier_in(block: Block, cells: Mapping[str, str]) -> str:
    """The tier with which the block would spell this position."""
    bay, row = (_number(block, name, cells[name]) or 0 for name in ("bay", "row"))

    def bare(position: str) -> list[str]:
        return [part.lstrip("0") for part in re.findall(r"\w+", position.casefold())]

    for tier in range(1, MAX_TIERS + 1):
        if bare(block.spelling.position(block.name, bay, row, tier)) == bare(cells["position"]):
            return block.spelling.tier.label(tier)
    example = block.spelling.position(block.name, bay, row, 1)
    raise BadValue(f"the position {shown(cells['position'])} is not of the form {shown(example)}")
