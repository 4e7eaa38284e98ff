"""Replays a plan file that may have been edited or made elsewhere, and gives a verdict."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from pipeline.files.faults import locate, shown
from pipeline.files.names import file_names, loose_name
from pipeline.planfiles.lines import LineReader, plan_cell, read_plan_table
from pipeline.planfiles.writing import place_cells
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.numbers import whole_number
from pipeline.reading.grouping import grouped
from pipeline.reading.parsed import ParsedSnapshots, ReadBlock
from pipeline.yard.crane import milliseconds
from pipeline.yard.errors import IllegalPlanError, InputError
from pipeline.yard.plan import DAY, HOUSEKEEPING, Plan
from pipeline.yard.replay import illegal, replay_in
from pipeline.yard.settings import MAX_HOUSEKEEPING_MINUTES, Settings
from pipeline.yard.state import BlockState

# With times rounded to 0.1 s, one step may seem to end 0.05 s late and the next to start as early.
ROUNDING_MS = 100


@dataclass(frozen=True)
class Verdict:
    """One block's plan if it is legal, or else the first rule that it breaks."""

    block: str
    plan: Plan | None = None
    error: str | None = None


def verify_plan(
    path: Path, parsed: ParsedSnapshots, encoding: str | None = None, *, minutes_given: bool = False
) -> tuple[list[Verdict], list[str]]:
    """A verdict for each block of a plan file, and warnings. InputError if it cannot be read.

    Housekeeping of 0 minutes forbids any only if `minutes_given`: it is also the default.
    """
    table = read_plan_table(path, encoding)
    written = grouped((name, index) for index, name in enumerate(table.column("block")))
    rows: dict[str, list[int]] = {}
    for name, indexes in (written or {"": []}).items():
        rows.setdefault(_block_name(name, path, parsed, table, indexes), []).extend(indexes)
    blocks = {read.block.name: read for read in parsed.blocks}
    verdicts = [_Part(table, sorted(rows[n]), blocks[n]).verdict(minutes_given) for n in rows]
    return verdicts, table.reading.all_warnings()


def _block_name(
    name: str, path: Path, parsed: ParsedSnapshots, table: Table, indexes: list[int]
) -> str:
    """The block that rows are for: by their own word, their containers, or the file's name."""
    refused = {refusal.name: refusal.cause for refusal in parsed.refusals}
    names = [read.block.name for read in parsed.blocks] + list(refused)
    if name:
        found = [name] if name in names else [n for n in names if loose_name(n) == loose_name(name)]
    else:
        moved = {table.cells["container"][index] for index in indexes}
        found = [r.block.name for r in parsed.blocks if any(u.name in moved for u in r.block)]
        if len(found) != 1:
            found = [n for n, stem in file_names(names).items() if stem == path.stem]
    if not found and len(names) == 1:
        found = names
        if name:
            table.reading.warn(f"{table.source}: it is for block {name}, not for {names[0]}")
    if len(found) != 1:
        trouble = (
            f"there is no block {shown(name)} to check it against" if name else "it names no block"
        )
        known = ", ".join(read.block.name for read in parsed.blocks[:40]) or "none"
        raise InputError(
            "\n".join([f"{table.source}: {trouble}; the blocks are {known}", *refused.values()][:5])
        )
    if found[0] in refused:
        raise InputError(refused[found[0]])
    return found[0]


class _Part:
    """The lines of a plan file that are for one block."""

    def __init__(self, table: Table, indexes: list[int], read: ReadBlock) -> None:
        self.table, self.block, self.settings = table, read.block, read.settings
        self.lines = LineReader(table, indexes, read.block, read.settings).lines()

    def verdict(self, minutes_given: bool) -> Verdict:
        table, lines = self.table, self.lines
        seqs = (whole_number(plan_cell(table, "seq", line.row)) for line in lines)
        numbers = [seq for seq in seqs if seq is not None]
        is_timed = any(line.job.start_seconds is not None for line in lines)
        if not is_timed and any(later <= earlier for earlier, later in pairwise(numbers)):
            table.reading.warn(f"{table.source}: seq does not rise; moves are taken as they stand")
        try:
            housekeeping = self._housekeeping_moves()
            settings = self.settings
            if housekeeping and not (minutes_given or settings.housekeeping):
                settings = self._allowing_housekeeping()
            yard = BlockState(self.block, settings, ROUNDING_MS * is_timed)
            plan = replay_in(yard, [line.job for line in lines], housekeeping)
            self._require_agreement(plan)
        except IllegalPlanError as error:
            where = table.source
            if error.seq is not None:
                where = locate(where, table.lines[lines[error.seq - 1].row], entry=table.entry)
            return Verdict(self.block.name, error=f"{where}: {error}")
        self._warn_of_stale_ends(plan)
        return Verdict(self.block.name, plan)

    def _housekeeping_moves(self) -> int:
        """It runs to its last move: a row put in with no phase goes with its neighbours."""
        moves = [(seq, line) for seq, line in enumerate(self.lines, 1) if line.job.move.container]
        early = [seq for seq, line in moves if line.phase == HOUSEKEEPING]
        dawn = next((seq for seq, line in moves if line.phase == DAY), len(self.lines))
        if late := next((seq for seq in early if seq > dawn), None):
            cause = f"it is {HOUSEKEEPING}, but the day began with move {dawn}"
            raise illegal(late, self.lines[late - 1].job.move, cause)
        last = max(early, default=0)
        return sum(seq <= last for seq, _ in moves)

    def _allowing_housekeeping(self) -> Settings:
        self.table.reading.warn(
            f"{self.table.source}: the length of block {self.block.name}'s housekeeping is not "
            "checked: give --housekeeping MINUTES"
        )
        return replace(self.settings, method="search", housekeeping=MAX_HOUSEKEEPING_MINUTES)

    def _require_agreement(self, plan: Plan) -> None:
        """Whatever a line says of a slot must be one slot: a driver may follow any of its cells."""
        for seq, (line, step) in enumerate(zip(self.lines, plan.steps, strict=True), 1):
            cells = place_cells(self.block, step)
            for column in ("from_tier", "from_position", "to_tier", "to_position"):
                written, right = plan_cell(self.table, column, line.row), str(cells.get(column, ""))
                if written and _figures(written) != _figures(right):
                    cause = f"{column} is {shown(written)}, but the moves make it {shown(right)}"
                    raise illegal(seq, step.move, cause)

    def _warn_of_stale_ends(self, plan: Plan) -> None:
        """Ends that differ show a plan that was timed for other cranes than these."""
        for line, step in zip(self.lines, plan.steps, strict=True):
            written, end = line.end_seconds, step.end_seconds
            if written is not None and milliseconds(abs(written - end)) > ROUNDING_MS:
                self.table.reading.warn(
                    f"{self.table.locate(line.row)}: end_seconds is {written:.1f}, "
                    f"but the crane's figures make it {end:.1f}"
                )


def _figures(cell: str) -> list[str]:
    """A position's letters and numbers, which a spreadsheet or a typist leaves as they are."""
    return [loose_name(part) for part in re.findall(r"\d+|[^\W\d_]+", loose_name(cell))]
