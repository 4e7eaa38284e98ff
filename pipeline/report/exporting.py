"""Keeps a folder of plan files: each is replayed on its way out, and none is left to mislead."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Engine, Row, select

from pipeline.files.names import file_names
from pipeline.files.output import check_folder
from pipeline.planfiles.formats import is_plan_file, run_of_file
from pipeline.planfiles.writing import FORMATS, Origin, check_place, withdraw_plan, write_plan
from pipeline.report.figures import counted
from pipeline.report.terminal import inert, tell, warn
from pipeline.store.nights.in_force import Entry, plans_in_force, versions_of
from pipeline.store.plans import load_plan
from pipeline.store.runs import find_run
from pipeline.store.tables.runs import DONE, FAILED, ReplanRow
from pipeline.yard.errors import IllegalPlanError, InputError


class PlanFolder:
    """Making one proves that the named blocks' plans can be written, before any time is spent.

    With `force`, a plan that is not in force may replace a later one's file.
    """

    def __init__(
        self, folder: Path, format: str, block_names: Iterable[str] = (), *, force: bool = False
    ) -> None:
        self.folder, self.format, self.force = folder, format, force
        # A plan that is refused must not keep the others from their users.
        self.written = self.refused = 0
        self._seen: set[int] = set()
        check_folder(folder)
        for path in self._paths(block_names).values():
            check_place(path)

    def write_new(self, engine: Engine, blocks: Sequence[Row[Any]]) -> None:
        """Write or withdraw the files of those among a run's `block_states` that have ended."""
        new = [row for row in blocks if row.status in (DONE, FAILED) and row.id not in self._seen]
        paths = self._paths(block.name for block in blocks) if new else {}
        for block in new:
            self._seen.add(block.id)
            with engine.connect() as connection:
                held = plans_in_force(connection, block.name).get(block.name)
                try:
                    if block.status == DONE:
                        self._write(connection, block, paths[block.name], held)
                    # Only what is in force tells drivers anything: a failed experiment does not.
                    elif held and held.block_id == block.id:
                        self._withdraw_for(connection, held, paths[block.name])
                except (IllegalPlanError, InputError) as error:
                    self.refused += 1
                    tell(f"error: {error}", "red")

    def finish(self, engine: Engine, blocks: Sequence[Row[Any]]) -> None:
        self.write_new(engine, blocks)
        tell(f"wrote {counted(self.written, 'plan')} to {self.folder}")

    def _paths(self, block_names: Iterable[str]) -> dict[str, Path]:
        """Where each block's plan goes. Name all the run's blocks: they share out the names."""
        stems = file_names(block_names)
        return {name: self.folder / f"{stem}.{self.format}" for name, stem in stems.items()}

    def _write(self, connection: Connection, row: Row[Any], path: Path, held: Entry | None) -> None:
        run, is_held = find_run(connection, row.run_id), held and held.block_id == row.id
        # Drivers may be used to any format, so the block's files must not tell of two plans.
        files = list(filter(is_plan_file, filter(Path.is_file, _in_each_format(path))))
        for file in () if self.force or is_held else files:
            if _holds_a_later_plan(connection, file, run.id, held):
                raise InputError(
                    f"{file} holds a later plan than run {run.id}'s, which is not in force and is "
                    f"not written. To write it: yardplan export {run.id} --out DIR --force"
                )
        block, _, plan = load_plan(connection, row.id)
        write_plan(path, block, plan, self.format, Origin(run.snapshot_date, run.id))
        self.written += 1
        for file in files if is_held else ():
            if file != path and run_of_file(file) != run.id and withdraw_plan(file):
                warn(f"{file} is withdrawn, since {path.name} has a later plan")

    def _withdraw_for(self, connection: Connection, failed: Entry, path: Path) -> None:
        """An older plan would be taken for that of a block that has none."""
        stale, night = [path], failed.snapshot_date
        # A file that is refused whole fails under its own name, which no block has had.
        was_read = any(own.containers for own in versions_of(connection, failed.name, night))
        if failed.containers is None and not was_read and failed.name == Path(failed.source).stem:
            # Nobody knows which blocks a refused file has: any that was in it, or is not tonight's.
            paths = self._paths(current := plans_in_force(connection))
            stale += [
                paths[name]
                for name, entry in current.items()
                if entry.run < failed.run
                and (entry.source == failed.source or entry.snapshot_date < night)
            ]
        for file in (file for own in stale for file in _in_each_format(own)):
            if withdraw_plan(file):
                warn(f"{file} is withdrawn, since {inert(failed.name)} has failed")


def _in_each_format(path: Path) -> list[Path]:
    return [path.with_suffix(f".{format}") for format in FORMATS]


def _holds_a_later_plan(connection: Connection, path: Path, run: int, held: Entry | None) -> bool:
    if (theirs := run_of_file(path)) is None:
        return held is not None
    is_in_force = held is not None and theirs == held.run
    return is_in_force or _descent(connection, theirs) > _descent(connection, run)


def _descent(connection: Connection, run_id: int) -> tuple[int, int]:
    """What orders plans: a replan is as old as the run that read its yard."""
    first = run_id
    while parent := connection.scalar(select(ReplanRow.parent_id).filter_by(run_id=first)):
        first = parent
    return first, run_id
