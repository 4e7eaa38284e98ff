"""Reads an event from text: a file's row, or one of the command line's options."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from functools import reduce
from operator import or_

from pipeline.files.cells import clean
from pipeline.files.faults import BadValue, shown
from pipeline.files.names import loose_name
from pipeline.reading.cells import flags
from pipeline.reading.cells.axes import label_number
from pipeline.reading.cells.marks import ANY_KIND, Mark
from pipeline.reading.cells.numbers import is_blank, whole_number
from pipeline.reading.cells.sizes import length_feet, remark_marks, type_marks
from pipeline.reading.cells.times import DATE_ORDERS
from pipeline.reading.cells.times.moments import seconds_of
from pipeline.reading.cells.times.windows import start_of
from pipeline.reading.words import plain
from pipeline.yard.block import FLAGS, Block, Container
from pipeline.yard.durations import DAY
from pipeline.yard.errors import InputError
from pipeline.yard.events import KINDS, Event, Kind
from pipeline.yard.spelling import Axis

# Only a whole column shows which of the noes under "not a reefer" are live, so that is not read.
_READERS = {name: reader for name, reader in flags.READERS.items() if name != "not_reefer"}
# What only a delivery has.
_TRAITS = ("priority", "due", "due_with", "length", "imdg_class", *FLAGS)
# And what a file may have besides, which counts only on a delivery's line.
_OF_A_DELIVERY = tuple(dict.fromkeys((*_TRAITS, *_READERS, "set_point", "type", "departure_time")))
FIELDS = ("event", "container", "position", "bay", "row", "tier", "crane", "block", *_OF_A_DELIVERY)
_OF_A_CRANE = ("crane-out", "crane-in")


def option_event(kind: str, block: Block, container: str = "", place: str = "") -> Event:
    """An event from an option. A place is BAY[,ROW[,TIER]], or a position as the block spells it.

    A delivery's container is NAME[,TRAIT[=VALUE]]..., and a crane's event has CRANE[,BAY] for one.
    """
    source = " ".join(filter(None, (f"--{kind}", container, place)))
    name, *traits = container.split(",") if kind == "delivered" else (container,)
    record = {"event": kind, "container": clean(name)}
    if kind in _OF_A_CRANE:
        crane, _, bay = container.partition(",")
        record = {"event": kind, "crane": clean(crane), "bay": clean(bay)}
    try:
        for trait in traits:
            key, has_value, value = trait.partition("=")
            key = "_".join(clean(key).casefold().replace("-", " ").split())
            if key not in _TRAITS or key in record:
                raise BadValue(f"{shown(trait)} must be one of {', '.join(_TRAITS)}, each once")
            if not clean(value) and (has_value or key not in FLAGS):
                raise BadValue(f"{shown(trait)} needs a value, as in length=40")
            record[key] = clean(value) or "yes"
        return parse_event(record | {"position": clean(place)}, block, source)
    except (BadValue, InputError) as error:
        raise InputError(f"{source}: {error}") from None


def parse_event(record: Mapping[str, str], block: Block, source: str) -> Event:
    """Raises BadValue or InputError. Of all but `FIELDS`, only `remarks` is read."""
    cells = {name: text for name, text in record.items() if text}
    cells = {n: text for n, text in cells.items() if n not in _OF_A_DELIVERY or not is_blank(text)}
    written = cells.get("event", "")
    kind = next((kind for kind in KINDS if plain(kind) == plain(written)), None)
    if kind is None:
        fault = f"the event {shown(written)} is none of" if written else "give its event, one of"
        raise BadValue(f"{fault} {', '.join(KINDS)}")
    if loose_name(cells.get("block", block.name)) != loose_name(block.name):
        raise BadValue(f"it is for block {shown(cells['block'])}, not for {block.name}")
    if kind != "delivered" and (extra := [name for name in _TRAITS if name in cells]):
        raise BadValue(f"the event `{kind}` takes no {extra[0]}")
    if kind in _OF_A_CRANE:
        return _crane_event(kind, cells, block, source)
    if "position" in cells:
        if cells.keys() & {"bay", "row", "tier"}:
            raise BadValue("give a position, or a bay and a row, but not both")
        cells |= _place_cells(block, cells["position"])
    if kind in ("close", "open"):
        # Any slot of a stack names it.
        cells.pop("tier", None)
    bay, row, tier = (_number(block, name, cells.get(name)) for name in ("bay", "row", "tier"))
    return Event(
        kind,
        _container(cells, kind) if "container" in cells else None,
        bay=bay,
        row=row,
        tier=tier,
        due=_due(cells) if kind == "delivered" else None,
        due_with=cells.get("due_with"),
        source=source,
    )


def _place_cells(block: Block, place: str) -> dict[str, str]:
    """The labels in BAY[,ROW[,TIER]], or in a position."""
    labels, spelling = [clean(label) for label in place.split(",")], block.spelling
    if len(labels) > 3:
        raise BadValue(f"the place {shown(place)} has more than a bay, a row and a tier")
    number, whole = whole_number(place), spelling.labels(block.name, place)
    if labels[1:] or number in block.bays or (number and not whole):
        return dict(zip(("bay", "row", "tier"), labels, strict=False))
    # A tier that a sign sets apart may be left off.
    tierless = re.sub(r"(?<=\})[^\w{}]+\{tier[^{}]*\}$", "", spelling.template)
    if found := whole or replace(spelling, template=tierless).labels(block.name, place):
        return found.groupdict()
    example = spelling.position(block.name, block.bays[0], 1, 1)
    raise BadValue(f"the position {shown(place)} is not of the form {shown(example)} or BAY,ROW")


def _crane_event(kind: Kind, cells: Mapping[str, str], block: Block, source: str) -> Event:
    """A crane may stand beyond the block's ends, even below bay 0."""
    crane, bay = cells.get("crane"), cells.get("bay") or cells.get("position")
    if crane is not None and whole_number(crane) is None:
        raise BadValue(
            f"the crane {shown(crane)} is not a number: cranes count from the lowest bay"
        )
    return Event(
        kind,
        cells.get("container"),
        crane=whole_number(crane or ""),
        bay=int(bay) if bay and re.fullmatch(r"-[0-9]{1,9}", bay) else _number(block, "bay", bay),
        row=_number(block, "row", cells.get("row")),
        source=source,
    )


