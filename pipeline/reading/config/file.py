"""Reads yardplan.toml, and reports all of its faults at once."""

import difflib
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from pipeline.files import limits
from pipeline.files.faults import Faults, shown
from pipeline.files.text import decode, read_bytes, require_encoding, source_name
from pipeline.reading.config.until import read_until
from pipeline.reading.night import DATE_ORDERS, ReadOptions
from pipeline.reading.units.axes import ROW_LABELS
from pipeline.reading.units.position_patterns import compile_pattern
from pipeline.reading.units.sizes import LENGTHS
from pipeline.reading.units.vocabulary import FIELDS, Mapped
from pipeline.yard.crane import Crane
from pipeline.yard.errors import InputError, require_choice, require_number
from pipeline.yard.layout import MAX_BAY_NUMBER, MAX_ROWS, Layout
from pipeline.yard.settings import Settings

CRANE_KEYS = tuple(item.name for item in fields(Crane))
SETTING_KEYS = tuple(item.name for item in fields(Settings) if item.name != "crane")
RULE_KEYS = ("length", "ground", "zones", "above")
BOOKING_KEYS = ("until", "slot_minutes")
_DIALECT_KEYS = ("position_pattern", "date_order", "sheet", "encoding")

# A key's check raises InputError. A table of checks stands for a table of the file.
Check = Callable[[str, Any], object]
Schema = Mapping[str, "Check | Schema"]


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """How a site writes its files."""

    position_pattern: str | None = None
    date_order: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    columns: Mapped = field(default_factory=dict)
    work_list_sheet: str | None = None
    # Whether each of the site's own kinds of move is a retrieval.
    move_kinds: Mapping[str, bool] = field(default_factory=dict)


@dataclass(frozen=True)
class Config:
    """A config file whose every value has been checked."""

    source: str = ""
    values: Mapping[str, Any] = field(default_factory=dict)

    @property
    def blocks(self) -> Mapping[str, Mapping[str, Any]]:
        blocks: Mapping[str, Mapping[str, Any]] = self.values.get("blocks", {})
        return blocks

    def section(self, block: str) -> str | None:
        """The name under which the config describes a block, in whatever letter case."""
        alike = (name for name in self.blocks if name.casefold() == block.casefold())
        return block if block in self.blocks else next(alike, None)

    def for_block(self, block: str) -> dict[str, Any]:
        """The yard's keys under the block's own, with the rule switches among them."""
        own = self.blocks.get(self.section(block) or "", {})
        return {**self.values, **self.values.get("rules", {}), **own, **own.get("rules", {})}

    def idle_sections(self, blocks: Iterable[str], elsewhere: Iterable[str] = ()) -> list[str]:
        """A warning of sections that may be misspelled, since one of `blocks` has none.

        `elsewhere` are the yard's other blocks, where `blocks` are only a part of it.
        """
        used = set(map(self.section, blocks))
        if None not in used:
            return []
        used.update(map(self.section, elsewhere))
        names = ", ".join([shown(name) for name in self.blocks if name not in used][:20])
        warning = f"{self.source}: it describes blocks that are in no snapshot: {names}"
        return [warning] if names else []

    def require_agreement(self, options: ReadOptions) -> None:
        """Settings that are sound one by one may still rule each other out."""
        for block in ("", *self.blocks):
            given = self.for_block(block) | dict(options.settings)
            try:
                Settings(**{key: given[key] for key in SETTING_KEYS if key in given})
            except InputError as error:
                raise InputError(f"block {block}: {error}" if block else str(error)) from None

    def dialect(self, options: ReadOptions) -> Dialect:
        work_list, columns = self.values.get("worklist", {}), self.values.get("columns", {})
        return Dialect(
            **{key: getattr(options, key) or self.values.get(key) for key in _DIALECT_KEYS},
            columns={name: tuple(as_list(given or [])) for name, given in columns.items()},
            work_list_sheet=work_list.get("sheet"),
            move_kinds={
                kind.casefold(): key == "retrieve"
                for key in ("ignore", "retrieve")
                for kind in work_list.get(key, ())
            },
        )


