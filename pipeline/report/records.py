"""What a report is made of: rows of the SQL views, with their types and what follows from them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

from sqlalchemy import Connection

from pipeline.report.undone import Undone, left_undone
from pipeline.store.nights.in_force import entries, plans_in_force, standing_of
from pipeline.store.nights.reporting import night_blocks, night_totals
from pipeline.store.reporting import Record, crane_times, run_blocks, run_totals
from pipeline.store.tables.runs import DONE, BlockRow
from pipeline.yard.crane import milliseconds


class ViewRow:
    """Each column is an attribute. CSV and JSON print `row`, which has them in the view's order."""

    def __init__(self, row: Record, **more: object) -> None:
        self.row = row
        vars(self).update(row, **more)


class Figures(ViewRow):
    """What a planned block and a whole run both have. docs/sql.md says what each means."""

    until: str | None
    parent_run: int | None
    retrievals: int
    relocations: int
    relocations_between_bays: int
    crane_seconds: float
    day_seconds: float
    makespan_seconds: float
    saving_seconds: float
    saving_percent: float
    crane_seconds_lower_bound: float | None
    makespan_seconds_lower_bound: float | None = None
    housekeeping_moves: int | None
    housekeeping_seconds: float | None
    expected_day_seconds: float | None
    expected_day_seconds_without: float | None
    expected_day_relocations: float | None
    expected_day_relocations_without: float | None
    day_saving_seconds: float | None
    day_saving_percent: float | None
    has_several_cranes: bool
    is_fastest: bool = False

    @property
    def is_like_baseline(self) -> bool:
        """The baseline has one crane and no housekeeping, which would look like waste beside it.

        A replan has no baseline but itself.
        """
        return not (self.housekeeping_moves or self.parent_run or self.has_several_cranes)

    @property
    def fair_saving_percent(self) -> float | None:
        return self.saving_percent if self.is_like_baseline else None

    @property
    def fair_saving_seconds(self) -> float:
        """To be drawn beside the crane time."""
        return max(0.0, self.saving_seconds) if self.is_like_baseline else 0

    @property
    def gap_subject(self) -> str:
        if self.has_several_cranes:
            return "makespan"
        return "planned day" if self.housekeeping_moves else "crane time"

    @property
    def gap_percent(self) -> float | None:
        """How far that can be above the best possible. Rounded up, so that "at most" stays true."""
        cost, bound = self.day_seconds, self.crane_seconds_lower_bound
        if self.has_several_cranes:
            cost, bound = self.makespan_seconds, self.makespan_seconds_lower_bound
        if bound is None:
            return 0 if self.is_fastest else None
        over, least = milliseconds(cost) - milliseconds(bound), milliseconds(bound)
        return 0 if over <= 0 else -(-1000 * over // least) / 10 if least else None

    @property
    def day_relocations(self) -> tuple[float, float] | None:
        before, after = self.expected_day_relocations_without, self.expected_day_relocations
        return None if before is None or after is None else (before, after)


class CraneShare(ViewRow):
    crane: int
    moves: int
    out_of_service: bool

    @property
    def state(self) -> str | None:
        """Why the crane has no part in the work, if it has none."""
        return "out of service" if self.out_of_service else None if self.moves else "parked"


class BlockOutcome(ViewRow):
    block_id: int
    block: str
    status: str
    run: int


class PlannedBlock(BlockOutcome, Figures):
    # Whether the drivers hold this plan, and else which.
    standing: str
    run_in_force: int | None
    due_later: int
    has_fewest_moves: bool
    housekeeping_note: str | None
    crane_note: str | None
    shares: list[CraneShare]


class RunTotals(Figures):
    run: int
    label: str | None
    snapshot_date: date
    blocks: int
    blocks_done: int
    blocks_failed: int
    blocks_unfinished: int
    blocks_missing: int = 0
    blocks_with_housekeeping: int
    # The rest are a replan's.
    moves_done: int
    moves_changed: int
    last_done: str | None
    events: str | None
    extra_crane_seconds: float
    extra_night_seconds: float | None
    extra_day_seconds: float | None
    extra_makespan_seconds: float | None
    undone: Sequence[Undone] = ()

    def __init__(self, row: Record) -> None:
        super().__init__(row, has_several_cranes=bool(row["blocks_with_several_cranes"]))
        self.run_ids = [self.run]

    @property
    def happenings(self) -> list[str]:
        """How far the cranes had come, and then the events."""
        return [*(self.last_done or "").splitlines(), *(self.events or "").splitlines()]


class NightTotals(RunTotals):
    """The plans in force of one night, from however many runs."""

    run_rows: list[Record]
    # What the nights before it saved, if this one is worse.
    usual_percent: float | None = None

    @classmethod
    def of(cls, connection: Connection, night: date, blocks: Mapping[int, Record]) -> Self:
        run_ids = sorted({block["run"] for block in blocks.values()} - {None})
        runs = [run_totals(connection, run) for run in run_ids]
        totals = cls(night_totals(connection, night, list(blocks.values()), runs))
        totals.run_ids, totals.run_rows = run_ids, runs
        return totals

    @property
    def gain_percent(self) -> float | None:
        """What planning bought. Housekeeping is judged by the day, since the baseline has none."""
        return self.day_saving_percent if self.housekeeping_moves else self.saving_percent

    @property
    def is_partial(self) -> bool:
        return self.blocks_done < self.blocks

    @property
    def remarks(self) -> str:
        return ", ".join(self._remarks())

    def _remarks(self) -> Iterator[str]:
        if self.usual_percent is not None:
            yield "worse"
        for state in ("failed", "missing", "unfinished"):
            if blocks := self.row[f"blocks_{state}"]:
                yield f"{blocks:,} {state}"
        if self.until:
            yield f"until {self.until}"


@dataclass(frozen=True)
class RunReport:
    totals: RunTotals
    blocks: list[BlockOutcome]

    @property
    def planned(self) -> list[PlannedBlock]:
        return [block for block in self.blocks if isinstance(block, PlannedBlock)]


def read_report(connection: Connection, of: int | date) -> RunReport:
    """Of a run, or of a night."""
    if isinstance(of, date):
        blocks = night_blocks(connection, of)
        totals: RunTotals = NightTotals.of(connection, of, blocks)
    else:
        totals, blocks = RunTotals(run_totals(connection, of)), run_blocks(connection, of)
    if totals.parent_run:
        totals.undone = [each for block_id in blocks for each in left_undone(connection, block_id)]
    times = {run: crane_times(connection, run) for run in totals.run_ids}
    in_runs = entries(connection, BlockRow.run_id.in_(totals.run_ids))
    entered, current = {entry.block_id: entry for entry in in_runs}, plans_in_force(connection)

    def outcome(block_id: int, row: Record) -> BlockOutcome:
        if row["status"] != DONE:
            return BlockOutcome(row | {"standing": None, "run_in_force": None}, block_id=block_id)
        held = current.get(row["block"])
        standing = standing_of(entered.get(block_id), held)
        return PlannedBlock(
            row | {"standing": standing, "run_in_force": held and held.run},
            block_id=block_id,
            shares=list(map(CraneShare, times[row["run"]][row["block"]])),
            has_several_cranes=row["cranes"] > 1,
            is_fastest=row["optimal"] and row["objective"] == "time",
            has_fewest_moves=row["optimal"] and row["objective"] == "moves",
        )

    return RunReport(totals, [outcome(*each) for each in blocks.items()])
