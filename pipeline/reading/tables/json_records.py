"""JSON records, as rows of cells under a row of their keys."""

import json
import re
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import Any

from pipeline.files import limits
from pipeline.files.names import is_container_number
from pipeline.files.text import Text
from pipeline.reading.cells.log_words import event_kinds
from pipeline.reading.cells.times.moments import moment
from pipeline.reading.grouping import grouped
from pipeline.reading.tables.grid import Grid, Row
from pipeline.reading.words import any_means, means
from pipeline.yard.errors import InputError

_RECORD_LISTS = ("containers", "units", "moves", "blocks", "data", "records", "items", "rows")
# What may stand around a document: space and comments.
_SPACE = r"(?:\s+|(?:#|//|--|%)[^\r\n]*|/\*.*?\*/|<!--.*?-->)*+"
# A line of words before the document, such as a report's name and date.
_TITLE = r'\A\s*+\w[^\r\n{}\[\]"]{0,200}(?=[\r\n]\s*+(?:\[\s*+)?\{\s*+"[^"\r\n]*+"\s*:)'
_AROUND = re.compile(f"(?s)(?:{_TITLE})?+{_SPACE}")
_OPENING = re.compile(_AROUND.pattern + r'(\[\s*([\[{\]]|$)|\{\s*(["}]|$))')
_FENCE = re.compile(r"^[ \t]*(?:```|~~~)[^\r\n]*", re.MULTILINE)

# That of a value in an inner object is the whole way to it.
Key = str | tuple[str, ...]
Record = dict[Key, str]


def is_json(text: Text) -> bool:
    fence = _FENCE.search(head := text.head())
    return bool(_OPENING.match(head) or (fence and _OPENING.match(head, fence.end())))


def _unfenced(text: Text) -> tuple[str, int]:
    """The text up to the end of the JSON, and where that begins. Markdown may surround it."""
    whole = text.whole().rstrip()
    if _OPENING.match(whole):
        return whole, 0
    opening, *others = islice(_FENCE.finditer(whole), 100)
    if any(_OPENING.match(whole, fence.end()) for fence in others[1::2]):
        raise InputError(f"{text.source}: it has several fenced blocks of JSON: keep only one")
    return whole[: others[0].start()].rstrip() if others else whole, opening.end()


def json_grid(text: Text, *, is_log: bool = False) -> Grid:
    """Objects (bare, under a key, grouped under `blocks`, or one to a line), or a data frame."""
    source = text.source
    limits.require_size(source, len(text.content), limits.MAX_JSON_BYTES, "a JSON file")
    values = sum(map(text.content.count, (b",", b"[", b"{")))
    limits.require_within(source, values, limits.MAX_JSON_VALUES, "JSON values")
    limits.require_within(source, text.content.count(b"{"), limits.MAX_JSON_OBJECTS, "objects")
    try:
        documents = list(_documents(text, _by_event if is_log else None))
        top = documents[0] if len(documents) == 1 else documents
        records = list(_records(source, _from_frame(source, top) or top, {}))
    except RecursionError:
        raise InputError(f"{source}: the JSON is nested beyond the limit") from None
    keys = list(dict.fromkeys(key for record in records for key in record))
    limits.require_within(source, len(keys), limits.MAX_COLUMNS, "keys")
    limits.require_within(source, len(keys) * len(records), limits.MAX_CELLS, "cells")

    headings = _headings(list(map(_path, keys)))

    def rows() -> Iterator[Row]:
        return enumerate(chain([headings], ([own.get(k, "") for k in keys] for own in records)))

    return Grid(source, "JSON", rows, entry="record")


def _path(key: Key) -> tuple[str, ...]:
    return (key,) if isinstance(key, str) else key


def _headings(paths: list[tuple[str, ...]]) -> list[str]:
    """Of values that share a key the nearest keeps it, and the others take their objects' too."""
    rivals = grouped((path[-1], path) for path in paths)

    def heading(path: tuple[str, ...]) -> str:
        *outer, name = path
        if flag := next((key for key in outer if means(key, "FLAG_OBJECT")), None):
            return f"{flag} {name}"
        others = [other for other in rivals[name] if other != path and len(other) <= len(path)]
        is_number = outer and means(outer[-1], "UNIT_ELEMENT") and means(name, "number")
        ends = (path[-length:] for length in range(2 if is_number else 1, len(path)))
        distinct = (end for end in ends if all(other[-len(end) :] != end for other in others))
        return " ".join(next(distinct, path))

    return list(map(heading, paths))


