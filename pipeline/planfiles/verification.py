"""Reads back a plan that may have been edited or made elsewhere, and replays it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from pipeline.files.cells import from_text
from pipeline.files.faults import BadValue, Faults, locate, shown
from pipeline.files.names import file_names, loose_name
from pipeline.files.text import read_bytes, source_name
from pipeline.reading.night import Night, ReadBlock, Reading
from pipeline.reading.units.axes import label_number
from pipeline.reading.units.columns import Table, open_content, read_table
from pipeline.reading.units.numbers import is_blank, whole_number
from pipeline.reading.units.vocabulary import plan_vocabulary
from pipeline.yard.block import Block, Stack
from pipeline.yard.errors import IllegalPlanError, InputError
from pipeline.yard.plan import DAY, HOUSEKEEPING, Move, Plan
from pipeline.yard.replay import replay
from pipeline.yard.settings import MAX_HOUSEKEEPING_MINUTES, Settings
from pipeline.yard.spelling import Axis

_RELOCATES = {
    **dict.fromkeys(("relocate", "relocation", "rehandle", "reshuffle", "shift"), True),
    **dict.fromkeys(("retrieve", "retrieval", "deliver", "load"), False),
}
_PHASES = {HOUSEKEEPING: HOUSEKEEPING, "night": HOUSEKEEPING, DAY: DAY}


@dataclass(frozen=True)
class Verdict:
    """One block's plan if it is legal, or else the first rule that it breaks."""

    block: str
    plan: Plan | None = None
    error: str | None = None


def verify_plan(
    path: Path, night: Night, encoding: str | None = None, *, minutes_given: bool = False
) -> tuple[list[Verdict], list[str]]:
    """A verdict for each block of a plan file, and warnings. InputError if it cannot be read.

    Housekeeping of 0 minutes forbids a night only if `minutes_given`: it is also the default.
    """
    reading = Reading(source_name(path))
    content = open_content(reading.source, read_bytes(path), encoding)
    known = plan_vocabulary()
    table = read_table(content, replace(known, names={**known.names, "phase": ("phase",)}), reading)
    _drop_foreign_phases(table)
    if table.header.grid.separator:
        table.cells = {name: list(map(from_text, cells)) for name, cells in table.cells.items()}
    rows = defaultdict(list)
    for index, name in enumerate(table.column("block")):
        rows[name].append(index)
    merged: dict[str, list[int]] = defaultdict(list)
    blocks = {read.block.name: read for read in night.blocks}
    for name, indexes in (rows or {"": []}).items():
        merged[_block_name(name, path, night, table, indexes)] += indexes
    verdicts = [
        _Part(table, sorted(merged[name]), blocks[name]).verdict(minutes_given) for name in merged
    ]
    return verdicts, reading.all_warnings()


def _drop_foreign_phases(table: Table) -> None:
    """A plan made elsewhere may have a column of that name for some purpose of its own."""
    written = [cell for cell in table.cells.get("phase", ()) if not is_blank(cell)]
    if written and not any(cell.casefold() in _PHASES for cell in written):
        del table.cells["phase"]
        table.reading.warn(
            f"{table.source}: its phases, such as {shown(written[0])}, are neither "
            f"{HOUSEKEEPING} nor {DAY}; every move is taken as the day's"
        )


def _block_name(name: str, path: Path, night: Night, table: Table, indexes: list[int]) -> str:
    """The block that rows are for: by their own word, their containers, or the file's name."""
    refused = {refusal.name: refusal.cause for refusal in night.refusals}
    names = [read.block.name for read in night.blocks] + list(refused)
    if name:
        found = [name] if name in names else [n for n in names if loose_name(n) == loose_name(name)]
    else:
        moved = {table.cells["container"][index] for index in indexes}
        found = [r.block.name for r in night.blocks if any(u.name in moved for u in r.block)]
        if len(found) != 1:
            found = [n for n, stem in file_names(names).items() if stem == path.stem]
    if not found and len(names) == 1:
        found = names
        if name:
            table.reading.warn(f"{table.source}: it is for block {name}, not for {names[0]}")
    if len(found) != 1:
        trouble = f"the snapshot has no block {shown(name)}" if name else "it names no block"
        known = ", ".join(read.block.name for read in night.blocks[:40]) or "none"
        raise InputError(
            "\n".join([f"{table.source}: {trouble}; its blocks are {known}", *refused.values()][:5])
        )
    if found[0] in refused:
        raise InputError(refused[found[0]])
    return found[0]


