"""Writes a block's plan as work instructions, and a list for each of several drivers."""

import csv
import io
import json
import os
import re
import uuid
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pipeline.files.cells import as_text
from pipeline.planfiles.booked import booked_times
from pipeline.planfiles.waits import crane_words, step_words, waits_of
from pipeline.yard.block import Block, Stack
from pipeline.yard.errors import YardplanError, require_choice
from pipeline.yard.plan import HOUSEKEEPING, RETRIEVE, Plan
from pipeline.yard.settings import MAX_CRANES

FORMATS = ("csv", "xlsx", "json")
COLUMNS = (
    *("block", "seq", "container", "action"),
    *("from_bay", "from_row", "from_tier", "to_bay", "to_row", "to_tier"),
    *("start_seconds", "end_seconds", "from_position", "to_position", "phase", "crane"),
)
_DRIVERS_FOLDER = "drivers"
_DRIVERS_COLUMNS = (*COLUMNS, "start_after", "hand_over_after", "awaited_by", "booked")
_NIGHT_SHADE = "DDE3F0"
_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]")

Cell = str | int | float | None


class _Sheet(NamedTuple):
    """What one file holds."""

    columns: Sequence[str]
    lines: Sequence[tuple[Cell, ...]]
    # Only JSON has a place for these.
    totals: dict[str, Cell]


def write_plan(path: Path, block: Block, plan: Plan, format: str = "csv") -> None:
    """Write a plan file, whole or not at all. With several cranes, the drivers' lists too."""
    require_choice("format", format, FORMATS)
    encode = {"csv": _csv, "xlsx": _xlsx, "json": _json}[format]
    sheet = _Sheet(COLUMNS, list(_instructions(block, plan)), _totals(block, plan))
    lists = _drivers_sheets(block, plan, sheet) if plan.cranes > 1 else {}
    for crane in range(1, MAX_CRANES + 1):
        own = path.parent / _DRIVERS_FOLDER / f"{path.stem}-crane-{crane}{path.suffix}"
        if crane in lists:
            write_whole(own, encode(lists[crane]))
        else:
            _withdraw(own)
    write_whole(path, encode(sheet))


def write_whole(path: Path, content: bytes) -> None:
    """Write a file so that nobody who watches its folder ever sees a part of it."""
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            file.write(content)
            # Without this, a power cut just after the rename can leave an empty file.
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise YardplanError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def workbook_text(text: str) -> str:
    """Text with its control characters in the escaped form that a workbook holds."""
    return _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def _withdraw(path: Path) -> None:
    """A list left by an earlier plan would send a crane into the others' way."""
    try:
        if path.is_file():
            path.unlink()
    except OSError as error:
        raise YardplanError(f"{path}: is out of date, but stays: {error.strerror}") from None


def _instructions(block: Block, plan: Plan) -> Iterator[tuple[Cell, ...]]:
    for seq, step in enumerate(plan.steps, 1):
        *source, source_position = _place(block, step.source, step.source_tier)
        *target, target_position = _place(block, step.target, step.target_tier)
        yield (
            *(block.name, seq, step.container or None, step.action, *source, *target),
            *(step.start_seconds, step.end_seconds, source_position, target_position),
            *(plan.phase(seq), step.crane),
        )


def _place(block: Block, stack: Stack | None, tier: int | None) -> tuple[Cell, ...]:
    if stack is None:
        return None, None, None, None
    spelling = block.spelling
    bay, row = spelling.bay.label(stack.bay), spelling.row.label(stack.row)
    if not tier:
        return bay, row, None, None
    return bay, row, tier - spelling.tier.from_zero, spelling.position(block.name, *stack, tier)


def _totals(block: Block, plan: Plan) -> dict[str, Cell]:
    totals: dict[str, Cell] = {"block": block.name, "crane_seconds": plan.crane_seconds}
    if plan.housekeeping_moves:
        totals["housekeeping_seconds"] = plan.housekeeping_seconds
    if plan.cranes > 1:
        totals |= {"cranes": plan.cranes, "makespan_seconds": plan.makespan_seconds}
    return totals


def _drivers_sheets(block: Block, plan: Plan, whole: _Sheet) -> dict[int, _Sheet]:
    """Each crane's lines, under the numbers that they have in the whole plan."""
    booked = booked_times(block.bookings)
    lines: dict[int, list[tuple[Cell, ...]]] = {crane: [] for crane in range(1, plan.cranes + 1)}
    for step, cells, wait in zip(plan.steps, whole.lines, waits_of(block, plan), strict=True):
        more = (
            *(step_words(wait.start_after), step_words(wait.hand_over_after)),
            crane_words(wait.awaited_by),
            booked.get(step.container) if step.action == RETRIEVE else None,
        )
        lines[step.crane].append((*cells, *(words or None for words in more)))
    for crane in block.cranes_out:
        bay, row, *_ = _place(block, block.start_of(crane), None)
        line: dict[str, Cell] = {"block": block.name, "action": "out of service", "crane": crane}
        lines[crane].append(
            tuple(map((line | {"from_bay": bay, "from_row": row}).get, _DRIVERS_COLUMNS))
        )
    return {
        crane: _Sheet(_DRIVERS_COLUMNS, own, {"block": block.name, "crane": crane})
        for crane, own in lines.items()
    }


def _csv(sheet: _Sheet) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(sheet.columns)
    for cells in sheet.lines:
        writer.writerow(as_text(cell) if isinstance(cell, str) else cell for cell in cells)
    return text.getvalue().encode()


def _json(sheet: _Sheet) -> bytes:
    moves = [dict(zip(sheet.columns, cells, strict=True)) for cells in sheet.lines]
    return (json.dumps(sheet.totals | {"moves": moves}, indent=2) + "\n").encode()


def _xlsx(content: _Sheet) -> bytes:
    # Imported here because it would double the time that every other command takes to start.
    from openpyxl import Workbook
    from openpyxl.styles import Font, PatternFill
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.pagebreak import Break

    workbook = Workbook()
    sheet = workbook.worksheets[0]
    sheet.title, sheet.freeze_panes, sheet.print_title_rows = "Plan", "A2", "1:1"
    lines = [content.columns, *content.lines]
    for line, cells in enumerate(lines, 1):
        for column, value in enumerate(cells, 1):
            if isinstance(value, str):
                cell = sheet.cell(line, column, workbook_text(value))
                # openpyxl takes a leading = for a formula, and Excel would on the next edit.
                cell.data_type, cell.number_format = "s", "@"
            elif value is not None:
                sheet.cell(line, column, value)
    for column, values in enumerate(zip(*lines, strict=True), 1):
        sheet.cell(1, column).font = Font(bold=True)
        widest = max(len(str(value)) for value in values)
        sheet.column_dimensions[get_column_letter(column)].width = min(widest, 40) + 3
    if night := sum(cells[COLUMNS.index("phase")] == HOUSEKEEPING for cells in content.lines):
        # The night's driver and the day's each get pages of their own.
        sheet.row_breaks.append(Break(id=night + 1))
        shade = PatternFill("solid", fgColor=_NIGHT_SHADE)
        for night_cells in sheet.iter_rows(min_row=2, max_row=night + 1):
            for night_cell in night_cells:
                night_cell.fill = shade
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()
