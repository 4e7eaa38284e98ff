"""Units as XML elements, with their values in attributes or in child elements."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import partial

from pipeline.files import limits
from pipeline.files.text import Text
from pipeline.reading.parsed import Reading
from pipeline.reading.tables.grid import Grid, Row
from pipeline.reading.tables.markup import local_name, walk_text
from pipeline.reading.tables.sheets import Sheet, chosen
from pipeline.reading.tables.xml_outline import Kind, Outline, as_named
from pipeline.reading.words import means
from pipeline.yard.errors import InputError

_OWN_VALUE = {"", "value", "val", "flag"}
_NUMBER = re.compile(r"n[or]|nbr|num(ber)?", re.IGNORECASE)
_NOTHING = re.compile(r"|0+(\.0*)?|no?|false|none", re.IGNORECASE)
_ESCAPE = re.compile(r"_x(00[2-7][0-9A-F])_")
_PRESENT = "(present)"

# An element's kind, and one of its attributes or "" for its text.
Key = tuple[Kind, str]
Record = dict[int, str]


def xml_grids(text: Text, wanted: str | None) -> list[Grid]:
    """A grid for each list of records. The file is walked twice, so that no tree is held."""
    outline = Outline(text.source)
    walk_text(text, outline)
    if any(kind.tag == "spreadsheet" for kind in outline.top.descendants()):
        raise InputError(f"{text.source}: this is a flat OpenDocument file: save it as ods or xlsx")
    if not any(kind.values for kind in outline.top.descendants()):
        raise InputError(f"{text.source}: it lists no containers: the XML holds no value")
    lists = outline.lists()
    limits.require_within(text.source, len(lists), limits.MAX_DEPTH, "lists")
    collector = _Collector(text.source, outline.top, lists)
    walk_text(text, collector)
    tags = list(lists)
    if tags[1:]:
        tags = [sheet.name for sheet in chosen(text.source, [Sheet(t) for t in tags], wanted)]
    return [_grid(text, collector, lists[tag], several=len(lists) > 1) for tag in tags]


class _Collector:
    """The visitor of the second pass. A record also takes the values of the elements around it."""

    def __init__(self, source: str, top: Kind, lists: dict[str, list[Kind]]) -> None:
        self.source, self.current = source, top
        self.units = {kind for kinds in lists.values() for kind in kinds}
        self.groups = {above for kind in self.units for above in kind.lineage()} - self.units
        self.flags = {kind for kind in top.descendants() if means(kind.tag, "FLAG_ELEMENT")}
        self.keys: dict[Key, int] = {}
        # Each record is followed by the groups that it stands in, which may still be filling.
        self.records: dict[str, list[tuple[Record, ...]]] = {tag: [] for tag in lists}
        self.open: tuple[Record, ...] = ({},)
        self.seen: dict[str, str] = {}
        self.passed_over = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, attributes = as_named(tag, attributes)
        kind = self.current = self.current.children[tag]
        if kind in self.units or kind in self.groups:
            self.open = ({}, *self.open)
        elif self.passed_over or _is_accessory(kind, attributes):
            self.passed_over += 1
            return
        if kind in self.units:
            self.records[tag].append(self.open)
            limits.require_within(self.source, len(self.records[tag]), limits.MAX_LINES, "records")
        if attributes.get("loc-type", "YARD").upper() != "YARD" and "slot" in attributes:
            # A slot on a ship or a train can look like one in the yard.
            attributes = attributes | {"slot": attributes["loc-type"]}
        for name, value in attributes.items():
            if "www.w3.org" not in name and "schemas-microsoft-com:xml-" not in name:
                self._add((kind, name), value)
        if kind in self.flags and kind not in self.units:
            self._add((kind, _PRESENT), "" if "nil" in map(local_name, attributes) else "Y")

    def end(self, tag: str, text: str) -> None:
        kind = self.current
        if self.passed_over:
            self.passed_over -= 1
        else:
            if (text := text.strip()) or kind.is_leaf:
                self._add((kind, ""), text)
            if kind in self.units or kind in self.groups:
                self.open = self.open[1:]
        self.current = kind.parent or kind

    def _add(self, key: Key, value: str) -> None:
        if (index := self.keys.get(key)) is None:
            index = self.keys[key] = len(self.keys)
            limits.require_within(self.source, index, limits.MAX_KINDS_OF_ELEMENT, "kinds of value")
        record = self.open[0]
        if not (known := record.get(index)):
            # Short values repeat, and one copy of each saves most of the memory.
            record[index] = self.seen.setdefault(value, value) if len(value) < 8 else value
        elif value and value != known and len(known) <= limits.MAX_NAME_CHARACTERS:
            record[index] = f"{known}, {value}"


def _is_accessory(kind: Kind, attributes: dict[str, str]) -> bool:
    """A chassis or a generator that is listed beside a unit's own equipment."""
    return kind.tag == "equipment" and attributes.get("role", "PRIMARY").upper() != "PRIMARY"


