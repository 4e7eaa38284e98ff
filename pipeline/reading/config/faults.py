"""Puts a config's faults into a planner's words, and finds their lines."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from pipeline.reading.config.section import Section

_TABLE = "must be a table"
_CAUSES = {
    "int_type": "must be a whole number, not {input}",
    "float_type": "must be a number, not {input}",
    "bool_type": "must be true or false, not {input}",
    "string_type": "must be text in quotes, not {input}",
    "greater_than_equal": "must be at least {ge:,g}, not {input}",
    "less_than_equal": "is {input}, over the limit of {le:,g}",
    "missing": "is missing",
    "model_type": _TABLE,
    "dict_type": _TABLE,
}
_QUOTED = re.compile(r""""[^"]*"|'[^']*'|#.*""")


def causes(error: ValidationError, top: type[Section]) -> Iterator[tuple[tuple[str, ...], str]]:
    """Each key that is wrong, with the tables that it stands in, and the cause."""
    for fault in error.errors():
        path = tuple(str(key) for key in fault["loc"] if key != "[key]")
        is_unknown = fault["type"] == "extra_forbidden" or path[-2:-1] == ("columns",)
        # [block.1A] is a slip for [blocks.1A], though `block` is a key.
        is_misnamed = path == ("block",) and isinstance(fault["input"], dict)
        if is_misnamed or (is_unknown and fault["type"] != "value_error"):
            yield path, f"unknown key {path[-1][:60]!r}: {_advice(path, fault['input'], top)}"
        else:
            cause, is_ours = _cause(fault), path and path[-1] in _keys_under(top, path[:-1])
            key = "".join(path[-1:]) if is_ours or not path else repr(path[-1][:60])
            yield path, f"{key} {cause}" if cause.startswith(("must ", "is ")) else cause


def _cause(fault: ErrorDetails) -> str:
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    usual = fault["msg"].replace("Input should", "must").replace("{", "{{").replace("}", "}}")
    form = _CAUSES.get(fault["type"], usual + ", not {input}")
    return form.format(input=f"{fault['input']!r:.80}", **fault.get("ctx", {}))


def _keys_under(kind: Any, path: Sequence[str] = ()) -> dict[str, Any]:
    """The keys of the table at a path, each with its type."""
    inner = get_args(kind)
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        keys = {key: own.annotation for key, own in kind.model_fields.items()}
        return _keys_under(keys.get(path[0]), path[1:]) if path else keys
    if getattr(kind, "__origin__", None) is dict:
        return _keys_under(inner[1], path[1:]) if path else dict.fromkeys(get_args(inner[0]))
    return _keys_under(inner[0], path) if inner else {}


def _advice(path: Sequence[str], value: Any, top: type[Section]) -> str:
    key, here = path[-1], _keys_under(top, path[:-1])
    homes = {
        name: f"under [{table}]"
        for table in ("values", "columns", "worklist", "rules")
        for name in _keys_under(top, [table])
    } | dict.fromkeys(_keys_under(top), "at the top of the file, before any [table]")
    # An unknown table is best told by the keys in it, unless it is nearly a known table.
    inner = list(value) if isinstance(value, dict) else []
    near = nearest(key, [name for name in here if not inner or _is_a_table(here[name])])
    if key in homes and not (inner and near):
        return f"it belongs {homes[key]}"
    if near:
        return f"did you mean {near!r}?"
    if near := next(filter(None, (nearest(name, homes) for name in (*inner, key))), None):
        return f"did you mean {near!r}, {homes[near]}?"
    return f"the keys here are {', '.join(here)}"


def _is_a_table(kind: Any) -> bool:
    return getattr(kind, "__origin__", None) is dict or bool(_keys_under(kind))


def nearest(key: str, known: Collection[str]) -> str | None:
    word = key[:60].casefold().replace("-", "_")
    longer = (name for name in known if word in name.split("_"))
    return next(iter(difflib.get_close_matches(word, known, 1, 0.7)), None) or next(longer, None)


def line_of(lines: Sequence[str], keys: Sequence[str]) -> int:
    """tomllib keeps no positions, so look for each key in turn below the one before it."""
    found = 0
    for key in keys:
        written = re.compile(rf"""^[^#]*?(?<![\w-])["']?{re.escape(key)}["']?\s*[=.\]]""")
        found = next((i for i in range(found, len(lines)) if written.match(lines[i][:1000])), found)
    return found + 1


def pasted_sign(lines: Sequence[str], error: Exception) -> str:
    """Text from a mail or a web page brings spaces, quotes and dashes that only look right."""
    place = re.search(r"at line (\d+)", str(error))
    line = _QUOTED.sub("", lines[int(place[1]) - 1] if place else lines[-1])
    for sign in line:
        if not sign.isascii() and not sign.isalnum():
            name = unicodedata.name(sign, "control character").lower()
            return f". That line has a {name} (U+{ord(sign):04X}): type it again on the keyboard"
    return ""