class _Part:
    """The rows of a plan file that are for one block, in the order in which they stand."""

    def __init__(self, table: Table, indexes: list[int], read: ReadBlock) -> None:
        self.table, self.indexes, self.settings = table, indexes, read.settings
        self.block: Block = read.block
        self.stacks = {u.name: stack for stack, pile in self.block.stacks.items() for u in pile}
        self.names = {loose_name(name): name for name in self.stacks}

    def verdict(self, minutes_given: bool) -> Verdict:
        table, moves = self.table, self._moves()
        numbers = [n for i in self.indexes if (n := whole_number(self._cell("seq", i))) is not None]
        if any(later <= earlier for earlier, later in pairwise(numbers)):
            table.reading.warn(f"{table.source}: seq does not rise; moves are taken as they stand")
        try:
            night = self._night_moves(moves)
            settings = self.settings if minutes_given or not night else self._allowing_a_night()
            plan = replay(self.block, moves, settings, housekeeping_moves=night)
        except IllegalPlanError as error:
            where = table.source
            if error.seq is not None:
                where = locate(where, table.lines[self.indexes[error.seq - 1]], entry=table.entry)
            return Verdict(self.block.name, error=f"{where}: {error}")
        for message in self._stale_cells(plan):
            table.reading.warn(message)
        return Verdict(self.block.name, plan)

    def _night_moves(self, moves: list[Move]) -> int:
        """The night runs to its last move: a row put in with no phase goes with its neighbours."""
        phases = [_PHASES.get(self._cell("phase", index).casefold()) for index in self.indexes]
        night = [seq for seq, phase in enumerate(phases, 1) if phase == HOUSEKEEPING]
        dawn = phases.index(DAY) + 1 if DAY in phases else len(phases)
        if late := next((seq for seq in night if seq > dawn), None):
            cause = f"it is {HOUSEKEEPING}, but the day began with move {dawn}"
            raise IllegalPlanError(f"move {late} ({moves[late - 1].container}): {cause}", late)
        return max(night, default=0)

    def _allowing_a_night(self) -> Settings:
        if self.settings.housekeeping:
            return self.settings
        self.table.reading.warn(
            f"{self.table.source}: the length of block {self.block.name}'s housekeeping is not "
            "checked: give --housekeeping MINUTES"
        )
        return replace(self.settings, method="search", housekeeping=MAX_HOUSEKEEPING_MINUTES)

    def _cell(self, name: str, index: int) -> str:
        text = self.table.cells[name][index] if name in self.table.cells else ""
        return "" if name != "container" and is_blank(text) else text

    def _moves(self) -> list[Move]:
        faults, moves = Faults(self.table.source, self.table.entry), []
        for index in self.indexes:
            try:
                moves.append(self._move(index))
            except BadValue as error:
                faults.add(self.table.lines[index], error, self._cell("container", index))
        faults.raise_any()
        return moves

    def _move(self, index: int) -> Move:
        name, action = self._cell("container", index), self._cell("action", index).casefold()
        if cause := self.table.broken.get(self.table.lines[index]):
            raise BadValue(cause)
        if not name:
            raise BadValue("the move names no container")
        if action and action not in _RELOCATES:
            raise BadValue(f"the action {shown(action)} is neither relocate nor retrieve")
        if (phase := self._cell("phase", index)) and phase.casefold() not in _PHASES:
            raise BadValue(f"the phase {shown(phase)} is neither {HOUSEKEEPING} nor {DAY}")
        if name not in self.stacks:
            name = self.names.get(loose_name(name), name)
        # Where the file does not say, a container is lifted from wherever it stands by then.
        source = self._stack("from", index) or self.stacks.get(name, Stack(0, 0))
        target = self._stack("to", index)
        if action and _RELOCATES[action] and not target:
            raise BadValue("a relocation needs to_bay and to_row")
        if action and not _RELOCATES[action] and target:
            raise BadValue("a retrieval must leave the to_ cells empty")
        if target and name in self.stacks:
            self.stacks[name] = target
        return Move(name, source, target)

    def _stack(self, side: str, index: int) -> Stack | None:
        bay, row = self._cell(f"{side}_bay", index), self._cell(f"{side}_row", index)
        position, spelling = self._cell(f"{side}_position", index), self.block.spelling
        if not bay and not row:
            if not position:
                return None
            bay, row = self._split(f"{side}_position", position)
        # A plan made elsewhere may count the rows that the snapshot letters, or the reverse.
        rows = spelling.row
        if rows.style != "digit-letter":
            rows = Axis("letter") if whole_number(row) is None else replace(rows, style="number")
        return Stack(
            label_number(f"{side}_bay", Axis(), bay), label_number(f"{side}_row", rows, row)
        )

    def _split(self, column: str, position: str) -> tuple[str, str]:
        block = self.block
        if labels := block.spelling.split(block.name, position):
            return labels
        example = block.spelling.position(block.name, block.bays[0], 1, 1)
        raise BadValue(f"{column} {shown(position)} is not of the form {shown(example)}")

    def _stale_cells(self, plan: Plan) -> Iterator[str]:
        """An edit to bays and rows leaves behind tiers and positions that a driver would follow."""
        spell, from_zero = self.block.spelling.position, self.block.spelling.tier.from_zero
        for index, step in zip(self.indexes, plan.steps, strict=True):
            ends: Iterable[tuple[str, Stack | None, int | None]] = (
                ("from", step.source, step.source_tier),
                ("to", step.target, step.target_tier),
            )
            for side, stack, tier in ends:
                position = spell(self.block.name, *stack, tier) if stack and tier else ""
                level = str(tier - from_zero) if tier else ""
                for part, right in (("tier", level), ("position", position)):
                    written = self._cell(f"{side}_{part}", index)
                    if written and loose_name(written) != loose_name(right):
                        yield (
                            f"{self.table.locate(index)}: {side}_{part} is {shown(written)}, "
                            f"but the moves make it {shown(right)}"
                        )
