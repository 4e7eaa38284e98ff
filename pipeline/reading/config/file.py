"""Reads yardplan.toml, and reports all of its faults at once."""

import re
import tomllib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pipeline.files import limits
from pipeline.files.faults import Faults
from pipeline.files.text import decode, read_bytes, source_name
from pipeline.reading.config import model
from pipeline.reading.config.faults import causes, line_of, pasted_sign
from pipeline.reading.parsed import ReadOptions
from pipeline.reading.units.vocabulary import Mapped, SiteWords
from pipeline.yard.errors import InputError

_DIALECT_KEYS = ("position_pattern", "date_order", "sheet", "encoding")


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


class Config(model.Config):
    @property
    def values(self) -> dict[str, Any]:
        return self.model_dump(by_alias=True, exclude_unset=True)

    def dialect(self, options: ReadOptions) -> Dialect:
        values = self.values
        work_list, given = values.get("worklist", {}), {**values, **given_options(options)}
        kinds = {kind: work_list[kind] for kind in ("retrieve", "ignore") if kind in work_list}
        own_words = {
            meaning: {str(cell).casefold() for cell in cells}
            for meaning, cells in (values.get("values", {}) | kinds).items()
        }
        return Dialect(
            **{key: given.get(key) for key in (*_DIALECT_KEYS, "grid")},
            columns={name: tuple(given) for name, given in self.columns.items()},
            snapshot=_site_words("", values, own_words),
            work_list=_site_words("worklist.", work_list, own_words),
            work_list_sheet=self.worklist.sheet,
            queues=self.worklist.queues,
            snapshot_date=options.snapshot_date,
            has_until="until" in given or any(own.until for own in self.blocks.values()),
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
    lines = re.split(r"\r+\n?|\n", text)
    try:
        config = Config.model_validate(tomllib.loads("\n".join(lines)))
    except ValidationError as error:
        faults = Faults(source)
        for keys, cause in causes(error, Config):
            within = f"in [{'.'.join(keys[:-1])}], " if keys[1:] else ""
            faults.add(line_of(lines, keys) if faults.count < 100 else len(lines), within + cause)
        raise InputError(faults.message()) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: not valid TOML: {error}{pasted_sign(lines, error)}") from None
    config._source = source
    return config


def given_options(options: ReadOptions) -> dict[str, Any]:
    """What the command line says, under the keys of the config."""
    keys = (*_DIALECT_KEYS, "until", "slot_minutes", "max_tiers")
    given = {key: getattr(options, key) for key in keys} | dict(options.settings)
    return {key: value for key, value in given.items() if value is not None}


def check_options(options: ReadOptions) -> Config:
    """The command line as a config, which holds it to the same checks as the file."""
    try:
        return Config.model_validate(given_options(options))
    except ValidationError as error:
        raise InputError("\n".join(cause for _, cause in causes(error, Config))) from None


def require_agreement(config: Config, asked: Config) -> None:
    """Settings that are sound one by one may still rule each other out."""
    for block in ("", *config.blocks):
        keys = config.for_block(block).under(asked)
        if not block and any("crane_gap" in own.given() for own in config.blocks.values()):
            # Each block may have a gap of its own, and one that has none is refused alone.
            keys = keys.model_copy(update={"crane_gap": 1})
        try:
            keys.settings()
        except InputError as error:
            raise InputError(f"block {block}: {error}" if block else str(error)) from None