def _grid(text: Text, collector: _Collector, kinds: list[Kind], several: bool) -> Grid:
    tag, keys = kinds[0].tag, collector.keys
    source = f"{text.source}, list {tag!r}" if several else text.source
    records = collector.records[tag]
    columns = _columns(kinds, keys)
    limits.require_within(source, len(columns), limits.MAX_COLUMNS, "columns")
    cells = len(records) * sum(map(len, columns.values()))
    limits.require_within(source, cells, 2 * limits.MAX_CELLS, "cells")
    flags = _flags(kinds, keys, columns)
    warnings = [f"an empty <{name}/> is taken to mean yes" for name in flags if not flags[name][1:]]
    if len(kinds) > 1:
        places = " and ".join(f"<{kind.parent.tag}>" for kind in kinds[:10] if kind.parent)
        warnings.append(f"the <{tag}> elements under {places} are read as one list")
    indexes = {h: [keys[key] for key in found] for h, found in columns.items() if h not in flags}
    form = f"XML, a record for each <{tag}>, {text.encoding}"
    rows = partial(_rows, indexes, flags, records)

    def review(reading: Reading, *_: object) -> None:
        for warning in warnings:
            reading.warn(f"{source}: {warning}")

    return Grid(source, form, rows, "record", tag if several else None, review=review)


def _columns(kinds: list[Kind], keys: Collection[Key]) -> dict[str, list[Key]]:
    """Each value's heading. Of two that would share one, the nearer keeps it."""
    claims = defaultdict[str, dict[tuple[int, str], list[Key]]](lambda: defaultdict(list))
    for key in keys:
        if key[1] != _PRESENT and (claim := _claim(key, kinds)):
            heading, distance, owner = claim
            claims[heading][distance, owner].append(key)
    columns = defaultdict[str, list[Key]](list)
    for heading, rivals in claims.items():
        distances = sorted(distance for distance, _ in rivals)
        for (distance, owner), found in rivals.items():
            keeps_it = distance == distances[0] and distance not in distances[1:]
            columns[heading if keeps_it else f"{owner} {heading}"] += found
    return columns


def _claim(key: Key, kinds: list[Kind]) -> tuple[str, int, str] | None:
    """A value's heading, how far from the record it stands, and the element that it describes."""
    kind, name = key[0], local_name(key[1])
    if name.lower() in _OWN_VALUE and kind.parent is not None and kind not in kinds:
        kind, name = kind.parent, kind.tag
    name = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), name or kind.tag)
    lineage = list(kind.lineage())
    if kind in kinds:
        is_unit_number = _NUMBER.fullmatch(name) and means(kind.tag, "UNIT_ELEMENT, PLACE")
        return f"{kind.tag} {name}" if is_unit_number else name, 0, kind.tag
    heading = f"{kind.tag} {name}" if means(name, "VAGUE_NAME") else name
    if depth := next((depth for depth, above in enumerate(lineage) if above in kinds), 0):
        lists = (inner.tag for inner in lineage[:depth] if inner.repeats)
        if not all(means(tag, "unit|imdg|imo, FLAG_ELEMENT") for tag in lists):
            # An entry of a list, such as a past move, does not say how the unit stands now.
            return f"{kind.tag} {name}", 1 + depth, kind.tag
        if not means(kind.tag, "yard? position|location|slot"):
            return heading, 1 + depth, kind.tag
        # Navis N4 gives the terminal as a position's location, and the place as its slot.
        special = {"slot": "position", "location": f"{kind.tag} location"}
        return special.get(name.lower(), heading), 1, kind.tag
    groups = {above for record in kinds for above in record.lineage()}
    group = next((above for above in lineage if above in groups), None)
    if group is None or any(k.repeats for k in lineage[: lineage.index(group)]):
        return None
    # What the whole file shares, such as its date, is no unit's own, unless it is a place.
    is_own = group.count > 1 or means(heading, "PLACE")
    return (heading, limits.MAX_DEPTH + 1, kind.tag) if is_own else None


def _flags(
    kinds: list[Kind], keys: dict[Key, int], columns: dict[str, list[Key]]
) -> dict[str, list[int]]:
    """Flags that an element gives by being there: its own index, then those of its values."""
    flags = {}
    for (kind, name), index in keys.items():
        record = next((above for above in kind.lineage() if above in kinds), None)
        if name != _PRESENT or not record or means(getattr(kind.parent, "tag", ""), "FLAG_ELEMENT"):
            continue
        if kind.is_leaf and not kind.values and kind.count < record.count:
            flags[kind.tag] = [index]
        elif means(kind.tag, "DESCRIBED_FLAG") and kind.tag not in columns:
            inside = [i for (k, n), i in keys.items() if kind in k.lineage() and n != _PRESENT]
            flags[kind.tag] = [index, *inside]
    return flags


def _rows(
    columns: dict[str, list[int]], flags: dict[str, list[int]], records: list[tuple[Record, ...]]
) -> Iterator[Row]:
    yield 0, [*columns, *flags]
    column_of = {index: column for column, found in enumerate(columns.values()) for index in found}
    for number, (record, *groups) in enumerate(records, 1):
        cells = [""] * len(columns)
        for values in (*reversed(groups), record):
            for index, value in values.items():
                if value and (column := column_of.get(index)) is not None:
                    cells[column] = value
        for present, *inside in flags.values():
            says = not inside or not all(_NOTHING.fullmatch(record.get(i, "")) for i in inside)
            cells.append(record.get(present, "") * says)
        yield number, cells