def read_config(path: Path) -> Config:
    source = source_name(path)
    content = read_bytes(path, limits.MAX_CONFIG_BYTES)
    text = decode(source, content).whole() if content.strip(b"\xef\xbb\xbf \t\r\n") else ""
    text = re.sub(r"\r+\n?", "\n", text)
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: not valid TOML: {error}") from None
    faults, lines = Faults(source), text.split("\n")
    for keys, cause in _faults(values, _TOP, ()):
        within = f"in [{'.'.join(keys[:-1])}], " if keys[1:] else ""
        faults.add(_line_of(lines, keys) if faults.count < 100 else len(lines), within + cause)
    faults.raise_any()
    return Config(source, values)


def check_options(options: ReadOptions) -> None:
    """Hold the command line to the same checks as the file."""
    given = {key: getattr(options, key) for key in (*_DIALECT_KEYS, *BOOKING_KEYS, "max_tiers")}
    given = {key: value for key, value in given.items() if value is not None}
    if causes := [cause for _, cause in _faults(given | dict(options.settings), _TOP, ())]:
        raise InputError("\n".join(causes))


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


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
    for table in ("columns", "worklist", "rules"):
        homes |= {name: f"under [{table}]" for name in _TABLES[table] if name not in _TOP}
    if key in homes and not (isinstance(value, dict) and _nearest(key, schema)):
        return f"{message}: it belongs {homes[key]}"
    if near := _nearest(key, schema):
        return f"{message}: did you mean {near!r}?"
    for name in (key, *(value if isinstance(value, dict) else ())):
        if near := _nearest(name, homes):
            return f"{message}: did you mean {near!r}, {homes[near]}?"
    return f"{message}: the keys here are {', '.join(schema)}"


def _nearest(key: str, known: Mapping[str, object]) -> str | None:
    word = key[:60].casefold().replace("-", "_")
    longer = (name for name in known if word in name.split("_"))
    return next(iter(difflib.get_close_matches(word, known, 1, 0.7)), None) or next(longer, None)


def _line_of(lines: list[str], keys: tuple[str, ...]) -> int:
    """tomllib keeps no positions, so look for each key in turn below the one before it."""
    found = 0
    for key in keys:
        written = re.compile(rf"""^[^#]*?(?<![\w-])["']?{re.escape(key)}["']?\s*[=.\]]""")
        found = next((i for i in range(found, len(lines)) if written.match(lines[i][:1000])), found)
    return found + 1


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
            if not (isinstance(row, str) and re.fullmatch("[A-Za-z]", row)):
                require_number(f"a row of {key}", row, 1, MAX_ROWS, whole=True)


_TABLES: dict[str, Schema] = {
    "columns": dict.fromkeys(FIELDS, _column),
    "worklist": {"sheet": _text, "retrieve": _texts, "ignore": _texts},
    "rules": dict.fromkeys(RULE_KEYS, _switch),
}
_BLOCK: Schema = {
    **dict.fromkeys(SETTING_KEYS, partial(_field_of, Settings)),
    **dict.fromkeys(CRANE_KEYS, partial(_field_of, Crane)),
    **dict.fromkeys(("rows", "max_tiers"), partial(_field_of, Layout)),
    **dict.fromkeys(("reefer_bays", "hazardous_bays"), _bay_list),
    "bays": _bays,
    "closed": _closed,
    "row_labels": partial(require_choice, choices=ROW_LABELS),
    "rules": _TABLES["rules"],
    "until": lambda _, value: read_until(value, date.today()),
    "slot_minutes": lambda key, value: require_number(key, value, 1, 7 * 24 * 60),
}
_TOP: Schema = {
    **_BLOCK,
    **_TABLES,
    "position_pattern": lambda _, value: compile_pattern(value),
    "date_order": partial(require_choice, choices=DATE_ORDERS),
    "sheet": _text,
    "encoding": lambda _, value: require_encoding(value),
    "block": _block_names,
    "blocks": {"*": _BLOCK},
}
