"""The keys of the config, and the check of each."""

import difflib
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import fields
from datetime import date
from functools import partial
from typing import Any

from pipeline.files.text import require_encoding
from pipeline.reading.config.until import read_until
from pipeline.reading.parsed import DATE_ORDERS, GRID_VIEWS, OPEN, UNUSED
from pipeline.reading.units.axes import ROW_LABELS
from pipeline.reading.units.position_patterns import compile_pattern
from pipeline.reading.units.sizes import LENGTHS
from pipeline.reading.units.vocabulary import FIELDS, WORK_LIST_FIELDS
from pipeline.yard.crane import Crane
from pipeline.yard.errors import InputError, require_choice, require_number
from pipeline.yard.layout import MAX_BAY_NUMBER, MAX_ROWS, MAX_TIERS, Layout
from pipeline.yard.settings import Settings

CRANE_KEYS = tuple(item.name for item in fields(Crane))
SETTING_KEYS = tuple(item.name for item in fields(Settings) if item.name != "crane")
RULE_KEYS = ("length", "ground", "zones", "above")
BOOKING_KEYS = ("until", "slot_minutes")
VALUE_KEYS = ("stays", "cancelled", "in_yard", "not_in_yard", "marks", "empty", "laden")
DIALECT_KEYS = ("position_pattern", "date_order", "sheet", "encoding")
# What a code may mean, besides a length.
TERMS = (
    *("none", "reefer", "powered", "unpowered", "hazardous", "oog", "empty", "laden", "in_yard"),
    *("not_in_yard", "free", "blocked", "occupied", "holds", "cancelled", "retrieve", "ignore"),
)

# A key's check raises InputError. A table of checks stands for a table of the file.
Check = Callable[[str, Any], object]
Schema = Mapping[str, "Check | Schema"]


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def faults_in(
    table: Mapping[str, Any], schema: Schema | None = None, path: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], str]]:
    """Each key that is wrong, with the tables that it stands in, and the cause."""
    schema = schema or _TOP
    for key, value in table.items():
        check = schema.get(key) or schema.get("*")
        if check is None or (key == "block" and not path and isinstance(value, dict)):
            yield (*path, key), f"unknown key {key[:60]!r}: {_advice(key, value, schema)}"
        elif not isinstance(check, Mapping):
            try:
                check(key, value)
            except InputError as error:
                yield (*path, key), str(error)
        elif isinstance(value, dict):
            yield from faults_in(value, check, (*path, key))
        else:
            yield (*path, key), f"{key} must be a table, as in [{'.'.join((*path, key))}]"


def _advice(key: str, value: Any, schema: Schema) -> str:
    homes = dict.fromkeys(_TOP, "at the top of the file, before any [table]")
    for table in ("values", "columns", "worklist", "rules"):
        homes |= {name: f"under [{table}]" for name in _TABLES[table] if name not in _TOP}
    # An unknown table is best told by the keys in it, unless it is nearly a known table.
    inner = list(value) if isinstance(value, dict) else []
    near = _nearest(key, [name for name in schema if not inner or isinstance(schema[name], dict)])
    if key in homes and not (inner and near):
        return f"it belongs {homes[key]}"
    if near:
        return f"did you mean {near!r}?"
    near = next(filter(None, (_nearest(name, homes) for name in (*inner, key))), None)
    if near:
        return f"did you mean {near!r}, {homes[near]}?"
    return f"the keys here are {', '.join(schema)}"


def _nearest(key: str, known: Collection[str]) -> str | None:
    word = key[:60].casefold().replace("-", "_")
    longer = (name for name in known if word in name.split("_"))
    return next(iter(difflib.get_close_matches(word, known, 1, 0.7)), None) or next(longer, None)


def _require(holds: bool, key: str, form: str, value: object) -> None:
    if not holds:
        raise InputError(f"{key} must be {form}, not {value!r:.80}")


def _such_that(fits: Callable[[Any], bool], form: str) -> Check:
    return lambda key, value: _require(fits(value), key, form, value)


def _list_of(kinds: Collection[type], form: str) -> Check:
    return _such_that(
        lambda given: type(given) is list and all(type(x) in kinds for x in given), form
    )


def _field_of(kind: Callable[..., object]) -> Check:
    return lambda key, value: kind(**{key: value})


def _is_column(value: Any) -> bool:
    return value is False or all(
        type(x) is str or (type(x) is int and x > 0) for x in as_list(value)
    )


def _number(text: str) -> int | str:
    """A key of a table is text, even where it is a bay or a row."""
    return int(text) if text.isdecimal() and len(text) < 20 else text


def _bay_list(key: str, value: Any) -> None:
    _require(isinstance(value, list), key, "a list of bays such as [2, 6]", value)
    for bay in value:
        require_number(f"a bay of {key}", bay, 0, MAX_BAY_NUMBER, whole=True)


def _bays(key: str, value: Any) -> None:
    _bay_list(key, list(map(_number, value)) if isinstance(value, dict) else value)
    for bay, lengths in value.items() if isinstance(value, dict) else ():
        for length in as_list(lengths):
            fits = type(length) is int and length in LENGTHS
            _require(fits, f"the length of bay {bay}", "in feet, such as 20, 40 or 45", length)


