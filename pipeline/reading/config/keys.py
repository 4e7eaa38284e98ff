"""The keys of the config, and the check of each."""

import difflib
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields
from datetime import date
from functools import partial
from typing import Any

from pipeline.files.text import require_encoding
from pipeline.reading.config.until import read_until
from pipeline.reading.night import DATE_ORDERS, GRID_VIEWS, OPEN, UNUSED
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
BAY_NUMBERINGS = ("odd-even", "consecutive", "separate")
# What a code may mean, besides a length.
TERMS = (
    *("none", "reefer", "powered", "unpowered", "hazardous", "oog", "empty", "laden"),
    *("in_yard", "not_in_yard", "free", "blocked", "occupied"),
    *("holds", "cancelled", "retrieve", "ignore"),
)

# A key's check raises InputError. A table of checks stands for a table of the file.
Check = Callable[[str, Any], object]
Schema = Mapping[str, "Check | Schema"]


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def faults_in(values: Mapping[str, Any]) -> Iterator[tuple[tuple[str, ...], str]]:
    """Each key that is wrong, with the tables that it stands in, and the cause."""
    return _faults(values, _TOP, ())


def _faults(
    table: Mapping[str, Any], schema: Schema, path: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], str]]:
    for key, value in table.items():
        check = schema.get(key) or schema.get("*")
        if check is None:
            yield (*path, key), _unknown(key, value, schema)
        elif not isinstance(check, Mapping):
            try:
                check(key, value)
            except InputError as error:
                yield (*path, key), str(error)
        elif isinstance(value, dict):
            yield from _faults(value, check, (*path, key))
        else:
            yield (*path, key), f"{key} must be a table, as in [{'.'.join((*path, key))}]"


def _unknown(key: str, value: Any, schema: Schema) -> str:
    message = f"unknown key {key[:60]!r}"
    homes = dict.fromkeys(_TOP, "at the top of the file, before any [table]")
    for table in ("values", "columns", "worklist", "rules"):
        homes |= {name: f"under [{table}]" for name in _TABLES[table] if name not in _TOP}
    if key in homes and not (isinstance(value, dict) and _nearest(key, schema)):
        return f"{message}: it belongs {homes[key]}"
    # An unknown table is better told by the keys in it, unless it is nearly a known table.
    inner = list(value) if isinstance(value, dict) else []
    if (near := _nearest(key, schema)) and (not inner or isinstance(schema[near], Mapping)):
        return f"{message}: did you mean {near!r}?"
    for name in (*inner, key):
        if near := _nearest(name, homes):
            return f"{message}: did you mean {near!r}, {homes[near]}?"
    return f"{message}: the keys here are {', '.join(schema)}"


def _nearest(key: str, known: Mapping[str, object]) -> str | None:
    word = key[:60].casefold().replace("-", "_")
    longer = (name for name in known if word in name.split("_"))
    return next(iter(difflib.get_close_matches(word, known, 1, 0.7)), None) or next(longer, None)


def _require(holds: bool, key: str, form: str, value: object) -> None:
    if not holds:
        raise InputError(f"{key} must be {form}, not {value!r:.80}")


def _field_of(kind: Callable[..., object], key: str, value: Any) -> None:
    kind(**{key: value})


def _text(key: str, value: Any) -> None:
    _require(isinstance(value, str), key, "text in quotes", value)


def _texts(key: str, value: Any) -> None:
    fits = isinstance(value, list) and all(isinstance(item, str) for item in value)
    _require(fits, key, 'a list such as ["LOAD", "DLVR"]', value)


def _switch(key: str, value: Any) -> None:
    _require(isinstance(value, bool), key, "true or false", value)


def _block_names(key: str, value: Any) -> None:
    if isinstance(value, dict):
        raise InputError(f"unknown key {key!r}: did you mean 'blocks'?")
    fits = all(isinstance(name, str) for name in as_list(value))
    _require(fits, key, 'a name in quotes, or a list such as ["1A", "1B"]', value)


def _column(key: str, value: Any) -> None:
    fits = all(type(item) is str or (type(item) is int and item > 0) for item in as_list(value))
    _require(fits or value is False, key, "a heading, a column's number, a list, or false", value)


def _bay_list(key: str, value: Any) -> None:
    _require(isinstance(value, list), key, "a list of bays such as [2, 6]", value)
    for bay in value:
        require_number(f"a bay of {key}", bay, 0, MAX_BAY_NUMBER, whole=True)