def _by_event(item: dict[str, Any]) -> dict[str, Any]:
    """A container that lists its own events becomes a record for each."""
    for key, own in item.items():
        if type(own) is list and set(map(type, own)) == {dict} and means(key, "EVENT_LIST"):
            unit = {name: value for name, value in item.items() if name != key}
            is_a_unit = any(map(is_container_number, _flat(unit).values()))
            if is_a_unit and not any_means(unit, "OWN_EVENT"):
                return {"records": [{"unit": unit} | event for event in own]}
    return item


def _documents(text: Text, hook: Callable[[dict[str, Any]], Any] | None) -> Iterator[Any]:
    # Numbers stay as written, to be read by the same rules as in any other file.
    decoder = json.JSONDecoder(object_hook=hook, parse_int=str, parse_float=str, parse_constant=str)
    whole, position = _unfenced(text)
    while (space := _AROUND.match(whole, position)) and space.end() < len(whole):
        try:
            document, position = decoder.raw_decode(whole, space.end())
        except json.JSONDecodeError as error:
            cut = not re.search(r"[]}\n]", whole[error.pos :]) or "Unterminated" in error.msg
            cause = "the file is cut short" if cut else f"not valid JSON: {error.msg}"
            raise InputError(f"{text.source}, line {error.lineno}: {cause}") from None
        yield document


def _from_frame(source: str, value: Any) -> list[dict[str, Any]] | None:
    """The objects of a table that is written by rows or by columns, as data frames are."""
    rows = _frame_rows(value) if isinstance(value, dict) else value
    if not rows or not all(isinstance(row, list | tuple) for row in rows):
        return None
    limits.require_within(source, len(rows), limits.MAX_JSON_OBJECTS, "objects")
    keys = list(map(_as_text, rows[0]))
    if len(set(keys)) < len(keys):
        raise InputError(f"{source}: the first row must name each column, and none twice")
    for number, row in enumerate(rows[1:], 1):
        if len(row) != len(keys):
            cause = f"it has {len(row)} values for {len(keys)} columns"
            raise InputError(f"{source}, record {number}: {cause}")
    return [dict(zip(keys, row, strict=True)) for row in rows[1:]]


def _frame_rows(frame: dict[str, Any]) -> list[Any] | None:
    """The headings and then the rows, if the object is a table."""
    if isinstance(frame.get("columns"), list) and (key := _named_list(frame)):
        return [frame["columns"], *frame[key]]
    columns = list(frame.values())
    first = columns[0] if columns[1:] and isinstance(columns[0], dict | list) else None
    if isinstance(first, dict) and all(map(str.isdecimal, first)):
        if not all(isinstance(cells, dict) and cells.keys() == first.keys() for cells in columns):
            return None
        columns = [[cells[index] for index in first] for cells in columns]
    if first and all(_is_column(cells, len(first)) for cells in columns):
        return [list(frame), *zip(*columns, strict=True)]
    return None


def _is_column(cells: Any, length: int) -> bool:
    is_list = isinstance(cells, list) and len(cells) == length
    return is_list and not any(isinstance(cell, dict | list) for cell in cells)


def _records(source: str, value: Any, inherited: Record, listed_as: str = "") -> Iterator[Record]:
    """`listed_as` is the key of the list that holds the value, such as `bays`."""
    if isinstance(value, list):
        yield from _listed(source, value, inherited, listed_as)
    elif isinstance(blocks := value.get("blocks"), dict):
        for name, units in blocks.items():
            listed = units if isinstance(units, list) else [units]
            yield from _records(source, listed, {"block": name})
    elif key := _named_list(value) or _only_list(source, value):
        yield from _records(source, value[key], inherited | _place(value, None), key)
    elif key := _only_holder(value):
        yield from _records(source, value[key], inherited)
    elif len(inner := [item for item in value.values() if isinstance(item, dict)]) == len(value):
        # An envelope around the list, or records keyed by their index.
        yield from _records(source, inner[0] if len(inner) == 1 else inner, inherited)
    else:
        yield inherited | _flat(value)


