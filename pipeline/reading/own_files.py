"""Knows the plans and reports that yardplan itself wrote, which often lie beside a snapshot."""

from contextlib import suppress

from pipeline.files.text import Text
from pipeline.reading.tables.formats import grids_of
from pipeline.reading.units.header_row import find_header
from pipeline.reading.units.vocabulary import plan_vocabulary
from pipeline.yard.errors import InputError

_PLAN_FIELDS = {"seq", "container", "action", "from_bay", "to_bay"}


def own_kind(source: str, content: Text | bytes) -> str | None:
    """What a file that is no snapshot is, if yardplan wrote it."""
    if isinstance(content, Text):
        start = "".join(content.head().splitlines(keepends=True)[:12])
        if "yardplan</title>" in start:
            return "a report"
        if start.lstrip().startswith("{") and '"crane_seconds"' in start:
            return "a plan"
    with suppress(InputError):
        header = find_header(source, grids_of(source, content, None), plan_vocabulary())
        return "a plan" if header.columns.keys() >= _PLAN_FIELDS else None
    return None
