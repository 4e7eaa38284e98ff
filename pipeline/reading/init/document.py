"""A TOML file with comments, some of whose lines are themselves commented out."""

import re
import textwrap
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import tomlkit
from tomlkit.items import Item, KeyType, SingleKey, String, StringType, Trivia

from pipeline.files.display import inert
from pipeline.files.faults import quoted

_WIDTH, _REMARKS_FROM = 100, 38

# The names of a table, from the outermost. The top of the file has none.
Table = tuple[str, ...]


class KeyLine(NamedTuple):
    value: Any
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

    def count(self, mark: str) -> int:
        lines = (line for table in self.tables.values() for line in table.values())
        return sum(line.remark.startswith(mark) for line in lines)

    def text(self) -> str:
        return "\n".join(
            self._comment(name) + tomlkit.dumps(self._table(name)).lstrip("\n" * bool(name))
            for name in self.tables
        )

    def _table(self, name: Table) -> Any:
        table: Any = tomlkit.table()
        for key, line in self.tables[name].items():
            for remark in self._comment((*name, key), "\n").splitlines():
                table.add(tomlkit.comment(remark[2:]) if remark else tomlkit.nl())
            # A file's own words always stand in quotes.
            own, item = _key(key, bool({"headings", "codes"} & set(name))), _item(line.value)
            written = f"{'# ' * (not line.is_in_force)}{own.as_string()} = {item.as_string()}"
            if line.remark:
                item.comment(inert(line.remark))
                item.trivia.comment_ws = " " * max(2, _REMARKS_FROM - len(written))
            if line.is_in_force:
                table.add(own, item)
            else:
                table.add(tomlkit.comment(tomlkit.table().add(own, item).as_string().rstrip()))
        for key in reversed(name):
            table = tomlkit.table(is_super_table=True).add(_key(key), table)
        return table

    def _comment(self, place: Table, before: str = "") -> str:
        parts = self.prefaces.get(place, "").splitlines()
        lines = [line for part in parts for line in textwrap.wrap(inert(part), _WIDTH - 2) or [""]]
        return before * bool(lines) + "".join(f"# {line}".rstrip() + "\n" for line in lines)


def _key(key: str, always_quoted: bool = False) -> SingleKey:
    """tomlkit would write an escape as TOML 1.1 does, which Python cannot read back."""
    if not always_quoted and re.fullmatch("[0-9]+|[a-z][a-z0-9_]*", key):
        return SingleKey(key, KeyType.Bare)
    return SingleKey(key, KeyType.Basic, original=quoted(key))


def _item(value: Any) -> Item:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({str(key): own for key, own in value.items()})
        return table
    if isinstance(value, str):
        return String(StringType.SLB, value, quoted(value)[1:-1], Trivia())
    item: Item = tomlkit.item(value)
    return item
