"""A TOML file with comments, some of whose lines are themselves commented out."""

import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, time
from typing import Any, NamedTuple

from pipeline.files.display import inert
from pipeline.files.faults import quoted

_WIDTH, _REMARKS_FROM = 100, 36

# The names of a table, from the outermost. The top of the file has none.
Table = tuple[str, ...]


class KeyLine(NamedTuple):
    value: object
    remark: str = ""
    is_in_force: bool = True


class Document:
    def __init__(self) -> None:
        self.tables: dict[Table, dict[str, KeyLine]] = defaultdict(dict, {(): {}})
        # What is said above a table, or above a key of one.
        self.prefaces: dict[Table, str] = {}

    def lay_over(self, values: Mapping[str, Any], remark: str, table: Table = ()) -> None:
        """Take in another config's values, in place of any that are here."""
        for key, value in values.items():
            if isinstance(value, dict) and key not in ("bays", "row_tiers"):
                self.lay_over(value, remark, (*table, key))
            else:
                self.tables[table][key] = KeyLine(value, remark)

    def text(self) -> str:
        return "\n".join(self._lines()) + "\n"

    def _lines(self) -> Iterator[str]:
        for table, lines in self.tables.items():
            yield from [""] * bool(table) + _comment(self.prefaces.get(table, ""))
            yield from [f"[{'.'.join(map(_key, table))}]"] * bool(table)
            for key, line in lines.items():
                if preface := self.prefaces.get((*table, key)):
                    yield from ["", *_comment(preface)]
                # A file's own words always stand in quotes.
                name = quoted(key) if {"headings", "codes"} & set(table) else _key(key)
                text = f"{'# ' * (not line.is_in_force)}{name} = {_value(line.value)}"
                yield f"{text:{_REMARKS_FROM}}  # {inert(line.remark)}" if line.remark else text


def _comment(text: str) -> list[str]:
    paragraphs = (textwrap.wrap(inert(part), _WIDTH - 2) or [""] for part in text.splitlines())
    return [f"# {line}".rstrip() for lines in paragraphs for line in lines]


def _key(key: str) -> str:
    return key if re.fullmatch(r"[a-z_]+|[0-9]+", key) else quoted(key)


def _value(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_key(str(k))} = {_value(v)}' for k, v in value.items())} }}"
    return value.isoformat() if isinstance(value, date | time) else quoted(value)
