"""Reads yardplan.toml, and reports all of its faults at once."""

import re
import tomllib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from pipeline.files import limits
from pipeline.files.faults import Faults, shown
from pipeline.files.text import decode, read_bytes, source_name
from pipeline.reading.config import keys
from pipeline.reading.config.keys import BOOKING_KEYS, DIALECT_KEYS, as_list, faults_in
from pipeline.reading.parsed import ReadOptions
from pipeline.reading.units.vocabulary import Mapped, SiteWords
from pipeline.yard.errors import InputError
from pipeline.yard.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """How a site writes its files."""

    position_pattern: str | None
    date_order: str | None
    sheet: str | None
    encoding: str | None
    # The way in which a research file's grid stands.
    grid: str | None
    columns: Mapped
    snapshot: SiteWords
    work_list: SiteWords
    work_list_sheet: str | None
    # The cranes' queues, in the order in which they work.
    queues: Sequence[str]
    snapshot_date: date | None
    # Some block's plan has an end, so departures must be readable even beside a sequence.
    has_until: bool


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

    def own(self, block: str) -> Mapping[str, Any]:
        return self.blocks.get(self.section(block) or "", {})

    def for_block(self, block: str) -> dict[str, Any]:
        """The yard's keys under the block's own, with the rule switches among them."""
        own = self.own(block)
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
            given: dict[str, Any] = {**self.for_block(block), **options.settings}
            if not block and any("crane_gap" in own for own in self.blocks.values()):
                # Each block may have a gap of its own, and one that has none is refused alone.
                given.setdefault("crane_gap", 1)
            try:
                Settings(**{key: given[key] for key in keys.SETTING_KEYS if key in given})
            except InputError as error:
                raise InputError(f"block {block}: {error}" if block else str(error)) from None

    def dialect(self, options: ReadOptions) -> Dialect:
        work_list, columns = self.values.get("worklist", {}), self.values.get("columns", {})
        given = {**self.values, **given_options(options)}
        kinds = {kind: work_list[kind] for kind in ("retrieve", "ignore") if kind in work_list}
        own_words = {
            meaning: {str(cell).casefold() for cell in cells}
            for meaning, cells in (self.values.get("values", {}) | kinds).items()
        }
        return Dialect(
            **{key: given.get(key) for key in (*DIALECT_KEYS, "grid")},
            columns={name: tuple(as_list(given or [])) for name, given in columns.items()},
            snapshot=_site_words("", self.values, own_words),
            work_list=_site_words("worklist.", work_list, own_words),
            work_list_sheet=work_list.get("sheet"),
            queues=work_list.get("queues", ()),
            snapshot_date=options.snapshot_date,
            has_until=any("until" in own for own in (given, *self.blocks.values())),
        )


def _site_words(
    prefix: str, table: Mapping[str, Any], values: Mapping[str, Collection[str]]
) -> SiteWords:
    def lowered(texts: Mapping[str, Any]) -> dict[str, Any]:
        return {text.casefold(): value for text, value in texts.items()}

    codes = {name: lowered(own) for name, own in lowered(table.get("codes", {})).items()}
    return SiteWords(prefix, table.get("headings", {}), codes, values)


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
    for path_to_key, cause in faults_in(values):
        within = f"in [{'.'.join(path_to_key[:-1])}], " if path_to_key[1:] else ""
        line = _line_of(lines, path_to_key) if faults.count < 100 else len(lines)
        faults.add(line, within + cause)
    faults.raise_any()
    return Config(source, values)


def given_options(options: ReadOptions) -> dict[str, Any]:
    """What the command line says, under the keys of the config."""
    given = {key: getattr(options, key) for key in (*DIALECT_KEYS, *BOOKING_KEYS, "max_tiers")}
    given.update(options.settings)
    return {key: value for key, value in given.items() if value is not None}


def check_options(options: ReadOptions) -> None:
    """Hold the command line to the same checks as the file."""
    if causes := [cause for _, cause in faults_in(given_options(options))]:
        raise InputError("\n".join(causes))


def _line_of(lines: list[str], keys: tuple[str, ...]) -> int:
    """tomllib keeps no positions, so look for each key in turn below the one before it."""
    found = 0
    for key in keys:
        written = re.compile(rf"""^[^#]*?(?<![\w-])["']?{re.escape(key)}["']?\s*[=.\]]""")
        found = next((i for i in range(found, len(lines)) if written.match(lines[i][:1000])), found)
    return found + 1
