"""Writes every step and every vehicle of a backtest, each step replayed on its way out."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Engine, Row

from pipeline.backtesting.results import SHIPS, Visit, Worked
from pipeline.backtesting.trials import Trial
from pipeline.files.names import file_names
from pipeline.files.output import begins_with, check_folder, check_output, write_output
from pipeline.planfiles.formats import as_csv
from pipeline.reading.traffic.log import LogClock
from pipeline.report.figures import counted
from pipeline.report.terminal import tell
from pipeline.store.backtests import load_log, load_visits, trial_states
from pipeline.store.tables.runs import DONE
from pipeline.store.trials import load_work

LEFT_OUT = "left-out.csv"
_STEPS = (
    *("seq", "crane", "action", "container", "start", "end", "start_seconds", "end_seconds"),
    *("from_bay", "from_row", "from_tier", "to_bay", "to_row", "to_tier", "spare"),
)
_TRUCKS = ("line", "time", "kind", "container", "wait_seconds", "outcome")
_PATTERNS = {
    "*-cranes-*-steps.csv": _STEPS,
    **dict.fromkeys(("*-cranes-*-trucks.csv", "*-cranes-*-ships.csv", LEFT_OUT), _TRUCKS),
}


class TrialFolder:
    """As `PlanFolder`. Making one refuses a file that is not ours, and has the name of one."""

    refused = 0

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        for pattern, columns in _PATTERNS.items():
            for path in folder.glob(pattern):
                check_output(path, begins_with(",".join(columns)))
        check_folder(folder)

    def finish(self, engine: Engine, trials: Sequence[Row[Any]]) -> None:
        with engine.connect() as connection:
            written = counted(_write_files(connection, trials[0].run_id, self.folder), "trial")
        tell(f"wrote the steps and the trucks of {written} to {self.folder}")


def _write_files(connection: Connection, run_id: int, folder: Path) -> int:
    """Those of each trial that is done, and one for the vehicles left out. Counts the trials."""
    _, clock, left_out = load_log(connection, run_id)
    rows = trial_states(connection, run_id)
    names, done = file_names(row.name for row in rows), [row for row in rows if row.status == DONE]
    for row in done:
        trial, work = load_work(connection, row.id)
        stem, visits = f"{names[row.name]}-{_setting(row)}", load_visits(connection, row.id)
        steps, is_terminal = _steps(trial, work, clock), bool(trial.layout)
        _write(folder / f"{stem}-steps.csv", _STEPS, steps, is_terminal)
        for whose, by_ship in (("trucks", False), ("ships", True)):
            if (own := [v for v in visits if (v.kind in SHIPS) == by_ship]) or not by_ship:
                _write(folder / f"{stem}-{whose}.csv", _TRUCKS, _trucks(own, clock), is_terminal)
    unplayed = [Visit(*truck[:4], None, truck.reason) for truck in left_out]
    _write(folder / LEFT_OUT, _TRUCKS, _trucks(unplayed, clock), False)
    return len(done)


def _setting(row: Row[Any]) -> str:
    minutes = "own" if row.housekeeping_minutes is None else f"{row.housekeeping_minutes:g}"
    booked = "" if row.appointments_percent is None else f"-booked-{row.appointments_percent:g}"
    repeat = f"-repeat-{row.repeat}" if row.fleet else ""
    return f"{row.policy}-cranes-{row.cranes}-spare-{minutes}{booked}{repeat}"


def _steps(trial: Trial, work: Sequence[Worked], clock: LogClock) -> Iterator[Sequence[object]]:
    spellings = {block.name: block.spelling for block, _ in trial.blocks}
    cranes = list(trial.layout.cranes if trial.layout else range(1, trial.cranes + 1))
    for seq, each in enumerate(work, 1):
        step, spelling = each.step, spellings[each.block]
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
            *(seq, cranes[step.crane - 1], each.action, step.container, *map(clock.local, times)),
            *(*times, *places, int(each.spare), each.block),
        )


def _trucks(visits: Iterable[Visit], clock: LogClock) -> Iterator[Sequence[object]]:
    for time, kind, container, line, wait, outcome, block in visits:
        yield line, clock.local(time), kind, container, wait, outcome, block


def _write(
    path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]], is_terminal: bool
) -> None:
    """Each row ends with its block, which only a terminal's files show."""
    headings = [*columns, *["block"] * is_terminal]
    content = as_csv(row[: len(headings)] for row in (headings, *rows))
    write_output(path, content, begins_with(",".join(columns)))
