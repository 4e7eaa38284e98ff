"""Reads the lines of a plan file as the cranes' jobs. The file may have been made elsewhere."""

import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pipeline.files.cells import from_text
from pipeline.files.faults import BadValue, Faults, shown
from pipeline.files.names import loose_name
from pipeline.files.text import read_bytes, source_name
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.axes import label_number
from pipeline.reading.cells.numbers import is_blank, whole_number
from pipeline.reading.inferring.vocabulary import plan_vocabulary
from pipeline.reading.opening import read_table
from pipeline.reading.parsed import Reading
from pipeline.reading.profile import Profile
from pipeline.reading.tables.formats import open_content
from pipeline.yard.block import Block, Stack
from pipeline.yard.errors import InputError
from pipeline.yard.layout import MAX_BAY_NUMBER
from pipeline.yard.plan import DAY, HOUSEKEEPING, RELOCATE, RETRIEVE, TRAVEL, Job, Move
from pipeline.yard.settings import MAX_CRANE_GAP, MAX_CRANES, Settings
from pipeline.yard.spelling import Axis

_ACTIONS = {
    **dict.fromkeys((RELOCATE, "relocation", "rehandle", "reshuffle", "shift"), RELOCATE),
    **dict.fromkeys((RETRIEVE, "retrieval", "deliver", "load"), RETRIEVE),
    TRAVEL: TRAVEL,
}
_PHASES = {HOUSEKEEPING: HOUSEKEEPING, "night": HOUSEKEEPING, DAY: DAY}
_FARTHEST_BAY = MAX_BAY_NUMBER + MAX_CRANES * MAX_CRANE_GAP
_LATEST_SECONDS = 1e9


class PlanLine(NamedTuple):
    # Its place among the table's rows.
    row: int
    job: Job
    phase: str | None
    # As written. It is read only where there are several cranes.
    end_seconds: float | None


def read_plan_table(path: Path, encoding: str | None) -> Table:
    reading = Reading(source_name(path))
    content = open_content(reading.source, read_bytes(path), encoding)
    table = read_table(content, plan_vocabulary(), Profile(), reading)
    if "awaited_by" in table.header.headings:
        raise InputError(f"{table.source} is one driver's list: verify the block's whole plan")
    _drop_foreign_phases(table)
    if table.header.grid.separator:
        table.cells = {name: list(map(from_text, cells)) for name, cells in table.cells.items()}
    return table


def plan_cell(table: Table, name: str, index: int) -> str:
    """Empty if the cell is blank, or the file has no such column."""
    text = table.cells[name][index] if name in table.cells else ""
    return "" if name != "container" and is_blank(text) else text


def _drop_foreign_phases(table: Table) -> None:
    """A plan made elsewhere may have a column of that name for some purpose of its own."""
    written = [cell for cell in table.cells.get("phase", ()) if not is_blank(cell)]
    if written and not any(cell.casefold() in _PHASES for cell in written):
        del table.cells["phase"]
        table.reading.warn(
            f"{table.source}: its phases, such as {shown(written[0])}, are neither "
            f"{HOUSEKEEPING} nor {DAY}; every move is taken as the day's"
        )


