"""Writes a block's plan as work instructions, and a list for each of several drivers."""

import os
from collections.abc import Container
from datetime import date
from pathlib import Path
from typing import NamedTuple

from pipeline.files.output import check_output, write_output, writing
from pipeline.planfiles.booked import booked_times
from pipeline.planfiles.formats import ENCODERS, FIRST_COLUMNS, Line, Sheet, is_plan_file
from pipeline.planfiles.waits import crane_words, step_words, waits_of
from pipeline.yard.block import Block, Stack
from pipeline.yard.plan import RETRIEVE, Plan, Step
from pipeline.yard.settings import MAX_CRANES

FORMATS = tuple(ENCODERS)
COLUMNS = (*FIRST_COLUMNS, "phase", "crane")
_DRIVERS_FOLDER = "drivers"
_DRIVERS_COLUMNS = (*COLUMNS, "start_after", "hand_over_after", "awaited_by", "booked")
_WITHDRAWN = ".withdrawn"


class Origin(NamedTuple):
    """The night and the run that a plan is of. Every line says them, so that any printout does."""

    snapshot_date: date
    run: int


def check_place(path: Path) -> None:
    """Refuse now if a plan or a driver's list would replace a snapshot, or any other file."""
    lists = (_list_path(path, crane) for crane in range(1, MAX_CRANES + 1))
    for own in (path, *filter(os.path.exists, lists)):
        check_output(own, is_plan_file)


def write_plan(
    path: Path, block: Block, plan: Plan, format: str = "csv", origin: Origin | None = None
) -> None:
    """Write a plan file, whole or not at all. With several cranes, the drivers' lists too."""
    files = plan_files(block, plan, format, origin)
    paths = {crane: _list_path(path, crane) if crane else path for crane in files}
    for own in paths.values():
        check_output(own, is_plan_file)
    _remove_lists(path, keep=files)
    for crane, content in files.items():
        write_output(paths[crane], content, is_plan_file)


def plan_files(
    block: Block, plan: Plan, format: str, origin: Origin | None = None
) -> dict[int | None, bytes]:
    """Each driver's list under its crane, where there are several, and the plan under None."""
    lines = [_line(block, plan, seq, step) for seq, step in enumerate(plan.steps, 1)]
    lists = _drivers_sheets(block, plan, lines) if plan.cranes > 1 else {}
    sheets = (*lists.items(), (None, Sheet(COLUMNS, lines, _totals(block, plan))))
    return {crane: ENCODERS[format](_signed(sheet, origin)) for crane, sheet in sheets}


def place_cells(block: Block, step: Step) -> Line:
    """Where a step begins and ends, as the snapshot spells it. A travel has no tiers."""
    source = _place(block, "from", step.source, step.source_tier)
    return source | _place(block, "to", step.target, step.target_tier)


def withdraw_plan(path: Path) -> bool:
    """Rename a plan file so that nobody takes it, and remove its drivers' lists. False if none."""
    _remove_lists(path)
    if is_there := path.is_file() and is_plan_file(path):
        with writing(path):
            path.replace(path.with_name(path.name + _WITHDRAWN))
    return is_there


def _remove_lists(path: Path, keep: Container[int | None] = ()) -> None:
    """A list left by an earlier plan would send a crane into the others' way."""
    for crane in range(1, MAX_CRANES + 1):
        with writing(own := _list_path(path, crane)):
            if crane not in keep and own.is_file() and is_plan_file(own):
                own.unlink()


def _list_path(path: Path, crane: int) -> Path:
    return path.parent / _DRIVERS_FOLDER / f"{path.stem}-crane-{crane}{path.suffix}"


def _signed(sheet: Sheet, origin: Origin | None) -> Sheet:
    if origin is None:
        return sheet
    said: Line = {"snapshot_date": str(origin.snapshot_date), "run": origin.run}
    lines = [line | said for line in sheet.lines]
    return Sheet((*sheet.columns, *said), lines, sheet.totals | said)


def _line(block: Block, plan: Plan, seq: int, step: Step) -> Line:
    line: Line = {"block": block.name, "seq": seq, "container": step.container or None}
    line |= {key: getattr(step, key) for key in ("action", "start_seconds", "end_seconds", "crane")}
    return line | place_cells(block, step) | {"phase": plan.phase(seq)}


def _place(block: Block, side: str, stack: Stack | None, tier: int | None = None) -> Line:
    spelling, cells = block.spelling, Line()
    if stack:
        cells |= {"bay": spelling.bay.label(stack.bay), "row": spelling.row.label(stack.row)}
    if stack and tier:
        cells["tier"] = tier - spelling.tier.from_zero
        cells["position"] = spelling.position(block.name, *stack, tier)
    return {f"{side}_{part}": cell for part, cell in cells.items()}


def _totals(block: Block, plan: Plan) -> Line:
    totals: Line = {"block": block.name, "crane_seconds": plan.crane_seconds}
    if plan.housekeeping_moves:
        totals["housekeeping_seconds"] = plan.housekeeping_seconds
    if plan.cranes > 1:
        totals |= {"cranes": plan.cranes, "makespan_seconds": plan.makespan_seconds}
    return totals


def _drivers_sheets(block: Block, plan: Plan, whole: list[Line]) -> dict[int, Sheet]:
    """Each crane's lines, under the numbers that they have in the whole plan."""
    booked = booked_times(block.bookings)
    lines: dict[int, list[Line]] = {crane: [] for crane in range(1, plan.cranes + 1)}
    for step, line, wait in zip(plan.steps, whole, waits_of(block, plan), strict=True):
        more: Line = {
            "start_after": step_words(wait.start_after) or None,
            "hand_over_after": step_words(wait.hand_over_after) or None,
            "awaited_by": crane_words(wait.awaited_by) or None,
            "booked": booked.get(step.container) if step.action == RETRIEVE else None,
        }
        lines[step.crane].append(line | more)
    for crane in block.cranes_out:
        line = {"block": block.name, "action": "out of service", "crane": crane}
        lines[crane].append(line | _place(block, "from", block.start_of(crane)))
    return {
        crane: Sheet(_DRIVERS_COLUMNS, own, {"block": block.name, "crane": crane})
        for crane, own in lines.items()
    }
