"""Units as XML elements, with their values in attributes or in child elements."""

import re
from collections.abc import Collection, Iterator
from heapq import merge
from itertools import chain

from pipeline.files import limits
from pipeline.files.text import Text
from pipeline.reading.grouping import grouped
from pipeline.reading.parsed import Reading
from pipeline.reading.tables.grid import Grid, Row
from pipeline.reading.tables.sheets import Sheet, chosen
from pipeline.reading.tables.xml_outline import Kind, outline, record_lists
from pipeline.reading.words import means
from pipeline.yard.errors import InputError

_OWN_VALUE = {"value", "val", "flag"}
_NUMBER = re.compile(r"n[or]|nbr|num(ber)?", re.IGNORECASE)
_NOTHING = re.compile(r"|0+(\.0*)?|no?|false|none", re.IGNORECASE)
_ESCAPE = re.compile(r"_x(00[2-7][0-9A-F])_")

# The kinds whose values stand under each heading.
Columns = dict[str, list[Kind]]


def xml_grids(text: Text, wanted: str | None) -> list[Grid]:
    """A grid for each list of records."""
    kinds = outline(text)
    if any(kind.tag == "spreadsheet" for kind in kinds):
        raise InputError(f"{text.source}: this is a flat OpenDocument file: save it as ods or xlsx")
    if not any(any(kind.texts) for kind in kinds):
        raise InputError(f"{text.source}: it lists no containers: the XML holds no value")
    lists = record_lists(kinds)
    limits.require_within(text.source, len(lists), limits.MAX_DEPTH, "lists")
    if len(lists) == 1:
        return [_grid(text, kinds, records, None) for records in lists.values()]
    sheets = chosen(text.source, list(map(Sheet, lists)), wanted)
    return [_grid(text, kinds, lists[sheet.name], sheet.name) for sheet in sheets]


def _grid(text: Text, kinds: list[Kind], records: list[Kind], sheet: str | None) -> Grid:
    tag, source = records[0].tag, f"{text.source}, list {sheet!r}" if sheet else text.source
    holders = {above for record in records for above in record.lineage}
    columns = _columns(kinds, records, holders)
    flags = grouped(
        (k.tag, k) for own in records for k in own.family() if _is_flag(k, own, columns)
    )
    columns = {heading: own for heading, own in columns.items() if heading not in flags}
    count = sum(len(record.places) for record in records)
    limits.require_within(source, count, limits.MAX_LINES, "records")
    limits.require_within(source, len(columns), limits.MAX_COLUMNS, "columns")
    cells = count * sum(map(len, chain(columns.values(), flags.values())))
    limits.require_within(source, cells, 2 * limits.MAX_CELLS, "cells")

    tables = [
        [_cells(own, record, holders) for own in columns.values()]
        + [_marks(own, record) for own in flags.values()]
        for record in records
    ]

    def rows() -> Iterator[Row]:
        placed = (
            zip(r.places, *table, strict=True) for r, table in zip(records, tables, strict=True)
        )
        return enumerate(chain([[*columns, *flags]], (cells for _, *cells in merge(*placed))))

    def review(reading: Reading, *_: object) -> None:
        for name in (name for name, own in flags.items() if not own[0].children):
            reading.warn(f"{source}: an empty <{name}/> is taken to mean yes")
        if records[1:]:
            places = " and ".join(f"<{kind.ancestors[0].tag}>" for kind in records[:10])
            reading.warn(f"{source}: the <{tag}> elements under {places} are read as one list")

    form = f"XML, a record for each <{tag}>, {text.encoding}"
    return Grid(source, form, rows, "record", sheet, review=review)


