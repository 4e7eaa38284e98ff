"""What can still be told of a file that could not be read as a snapshot."""

import re
import zlib
from collections.abc import Collection
from contextlib import suppress
from itertools import islice
from pathlib import Path

from pipeline.files.text import Text, read_bytes, source_name
from pipeline.reading.inferring.header import infer_header
from pipeline.reading.inferring.logs import LOG_VOCABULARY, log_profile
from pipeline.reading.inferring.vocabulary import plan_vocabulary
from pipeline.reading.profile import Profile
from pipeline.reading.tables.formats import grids_of
from pipeline.reading.words import either
from pipeline.yard.errors import InputError

_PLAN_FIELDS = {"seq", "container", "action", "from_bay", "to_bay"}
_SLOT = r"\W{0,3}\d{1,3}\W{0,3}[\dA-Z]{1,2}\W{0,3}\d"
_PARTED, _IN_A_STACK = re.compile(r"\d[-./ ]?[A-Z\d]\d?[-./ ]\d\d?$"), ("position", "row", "tier")
_CONTAINER = re.compile(r"[A-Z]{4}\d{7}")
# Before each deflated part of a zip file: a header, which ends in two more fields' lengths.
_PART = re.compile(rb"PK\x03\x04.{4}\x08.{17}(..)(..)", re.DOTALL)
_MOST_PARTS, _MOST_BYTES = 20, 5_000_000


def own_kind(source: str, content: Text | bytes) -> str:
    """Says "a plan" or "a report" of what yardplan itself wrote, as often lies by a snapshot."""
    start = "".join(content.head().splitlines(True)[:12]) if isinstance(content, Text) else ""
    if "yardplan</title>" in start:
        return "a report"
    with suppress(InputError):
        plan = Profile()
        header = infer_header(source, grids_of(source, content, None), plan_vocabulary(), plan)
        if header.line and {column.field for column in plan.columns} >= _PLAN_FIELDS:
            return "a plan"
    return "a plan" * (start.lstrip().startswith("{") and '"crane_seconds"' in start)


def is_a_log(content: Text | bytes, snapshot: Profile) -> bool:
    """Stays look like a snapshot's times in and out, so a report of them must have no slots."""
    log = log_profile(snapshot)
    try:
        infer_header("", grids_of("", content, log.sheet, is_log=True), LOG_VOCABULARY, log)
    except InputError:
        return False
    if {"event", "from_position"} & {column.field for column in log.columns}:
        return any(column.examples for column in log.columns)
    unread = (column.examples for column in log.columns if not column.field and column.examples)
    has_slots = any(all(_PARTED.search(cell) for cell in cells) for cells in unread)
    return not has_slots and all(column.field not in _IN_A_STACK for column in snapshot.columns)


def remains_of(path: Path) -> Text:
    """What is legible in a damaged file: UTF-16 without its zeros, or a workbook's cells."""
    content, parts = b"", []
    with suppress(InputError, MemoryError, zlib.error):
        content = read_bytes(path)
        # A workbook lists its parts at its end, so no library opens one that is cut short.
        for header in islice(_PART.finditer(content), _MOST_PARTS):
            start = header.end() + sum(int.from_bytes(size, "little") for size in header.groups())
            part = zlib.decompressobj(-zlib.MAX_WBITS).decompress(content[start:], _MOST_BYTES)
            parts.append(re.sub(rb"<[^<>]*>", b",", part))
    legible = (b",".join(parts) or content).replace(b"\0", b"").decode(errors="ignore")
    return Text(source_name(path), legible.encode(), "UTF-8", is_guess=True)


def mentioned_in(text: Text, blocks: Collection[str]) -> tuple[set[str], set[str]]:
    """The blocks of which a text seems to give slots, and its containers' numbers."""
    names = "|".join(map(re.escape, sorted(blocks, key=len, reverse=True)))
    key = rf"(?i:{either('block')})\W{{1,4}}"
    # A cell of bare digits may as well be a bay or a row.
    cell = rf"""[,;|\t>] *"?(?!\d+\b)({names})"? *(?=[,;|\t<\r\n])"""
    place = re.compile(rf"(?<![^\W_])({names})(?={_SLOT})|{key}({names})\b|{cell}")
    whole = text.whole()
    return set(map("".join, place.findall(whole))), set(_CONTAINER.findall(whole))


def are_halves(one: Path, other: Path) -> bool:
    """Whether their names part one yard by the kind of unit, as imports and exports do."""
    kinds = either("direction|empty_word|laden_heading|reefer_heading|dry")
    kind = rf"(?<![a-z])(?:{kinds}|empties|part[ _-]?\d)s?(?![a-z])"
    names = {path.name.casefold().partition(".")[0] for path in (one, other)}
    return len({re.sub(kind, "*", name) for name in names}) < len(names)