def _listed(source: str, items: list[Any], inherited: Record, listed_as: str) -> Iterator[Record]:
    for number, item in enumerate(items, 1):
        if not isinstance(item, dict):
            raise InputError(f"{source}, record {number}: must be a JSON object")
        # Each object is let go once it is copied, or memory would hold the file twice.
        items[number - 1] = None
        key = _named_list(item) or _inner_list(source, item)
        if key and not any(isinstance(own, str) for own in item[key][:1]):
            shared = _of_a_visit(item) | _place(item, listed_as)
            yield from _records(source, item[key], inherited | shared, key)
        else:
            yield inherited | _flat(item)


def _of_a_visit(group: dict[str, Any]) -> Record:
    """The times and the event of a truck's visit hold for each of its containers."""
    given = {key: value for key, value in group.items() if isinstance(value, str)}
    if not any(re.search(r"\d:\d\d", text) for text in given.values()):
        return {}
    events = event_kinds(given.values())
    return {key: text for key, text in given.items() if text in events or moment(text)}


def _place(group: dict[str, Any], listed_as: str | None) -> Record:
    """What an object says of where its records stand. In a list, its name is that of its block."""
    given = {key: value for key, value in group.items() if isinstance(value, str) and value}
    place: Record = {key: value for key, value in given.items() if means(key, "PLACE")}
    names = [given[key] for key in given if means(key, "number")]
    names = [given[key] for key in given if key.casefold() == "name"] or names
    kind = (listed_as or "").casefold().removesuffix("s")
    kind = kind if means(kind, "PLACE") else "block"
    is_named = (
        listed_as is not None and names and not any(kind in str(key).casefold() for key in place)
    )
    return {kind: names[0], **place} if is_named else place


def _inner_list(source: str, item: dict[str, Any]) -> str | None:
    """The key of the records in a block or a bay, and not that of a unit's seals."""
    if list not in map(type, item.values()):
        return None
    for key, text in _flat(item).items():
        name = _path(key)[-1]
        of_a_unit = is_container_number(text) or means(name, "container|unit|position|tier number?")
        if of_a_unit and not isinstance(item.get(name), list):
            return None
    # A block with nothing in it has no records, and is none itself.
    return _only_list(source, item) or next((key for key in item if item[key] == []), None)


def _named_list(value: dict[str, Any]) -> str | None:
    lists = {key.casefold(): key for key, item in value.items() if isinstance(item, list)}
    return next((lists[name] for name in _RECORD_LISTS if name in lists), None) if lists else None


def _only_holder(value: dict[str, Any]) -> str | None:
    """The key of the one inner object that holds the list, beside others such as `meta`."""
    keys = [key for key, item in value.items() if isinstance(item, dict) and _named_list(item)]
    return keys[0] if len(keys) == 1 else None


def _only_list(source: str, value: dict[str, Any]) -> str | None:
    lists = {key: item for key, item in value.items() if isinstance(item, list) and item}
    keys = [key for key, item in lists.items() if isinstance(item[0], dict)]
    if len(keys) > 1:
        raise InputError(
            f"{source}: there are several lists ({', '.join(map(repr, keys[:10]))}): "
            "put the one to be read under 'containers'"
        )
    return keys[0] if keys else None


def _flat(item: dict[str, Any]) -> Record:
    """An object's values, with those of inner objects such as `position` beside them."""
    inner, outer = Record(), Record()
    for key, own in item.items():
        if type(own) is list and set(map(type, own)) == {dict} and means(key, "FLAG_OBJECT"):
            # A unit may list its hazards, each with a class and a number.
            own = grouped(pair for one in own for pair in one.items())
        if isinstance(own, dict):
            inner |= {(key, *_path(name)): text for name, text in _flat(own).items()}
        else:
            outer[key] = own if isinstance(own, str) else _as_text(own)
    return inner | outer


def _as_text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, list):
        return ", ".join(map(_as_text, value))
    return "" if value is None else json.dumps(value)
