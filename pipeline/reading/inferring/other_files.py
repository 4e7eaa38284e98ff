"""What can still be told of a file that could not be read as a snapshot."""

import re
from collections.abc import Collection
from contextlib import suppress

from pipeline.files.text import Text
from pipeline.reading.inferring.header import infer_header
from pipeline.reading.inferring.vocabulary import plan_vocabulary
from pipeline.reading.profile import Profile
from pipeline.reading.tables.formats import grids_of
from pipeline.reading.words import either
from pipeline.yard.errors import InputError

_PLAN_FIELDS = {"seq", "container", "action", "from_bay", "to_bay"}
_SLOT = r"\W{0,3}\d{1,3}\W{0,3}[\dA-Z]{1,2}\W{0,3}\d"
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


def mentioned_in(text: Text, blocks: Collection[str]) -> tuple[set[str], set[str]]:
    """The blocks of which a text seems to give slots, and its containers' numbers."""
    names = "|".join(map(re.escape, sorted(blocks, key=len, reverse=True)))
    key = rf"(?i:{either('block')})\W{{1,4}}"
    place = re.compile(rf"(?<![^\W_])({names})(?={_SLOT})|{key}({names})\b")
    whole = text.whole()
    return {found[1] or found[2] for found in place.finditer(whole)}, set(_CONTAINER.findall(whole))