def _columns(kinds: list[Kind], records: list[Kind], holders: Collection[Kind]) -> Columns:
    """Each value's heading. Of two that would share one, the nearer keeps it."""
    valued = (kind for kind in kinds if not kind.children or any(kind.texts))
    claims = {kind: claim for kind in valued if (claim := _claim(kind, records, holders))}
    rivals = grouped((heading, distance) for heading, distance, _ in set(claims.values()))

    def heading_of(heading: str, distance: int, owner: str) -> str:
        keeps_it = sum(other <= distance for other in rivals[heading]) == 1
        return heading if keeps_it else f"{owner} {heading}"

    return grouped((heading_of(*claim), kind) for kind, claim in claims.items())


def _claim(
    kind: Kind, records: list[Kind], holders: Collection[Kind]
) -> tuple[str, int, str] | None:
    """A value's heading, how far from the record it stands, and the element that it describes."""
    if kind.is_attribute and kind.tag.lower() in _OWN_VALUE and kind.ancestors[0] not in records:
        kind = kind.ancestors[0]
    if not (lineage := kind.lineage if kind in records else kind.ancestors):
        return None
    name, owner = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), kind.tag), lineage[0].tag
    depth, holder = next((i, above) for i, above in enumerate(lineage) if above in holders)
    lists = [inner.tag for inner in lineage[:depth] if inner.repeats]
    heading = f"{owner} {name}" if means(name, "VAGUE_NAME") else name
    if holder not in records:
        # What the whole file shares, such as its date, is no unit's own, unless it is a place.
        is_own = not lists and (len(holder.places) > 1 or means(heading, "PLACE"))
        return (heading, limits.MAX_DEPTH + 1, owner) if is_own else None
    if not depth:
        is_unit_number = _NUMBER.fullmatch(name) and means(owner, "UNIT_ELEMENT, PLACE")
        return f"{owner} {name}" if is_unit_number else name, 0, owner
    if not all(means(tag, "unit|imdg|imo, FLAG_ELEMENT") for tag in lists):
        # An entry of a list, such as a past move, does not say how the unit stands now.
        return f"{owner} {name}", 1 + depth, owner
    if not means(owner, "yard? position|location|slot"):
        return heading, 1 + depth, owner
    # Navis N4 gives the terminal as a position's location, and the place as its slot.
    special = {"slot": "position", "location": f"{owner} location"}
    return special.get(name.lower(), heading), 1, owner


def _is_flag(kind: Kind, record: Kind, columns: Columns) -> bool:
    """Whether an element gives a flag by being there."""
    if kind is record or kind.is_attribute or means(kind.ancestors[0].tag, "FLAG_ELEMENT"):
        return False
    if kind.children:
        return means(kind.tag, "DESCRIBED_FLAG") and kind.tag not in columns
    is_bare = not any(kind.texts) and len(kind.places) < len(record.places)
    return is_bare and means(kind.tag, "FLAG_ELEMENT")


def _cells(kinds: list[Kind], record: Kind, holders: Collection[Kind]) -> list[str]:
    """Each record's own values of these kinds, or those of a group that it stands in."""
    cells = [""] * len(record.places)
    for kind in kinds:
        holder = next(above for above in kind.lineage if above in holders)
        if holder in record.lineage:
            held = [""] * len(holder.places)
            for index, text in zip(holder.around(kind), kind.texts, strict=True):
                if not (known := held[index]):
                    held[index] = text
                elif text not in ("", known) and len(known) <= limits.MAX_NAME_CHARACTERS:
                    held[index] = f"{known}, {text}"
            cells = [held[i] or own for i, own in zip(holder.around(record), cells, strict=True)]
    return cells


def _marks(flags: list[Kind], record: Kind) -> list[str]:
    """Yes for each record with such an element, unless all that it holds is noughts and noes."""
    inner = (kind for flag in flags if record in flag.ancestors for kind in flag.family())
    marked = {
        index
        for kind in inner
        for index, text in zip(record.around(kind), kind.texts, strict=True)
        if not _NOTHING.fullmatch(text) or (kind in flags and not kind.children)
    }
    return ["Y" * (index in marked) for index in range(len(record.places))]