def _bays(key: str, value: Any) -> None:
    if not isinstance(value, dict):
        _bay_list(key, value)
        return
    _bay_list(key, [int(bay) if bay.isdecimal() and len(bay) < 20 else bay for bay in value])
    for bay, lengths in value.items():
        for length in as_list(lengths):
            fits = type(length) is int and length in LENGTHS
            _require(fits, f"the length of bay {bay}", "in feet, such as 20, 40 or 45", length)


def _closed(key: str, value: Any) -> None:
    form = 'a list of bays and [bay, row] pairs, such as [6, [14, 3], [14, "F"]]'
    _require(isinstance(value, list), key, form, value)
    for item in map(as_list, value):
        _require(len(item) in (1, 2), key, form, item)
        _bay_list(key, item[:1])
        for row in item[1:]:
            _row(key, row)


def _row(key: str, row: Any) -> None:
    if not (isinstance(row, str) and re.fullmatch("[A-Za-z]", row)):
        require_number(f"a row of {key}", row, 0, MAX_ROWS, whole=True)


def _row_tiers(key: str, value: Any) -> None:
    form = "tiers by row, such as { 1 = 2, F = 3 }, or a list from the first row"
    _require(isinstance(value, dict | list), key, form, value)
    for row in value if isinstance(value, dict) else ():
        _row(key, int(row) if row.isdecimal() and len(row) < 20 else row)
    for tiers in value.values() if isinstance(value, dict) else value:
        require_number(f"a limit of {key}", tiers, 1, MAX_TIERS, whole=True)


def _cells(key: str, value: Any) -> None:
    fits = isinstance(value, list) and all(type(item) in (str, int) for item in value)
    _require(fits, key, 'a list of cells such as ["X", 0]', value)


def _heading(fields: tuple[str, ...], key: str, value: Any) -> None:
    known = dict.fromkeys((*fields, OPEN, UNUSED))
    if value is not False and not (isinstance(value, str) and value in known):
        near = _nearest(str(value), known)
        hint = f"did you mean {near!r}?" if near else f"the fields are {', '.join(fields)}"
        raise InputError(
            f'{key!r:.60} must be a field, "unused" or false, not {value!r:.60}: {hint}'
        )


def _meaning(key: str, value: Any) -> None:
    terms = str(value).split() if type(value) in (str, int) else []
    fits = set(terms) <= {*TERMS, *map(str, LENGTHS)} and sum(map(str.isdecimal, terms)) < 2
    form = f'a length and terms, as in "40 reefer" (the terms are {", ".join(TERMS)})'
    _require(fits and bool(terms), f"{key!r:.60}", form, value)


_CODES: Schema = {"*": {"*": _meaning}}
_TABLES: dict[str, Schema] = {
    "columns": dict.fromkeys(FIELDS, _column),
    "worklist": {
        "sheet": _text,
        "retrieve": _texts,
        "ignore": _texts,
        "queues": _texts,
        "headings": {"*": partial(_heading, (*WORK_LIST_FIELDS, "position"))},
        "codes": _CODES,
    },
    "headings": {"*": partial(_heading, FIELDS)},
    "codes": _CODES,
    "values": dict.fromkeys(VALUE_KEYS, _cells),
    "rules": dict.fromkeys(RULE_KEYS, _switch),
    "traffic": {
        **dict.fromkeys(("sheet", "timezone"), _text),
        **dict.fromkeys(("delivery", "pickup", "booking", "ignore"), _texts),
        "lead_hours": lambda key, value: require_number(key, value, 0, 720),
        "columns": {"*": _column},
    },
}
_BLOCK: Schema = {
    **dict.fromkeys(SETTING_KEYS, partial(_field_of, Settings)),
    **dict.fromkeys(CRANE_KEYS, partial(_field_of, Crane)),
    **dict.fromkeys(("rows", "max_tiers"), partial(_field_of, Layout)),
    **dict.fromkeys(("reefer_bays", "hazardous_bays"), _bay_list),
    # The gap may come from another section, or from an option.
    "cranes": lambda _, value: Settings(cranes=value, crane_gap=1),
    "bays": _bays,
    "closed": _closed,
    "row_tiers": _row_tiers,
    "first_row": lambda key, value: require_number(key, value, 0, 1, whole=True),
    "row_labels": partial(require_choice, choices=ROW_LABELS),
    "bay_numbering": partial(require_choice, choices=BAY_NUMBERINGS),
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
    "sheet": _text,
    "encoding": lambda _, value: require_encoding(value),
    "block": _block_names,
    "blocks": {"*": _BLOCK},
}
