"""Units as XML elements, with their values in attributes or in child elements."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import partial

from pipeline.files import limits
from pipeline.files.text import Text
from pipeline.reading.parsed import Reading
from pipeline.reading.tables.grid import Grid, Row
from pipeline.reading.tables.markup import local_name
from pipeline.reading.tables.sheets import Sheet, chosen
from pipeline.reading.tables.xml_outline import Kind, outline, record_lists, walk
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
# A record, followed by the groups that it stands in, whose values it takes too.
Nested = tuple[Record, ...]


def xml_grids(text: Text, wanted: str | None) -> list[Grid]:
    """A grid for each list of records. The file is walked twice, so that no tree is held."""
    kinds = list((top := outline(text)).descendants())
    if any(kind.tag == "spreadsheet" for kind in kinds):
        raise InputError(f"{text.source}: this is a flat OpenDocument file: save it as ods or xlsx")
    if not any(kind.values for kind in kinds):
        raise InputError(f"{text.source}: it lists no containers: the XML holds no value")
    tags, several = list(lists := record_lists(kinds)), len(lists) > 1
    limits.require_within(text.source, len(lists), limits.MAX_DEPTH, "lists")
    if several:
        tags = [sheet.name for sheet in chosen(text.source, list(map(Sheet, tags)), wanted)]
    values = _Values(text, top, {kind for tag in lists for kind in lists[tag]})
    return [_grid(text, lists[tag], values, several) for tag in tags]


class _Values:
    """The second pass. It finds the index of each kind of value, and the records by their tag."""

    def __init__(self, text: Text, top: Kind, units: set[Kind]) -> None:
        self.keys, self.records = dict[Key, int](), defaultdict[str, list[Nested]](list)
        self._source, self._units = text.source, units
        self._holders = {above for kind in units for above in kind.lineage()}
        self._flags = {k for k in top.descendants() if means(k.tag, "FLAG_ELEMENT")} - units
        self._inside, self._seen = Nested(({},)), dict[str, str]()
        for kind, given in (events := walk(text, top)):
            if isinstance(given, str):
                if given or kind.is_leaf:
                    self._add((kind, ""), given)
                self._inside = self._inside[kind in self._holders :]
            elif kind.tag == "equipment" and kind not in self._holders and not _is_primary(given):
                # On to its end.
                next(other for other, _ in events if other is kind)
            else:
                self._start(kind, given)

    def _start(self, kind: Kind, given: dict[str, str]) -> None:
        if kind in self._holders:
            self._inside = ({}, *self._inside)
        if kind in self._units:
            (records := self.records[kind.tag]).append(self._inside)
            limits.require_within(self._source, len(records), limits.MAX_LINES, "records")
        if "slot" in given and given.get("loc-type", "YARD").upper() != "YARD":
            # A slot on a ship or a train can look like one in the yard.
            given["slot"] = given["loc-type"]
        for name, value in given.items():
            if "www.w3.org" not in name and "schemas-microsoft-com:xml-" not in name:
                self._add((kind, name), value)
        if kind in self._flags:
            self._add((kind, _PRESENT), "" if "nil" in map(local_name, given) else "Y")
        limits.require_within(self._source, len(self.keys), limits.MAX_KINDS, "kinds of value")

    def _add(self, key: Key, value: str) -> None:
        record, index = self._inside[0], self.keys.setdefault(key, len(self.keys))
        if not (known := record.get(index)):
            # Short values repeat, and one copy of each saves most of the memory.
            record[index] = self._seen.setdefault(value, value) if len(value) < 8 else value
        elif value and value != known and len(known) <= limits.MAX_NAME_CHARACTERS:
            record[index] = f"{known}, {value}"


def _is_primary(equipment: dict[str, str]) -> bool:
    """A chassis or a generator may be listed beside a unit's own equipment."""
    return equipment.get("role", "PRIMARY").upper() == "PRIMARY"


def _grid(text: Text, kinds: list[Kind], values: _Values, several: bool) -> Grid:
    tag = kinds[0].tag
    keys, records = values.keys, values.records[tag]
    source = f"{text.source}, list {tag!r}" if several else text.source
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
    columns: dict[str, list[int]], flags: dict[str, list[int]], records: list[Nested]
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