def _closed(key: str, value: Any) -> None:
    form = 'a list of bays and [bay, row] pairs, such as [6, [14, 3], [14, "F"]]'
    _require(isinstance(value, list), key, form, value)
    for item in map(as_list, value):
        _require(len(item) in (1, 2), key, form, item)
        _bay_list(key, item[:1])
        _rows(key, item[1:])


def _rows(key: str, rows: list[Any]) -> None:
    for row in (row for row in rows if not re.fullmatch("[A-Za-z]", str(row))):
        require_number(f"a row of {key}", row, 0, MAX_ROWS, whole=True)


def _row_tiers(key: str, value: Any) -> None:
    form = "tiers by row, such as { 1 = 2, F = 3 }, or a list from the first row"
    _require(isinstance(value, dict | list), key, form, value)
    _rows(key, list(map(_number, value)) if isinstance(value, dict) else [])
    for tiers in value.values() if isinstance(value, dict) else value:
        require_number(f"a limit of {key}", tiers, 1, MAX_TIERS, whole=True)


def _heading(names: tuple[str, ...], key: str, value: Any) -> None:
    if value is not False and value not in (*names, OPEN, UNUSED):
        near = _nearest(str(value), (*names, OPEN, UNUSED))
        hint = f"did you mean {near!r}?" if near else f"the fields are {', '.join(names)}"
        raise InputError(
            f'{key!r:.60} must be a field, "unused" or false, not {value!r:.60}: {hint}'
        )


def _meaning(key: str, value: Any) -> None:
    terms = str(value).split() if type(value) in (str, int) else []
    fits = set(terms) <= {*TERMS, *map(str, LENGTHS)} and sum(map(str.isdecimal, terms)) < 2
    form = f'a length and terms, as in "40 reefer" (the terms are {", ".join(TERMS)})'
    _require(fits and bool(terms), f"{key!r:.60}", form, value)


_TEXT = _such_that(lambda value: isinstance(value, str), "text in quotes")
_TEXTS = _list_of([str], 'a list such as ["LOAD", "DLVR"]')
_COLUMN = _such_that(_is_column, "a heading, a column's number, a list, or false")
_NAMES = 'a name in quotes, or a list such as ["1A", "1B"]'
_TABLES: dict[str, Schema] = {
    "columns": dict.fromkeys(FIELDS, _COLUMN),
    "headings": {"*": partial(_heading, FIELDS)},
    "codes": {"*": {"*": _meaning}},
    "worklist": {
        "sheet": _TEXT,
        **dict.fromkeys(("retrieve", "ignore", "queues"), _TEXTS),
        "headings": {"*": partial(_heading, (*WORK_LIST_FIELDS, "position"))},
        "codes": {"*": {"*": _meaning}},
    },
    "values": dict.fromkeys(VALUE_KEYS, _list_of([str, int], 'a list of cells such as ["X", 0]')),
    "rules": dict.fromkeys(RULE_KEYS, _such_that(lambda v: isinstance(v, bool), "true or false")),
    "traffic": {
        **dict.fromkeys(("sheet", "timezone"), _TEXT),
        **dict.fromkeys(("delivery", "pickup", "booking", "ignore"), _TEXTS),
        "lead_hours": lambda key, value: require_number(key, value, 0, 720),
        "columns": {"*": _COLUMN},
    },
}
_BLOCK: Schema = {
    **dict.fromkeys(SETTING_KEYS, _field_of(Settings)),
    **dict.fromkeys(CRANE_KEYS, _field_of(Crane)),
    **dict.fromkeys(("rows", "max_tiers"), _field_of(Layout)),
    **dict.fromkeys(("reefer_bays", "hazardous_bays"), _bay_list),
    # The gap may come from another section, or from an option.
    "cranes": _field_of(partial(Settings, crane_gap=1)),
    "bays": _bays,
    "closed": _closed,
    "row_tiers": _row_tiers,
    "first_row": lambda key, value: require_number(key, value, 0, 1, whole=True),
    "row_labels": partial(require_choice, choices=ROW_LABELS),
    "bay_numbering": partial(require_choice, choices=("odd-even", "consecutive", "separate")),
    "rules": _TABLES["rules"],
    "until": lambda _, value: read_until(value, date.today()),
    "slot_minutes": lambda key, value: require_number(key, value, 1, 7 * 24 * 60),
}
_TOP: Schema = {
    **_BLOCK,
    **_TABLES,
    "position_pattern": lambda _, value: compile_pattern(value),
    "date_order": partial(require_choice, choices=DATE_ORDERS),
    "grid": partial(require_choice, choices=GRID_VIEWS),
    "sheet": _TEXT,
    "encoding": lambda _, value: require_encoding(value),
    "block": _such_that(lambda value: all(type(name) is str for name in as_list(value)), _NAMES),
    "blocks": {"*": _BLOCK},
}
