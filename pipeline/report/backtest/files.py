"""Writes every step and every truck of a backtest, each step replayed on its way out."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from sqlalchemy import Connection

from pipeline.backtesting.results import Visit, Worked
from pipeline.files.cells import as_text
from pipeline.files.names import file_names
from pipeline.planfiles.writing import write_whole
from pipeline.reading.traffic.log import LogClock
from pipeline.store.backtests import load_log, load_visits, trial_states
from pipeline.store.tables import DONE
from pipeline.store.trials import load_work
from pipeline.yard.block import Block

LEFT_OUT = "left-out.csv"
_STEPS = (
    *("seq", "crane", "action", "container", "start", "end", "start_seconds", "end_seconds"),
    *("from_bay", "from_row", "from_tier", "to_bay", "to_row", "to_tier", "spare"),
)
_TRUCKS = ("line", "time", "kind", "container", "wait_seconds", "outcome")


def write_files(connection: Connection, run_id: int, folder: Path) -> int:
    """Two files for each trial that is done, and one for the trucks left out. Counts the trials."""
    _, clock, left_out = load_log(connection, run_id)
    rows = trial_states(connection, run_id)
    stems, done = file_names(row.name for row in rows), [row for row in rows if row.status == DONE]
    for row in done:
        trial, work = load_work(connection, row.id)
        stem = (
            f"{stems[row.name]}-{row.policy}-cranes-{row.cranes}-spare-{row.housekeeping_minutes:g}"
        )
        _write(folder / f"{stem}-steps.csv", _STEPS, _steps(trial.block, work, clock))
        _write(
            folder / f"{stem}-trucks.csv", _TRUCKS, _trucks(load_visits(connection, row.id), clock)
        )
    unplayed = [Visit(*truck[:4], None, truck.reason) for truck in left_out]
    _write(folder / LEFT_OUT, _TRUCKS, _trucks(unplayed, clock))
    return len(done)


def _steps(block: Block, work: Sequence[Worked], clock: LogClock) -> Iterator[Sequence[object]]:
    spelling = block.spelling
    for seq, (step, spare, _) in enumerate(work, 1):
        times, places = (step.start_seconds, step.end_seconds), list[object]()
        for stack, tier in ((step.source, step.source_tier), (step.target, step.target_tier)):
            if stack and tier:
                row, level = spelling.row.label(stack.row), tier - spelling.tier.from_zero
                places += spelling.bay.label(stack.bay), row, level
            else:
                # A truck has only a bay, and a travel's ends need not be in the block.
                lane = stack.row if stack and not step.container else None
                places += stack and stack.bay, lane, None
        yield (
            *(seq, step.crane, step.action, step.container, *map(clock.local, times), *times),
            *(*places, int(spare)),
        )


def _trucks(visits: Iterable[Visit], clock: LogClock) -> Iterator[Sequence[object]]:
    for time, kind, container, line, wait, outcome in visits:
        yield line, clock.local(time), kind, container, wait, outcome


def _write(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    for row in rows:
        writer.writerow(as_text(cell) if isinstance(cell, str) else cell for cell in row)
    write_whole(path, text.getvalue().encode())
