"""Writes a block's plan as work instructions."""

import csv
import io
import json
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pipeline.files.cells import as_text
from pipeline.yard.block import Block, Stack
from pipeline.yard.errors import YardplanError, require_choice
from pipeline.yard.plan import Plan

FORMATS = ("csv", "xlsx", "json")
COLUMNS = (
    *("block", "seq", "container", "action"),
    *("from_bay", "from_row", "from_tier", "to_bay", "to_row", "to_tier"),
    *("start_seconds", "end_seconds", "from_position", "to_position", "phase"),
)
_NIGHT_SHADE = "DDE3F0"
_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]")

Cell = str | int | float | None


def write_plan(path: Path, block: Block, plan: Plan, format: str = "csv") -> None:
    """Write a plan file, whole or not at all."""
    require_choice("format", format, FORMATS)
    encode = {"csv": _csv, "xlsx": _xlsx, "json": _json}[format]
    write_whole(path, encode(block, plan))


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


def _instructions(block: Block, plan: Plan) -> Iterator[tuple[Cell, ...]]:
    for seq, step in enumerate(plan.steps, 1):
        *source, source_position = _place(block, step.source, step.source_tier)
        *target, target_position = _place(block, step.target, step.target_tier)
        yield (
            *(block.name, seq, step.container, step.action, *source, *target),
            *(step.start_seconds, step.end_seconds, source_position, target_position),
            plan.phase(seq),
        )


def _place(block: Block, stack: Stack | None, tier: int | None) -> tuple[Cell, ...]:
    if stack is None or tier is None:
        return None, None, None, None
    spelling = block.spelling
    position = spelling.position(block.name, *stack, tier)
    bay, row = spelling.bay.label(stack.bay), spelling.row.label(stack.row)
    return bay, row, tier - spelling.tier.from_zero, position


def _csv(block: Block, plan: Plan) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(COLUMNS)
    for cells in _instructions(block, plan):
        writer.writerow(as_text(cell) if isinstance(cell, str) else cell for cell in cells)
    return text.getvalue().encode()


def _json(block: Block, plan: Plan) -> bytes:
    moves = [dict(zip(COLUMNS, cells, strict=True)) for cells in _instructions(block, plan)]
    night = {"housekeeping_seconds": plan.housekeeping_seconds} if plan.housekeeping_moves else {}
    document = {"block": block.name, "crane_seconds": plan.crane_seconds, **night, "moves": moves}
    return (json.dumps(document, indent=2) + "\n").encode()


def _xlsx(block: Block, plan: Plan) -> bytes:
    # Imported here because it would double the time that every other command takes to start.
    from openpyxl import Workbook
    from openpyxl.styles import Font, PatternFill
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.pagebreak import Break

    workbook = Workbook()
    sheet = workbook.worksheets[0]
    sheet.title, sheet.freeze_panes, sheet.print_title_rows = "Plan", "A2", "1:1"
    lines = [COLUMNS, *_instructions(block, plan)]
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
    if night := plan.housekeeping_moves:
        # The night's driver and the day's each get pages of their own.
        sheet.row_breaks.append(Break(id=night + 1))
        shade = PatternFill("solid", fgColor=_NIGHT_SHADE)
        for night_cells in sheet.iter_rows(min_row=2, max_row=night + 1):
            for night_cell in night_cells:
                night_cell.fill = shade
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()
