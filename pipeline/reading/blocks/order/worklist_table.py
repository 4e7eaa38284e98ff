"""A work list as a table: a bare list of numbers too, and the positions that it may give."""

import re
from collections.abc import Mapping
from contextlib import suppress
from itertools import islice

from pipeline.files.faults import shown
from pipeline.files.names import is_container_number
from pipeline.files.text import Text
from pipeline.reading.config.file import Dialect
from pipeline.reading.parsed import OPEN, Reading
from pipeline.reading.tables.formats import is_plain_text
from pipeline.reading.tables.grid import Grid
from pipeline.reading.units.columns import Table, read_grids, read_table
from pipeline.reading.units.position_slips import place_in, squeezed
from pipeline.reading.units.positions import Places, split_positions
from pipeline.reading.units.times.moments import moment
from pipeline.reading.units.vocabulary import SLOT_FIELDS, work_list_vocabulary
from pipeline.reading.words import has_stem
from pipeline.yard.errors import InputError

_SEPARATED = re.compile(r"""[\s,;|"'\[\]]+""")
_BULLET = re.compile(r"^\s*[-*•·] ")
_SPACED_NUMBER = re.compile(r"\b([A-Za-z]{3}[UJZujz]) ?(\d{3}) ?(\d{3}) ?([/-]?\d)\b")
# A JSON list of numbers is such a row too, but a long file of one line cannot be read by lines.
_SHORT_JSON = 60_000
_NAMED_IN_FULL = 20


def read_listed(content: Text | bytes, dialect: Dialect, reading: Reading) -> Table:
    """A list with no column for the order is taken as it stands, unless a column might be one."""
    sheet, site = dialect.work_list_sheet, dialect.work_list
    bare = work_list_vocabulary(dialect.columns, site, bare=True)
    if grid := _numbers_in_a_row(content):
        return read_grids([grid], bare, reading)
    try:
        return read_table(content, work_list_vocabulary(dialect.columns, site), reading, sheet)
    except InputError:
        trial = Reading(reading.source)
        with suppress(InputError):
            if not _may_hold_an_order(read_table(content, bare, trial, sheet)):
                return read_table(content, bare, reading, sheet)
        raise


def _numbers_in_a_row(content: Text | bytes) -> Grid | None:
    """Container numbers that stand side by side, after bullets or in groups, as in a mail."""
    if isinstance(content, bytes):
        return None
    if not is_plain_text(content) and len(content.head()) > _SHORT_JSON:
        return None
    rows, is_typed = [], False
    for line, text in enumerate(content.lines(), 1):
        tidy = _SPACED_NUMBER.sub(r"\1\2\3\4", _BULLET.sub("", text))
        words = list(filter(None, _SEPARATED.split(tidy)))
        if not all(map(is_container_number, words)):
            return None
        rows += [(line, [word]) for word in words]
        is_typed = is_typed or len(words) > 1 or tidy != text
    return Grid(content.source, "container numbers", lambda: iter(rows)) if is_typed else None


def _may_hold_an_order(table: Table) -> bool:
    def is_order(text: str) -> bool:
        return bool(re.fullmatch(r"[\d.,]+|.*\d:\d\d.*", text) or moment(text))

    # A column with too many distinct cells to keep is most likely the order itself.
    return any(
        len(column.cells) < len(table) or any(map(is_order, islice(column.values, 50)))
        for column in table.columns
        if not column.field and column.setting in (OPEN, True)
        if not has_stem(column.heading, "size_stem")
    )


def warn_of_moves(
    listed: Table, row_of: Mapping[str, int], snapshot: Table, places: Places, pattern: str | None
) -> None:
    """Name each container that the work list knows in another slot than the snapshot does."""
    if (theirs := _places(listed, pattern)) is None:
        return
    moved, compared = [], 0
    for index, name in enumerate(snapshot.cells["container"]):
        block = places.blocks[index]
        if name in row_of and block and (there := theirs[row_of[name]]):
            here = block, places.bays[index], places.rows[index], places.tiers[index]
            compared += 1
            if _differ(here, there):
                moved.append((row_of[name], here, there))
    # Where none agrees and none names a block, they are places on the ship.
    if len(moved) == compared > 1 and not any(there[0] for *_, there in moved):
        listed.reading.note("its positions are not those of the yard, and were not compared")
        return
    for row, here, there in sorted(moved)[:_NAMED_IN_FULL]:
        text = listed.cells["position"][row] if "position" in listed.cells else "-".join(there)
        listed.reading.warn(
            f"{listed.locate(row)}: it stands at {shown(text.strip('-'))} here, but at "
            f"{'-'.join(here)} in {snapshot.source}, which the plan follows: the snapshot may be "
            "out of date"
        )
    if more := moved[_NAMED_IN_FULL:]:
        listed.warn(f"and {len(more):,} more stand elsewhere")


def _places(listed: Table, pattern: str | None) -> list[tuple[str, ...] | None] | None:
    blocks = listed.column("block")
    if "position" in listed.cells:
        found = zip(split_positions(listed.cells["position"], pattern), blocks, strict=True)
        return [parts and place_in(parts, block) for parts, block in found]
    if all(name in listed.cells for name in SLOT_FIELDS):
        rows = zip(blocks, *(listed.cells[name] for name in SLOT_FIELDS), strict=True)
        return [row if all(row[1:]) else None for row in rows]
    return None


def _differ(here: tuple[str, ...], there: tuple[str, ...]) -> bool:
    is_elsewhere = here != there and not squeezed(here[0]).endswith(squeezed(there[0]))
    return is_elsewhere or list(map(_number, here[1:])) != list(map(_number, there[1:]))


def _number(label: str) -> str:
    """One file may write row F where the other writes 06."""
    label = label.strip().lstrip("0").upper().removesuffix(".0")
    return str(ord(label) - ord("A") + 1) if len(label) == 1 and label.isalpha() else label