def _container(cells: Mapping[str, str], kind: Kind) -> Container:
    if kind != "delivered":
        return Container(cells["container"])
    marks = reduce(or_, _marks(cells), Mark.NONE)
    is_empty, is_off = Mark.EMPTY in marks, marks & (Mark.EMPTY | Mark.UNPOWERED)
    classes = _classes(cells) if Mark.HAZARDOUS in marks else ()
    return Container(
        cells["container"],
        whole_number(cells.get("priority", "")),
        length_feet(cells.get("length", "")),
        reefer=Mark.POWERED in marks or (Mark.REEFER in marks and not is_off),
        hazardous=Mark.HAZARDOUS in marks,
        oog=Mark.OOG in marks or (Mark.PLATFORM in marks and not is_empty),
        empty=is_empty,
        imdg_classes=tuple(classes),
    )


def _marks(cells: Mapping[str, str]) -> Iterator[Mark]:
    """As in a snapshot, a type that we do not know may be any kind of box."""
    for name, text in cells.items():
        if reader := _READERS.get(name):
            yield reader.yes if reader.read(text) else reader.no
        elif name in ("length", "type"):
            yield ANY_KIND if (marks := type_marks(text)) is None else marks
        elif name == "set_point" and flags.set_point(text) is not None:
            yield Mark.POWERED
        elif name == "remarks":
            yield remark_marks(text) & ANY_KIND
        if name in ("type", "remarks") and flags.sounds_hazardous(text):
            yield Mark.HAZARDOUS


def _classes(cells: Mapping[str, str]) -> Iterator[str]:
    yield from flags.imdg_classes(cells.get("imdg_class", ""))
    # Among yeses and noes, 1 is no explosive. Nor is a bare figure among words a class.
    if not flags.is_yes_or_no(hazard := cells.get("hazardous", "")):
        yield from flags.imdg_classes(hazard)
    for words in (cells.get("type", ""), cells.get("remarks", "")):
        yield from flags.imdg_classes(words) if words[:1].isalpha() else ()


def _due(cells: Mapping[str, str]) -> date | time | None:
    """When a delivery's truck is due: a time, the start of a window, or a time under `priority`."""
    text = " ".join(cells[name] for name in ("due", "departure_time") if name in cells)
    if "priority" in cells and whole_number(cells["priority"]) is None:
        if text:
            raise BadValue(f"the priority {shown(cells['priority'])} is not a whole number")
        text = cells["priority"]
    if not text:
        return None
    written = start_of(text)
    found = {text: written} if written else {}
    readings = {due for order in DATE_ORDERS[:2] for due in seconds_of(found, order).values()}
    if not written or not readings or len(written.date) == 2:
        raise BadValue(f"{shown(text)} is not a time such as 14:00 or 2027-03-15 14:00")
    if written.zone:
        raise BadValue(
            f"give the time {shown(text)} as the snapshot's clock shows it, with no zone"
        )
    if len(readings) > 1:
        raise BadValue(f"the date in {shown(text)} can be read in two ways: write it as 2027-03-15")
    at = datetime.min + timedelta(seconds=readings.pop() - DAY * bool(written.date))
    if not written.date:
        return at.time()
    return at if written.seconds or ":" in text else at.date()


def _number(block: Block, name: str, label: str | None) -> int | None:
    if label is None:
        return None
    axis: Axis = getattr(block.spelling, name)
    if axis.style == "letter" and whole_number(label) is not None:
        axis = Axis()
    if name == "row" and whole_number(label) == 0 and not axis.from_zero:
        raise BadValue(f"block {block.name} has no row 0: its first is {axis.label(1)}")
    return label_number(name, axis, label)
