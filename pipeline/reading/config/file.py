"""Reads yardplan.toml, and reports all of its faults at once."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pipeline.files import limits
from pipeline.files.faults import Faults
from pipeline.files.text import decode, read_bytes, source_name
from pipeline.reading.config.faults import causes, line_of, pasted_sign
from pipeline.reading.config.model import Config as Config
from pipeline.yard.errors import InputError


def read_config(path: Path) -> Config:
    try:
        config = Config.model_validate(read_toml(path))
    except ValidationError as error:
        faults, lines = Faults(source_name(path)), _lines(path)
        for keys, cause in causes(error, Config):
            within = f"in [{'.'.join(keys[:-1])}], " if keys[1:] else ""
            faults.add(line_of(lines, keys) if faults.count < 100 else len(lines), within + cause)
        raise InputError(faults.message()) from None
    config._source = source_name(path)
    return config


def read_toml(path: Path) -> dict[str, Any]:
    lines = _lines(path)
    try:
        return tomllib.loads("\n".join(lines))
    except (ValueError, RecursionError) as error:
        cause = f"not valid TOML: {error}{pasted_sign(lines, error)}"
        raise InputError(f"{source_name(path)}: {cause}") from None


def _lines(path: Path) -> list[str]:
    content = read_bytes(path, limits.MAX_CONFIG_BYTES)
    is_empty = not content.strip(b"\xef\xbb\xbf \t\r\n")
    return re.split(r"\r+\n?|\n", "" if is_empty else decode(source_name(path), content).whole())


def options_as_config(given: Mapping[str, object]) -> Config:
    """The command line, held to the same checks as the file."""
    try:
        return Config.model_validate(given)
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