class LineReader:
    """Follows the containers and the cranes through the rows that are for one block."""

    def __init__(self, table: Table, indexes: list[int], block: Block, settings: Settings) -> None:
        self.table, self.indexes, self.block = table, indexes, block
        self.stacks = {unit.name: stack for stack, pile in block.stacks.items() for unit in pile}
        self.names = {loose_name(name): name for name in self.stacks}
        self.lane_row = settings.crane.truck_row(block.rows)
        self.places = dict(enumerate(block.crane_starts, 1))
        # One crane's moves are timed anew, and the column may hold the site's own name for it.
        numbers = {whole_number(self._cell("crane", index)) for index in indexes}
        is_numbered = len(numbers) > 1 and numbers <= set(range(1, MAX_CRANES + 1))
        self.is_timed = settings.cranes > 1 or is_numbered

    def lines(self) -> list[PlanLine]:
        """In the order in which they are worked. Raises InputError for those that make no sense."""
        faults, lines = Faults(self.table.source, self.table.entry), []
        for index in self._by_start():
            try:
                lines.append(self._line(index))
            except BadValue as error:
                faults.add(self.table.lines[index], error, self._cell("container", index))
        faults.raise_any()
        return lines

    def _by_start(self) -> list[int]:
        """A file sorted by crane is still the same plan, as long as every line has its start."""
        try:
            starts = {index: self._seconds("start_seconds", index) for index in self.indexes}
        except BadValue:
            return self.indexes
        known = {index: start for index, start in starts.items() if start is not None}
        return sorted(known, key=known.__getitem__) if known == starts else self.indexes

    def _cell(self, name: str, index: int) -> str:
        return plan_cell(self.table, name, index)

    def _line(self, index: int) -> PlanLine:
        if cause := self.table.broken.get(self.table.lines[index]):
            raise BadValue(cause)
        written, phase = self._cell("action", index), self._cell("phase", index)
        action, crane = _ACTIONS.get(written.casefold()), self._crane(index)
        if written and not action:
            raise BadValue(f"the action {shown(written)} is neither relocate, retrieve nor travel")
        if phase and phase.casefold() not in _PHASES:
            raise BadValue(f"the phase {shown(phase)} is neither {HOUSEKEEPING} nor {DAY}")
        move = self._travel(index, crane) if action == TRAVEL else self._move(index, action)
        self.places[crane] = move.target or Stack(move.source.bay, self.lane_row)
        start, end = (self._seconds(f"{side}_seconds", index) for side in ("start", "end"))
        return PlanLine(index, Job(move, crane, start), _PHASES.get(phase.casefold()), end)

    def _crane(self, index: int) -> int:
        if not self.is_timed or "crane" not in self.table.cells:
            return 1
        if not (crane := whole_number(text := self._cell("crane", index))):
            raise BadValue(f"the crane {shown(text)} is not a number from 1 up")
        return crane

    def _seconds(self, column: str, index: int) -> float | None:
        if not self.is_timed or not (text := self._cell(column, index)):
            return None
        try:
            # A spreadsheet that saves with semicolons writes a decimal comma.
            is_continental = self.table.header.grid.separator == ";"
            seconds = float(text.replace(",", ".") if is_continental else text)
        except ValueError:
            seconds = math.nan
        if not 0 <= seconds <= _LATEST_SECONDS:
            raise BadValue(f"{column} {shown(text)} is not a number of seconds from 0 up")
        return seconds

    def _move(self, index: int, action: str | None) -> Move:
        if not (name := self._cell("container", index)):
            raise BadValue("the move names no container")
        if name not in self.stacks:
            name = self.names.get(loose_name(name), name)
        # Where the file does not say, a container is lifted from wherever it stands by then.
        source = self._stack("from", index) or self.stacks.get(name, Stack(0, 0))
        target = self._stack("to", index)
        if action == RELOCATE and not target:
            raise BadValue("a relocation needs to_bay and to_row")
        if action == RETRIEVE and target:
            raise BadValue("a retrieval must leave the to_ cells empty")
        if target and name in self.stacks:
            self.stacks[name] = target
        return Move(name, source, target)

    def _travel(self, index: int, crane: int) -> Move:
        if not is_blank(self._cell("container", index)):
            raise BadValue("a travel carries nothing, and so must leave the container empty")
        source = self._spot("from", index) or self.places.get(crane)
        target = self._spot("to", index)
        if not source or not target:
            raise BadValue("a travel needs the bay and the row of both its ends")
        return Move("", source, target)

    def _spot(self, side: str, index: int) -> Stack | None:
        """The end of a travel, which may be over a lane or beyond the block's ends."""
        bay, row = self._cell(f"{side}_bay", index), self._cell(f"{side}_row", index)
        if not bay and not row:
            return None
        number, rows = _signed(bay), self._row_axis(row)
        if number is None or abs(number) > _FARTHEST_BAY:
            raise BadValue(f"the {side}_bay {shown(bay)} is not the number of a bay")
        if (across := _signed(row)) is not None:
            return Stack(number, across + rows.from_zero)
        return Stack(number, label_number(f"{side}_row", rows, row))

    def _stack(self, side: str, index: int) -> Stack | None:
        bay, row = self._cell(f"{side}_bay", index), self._cell(f"{side}_row", index)
        if not bay and not row:
            if not (position := self._cell(f"{side}_position", index)):
                return None
            spelling, name = self.block.spelling, self.block.name
            if not (labels := spelling.split(name, position)):
                example = shown(spelling.position(name, self.block.bays[0], 1, 1))
                raise BadValue(f"{side}_position {shown(position)} is not of the form {example}")
            bay, row = labels
        number = label_number(f"{side}_bay", Axis(), bay)
        return Stack(number, label_number(f"{side}_row", self._row_axis(row), row))

    def _row_axis(self, label: str) -> Axis:
        """A plan made elsewhere may count the rows that the snapshot letters, or the reverse."""
        rows = self.block.spelling.row
        if rows.style == "digit-letter":
            return rows
        return Axis("letter") if _signed(label) is None else replace(rows, style="number")


def _signed(label: str) -> int | None:
    size = whole_number(label.removeprefix("-"))
    return -size if size and label.startswith("-") else size
