"""What can still be told of a file that could not be read as a snapshot."""

import re
from collections.abc import Collection
from contextlib import suppress

from pipeline.files.text import Text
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


def mentioned_in(text: Text, blocks: Collection[str]) -> tuple[set[str], set[str]]:
    """The blocks of which a text seems to give slots, and its containers' numbers."""
    names = "|".join(map(re.escape, sorted(blocks, key=len, reverse=True)))
    key = rf"(?i:{either('block')})\W{{1,4}}"
    # A cell of bare digits may as well be a bay or a row.
    cell = rf"""[,;|\t>] *"?(?!\d+\b)({names})"? *(?=[,;|\t<\r\n])"""
    place = re.compile(rf"(?<![^\W_])({names})(?={_SLOT})|{key}({names})\b|{cell}")
    whole = text.whole()
    return set(map("".join, place.findall(whole))), set(_CONTAINER.findall(whole))
