"""Keeps a folder of plan files: each is replayed on its way out, and none is left to mislead."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Engine, Row, select

from pipeline.files.display import inert
from pipeline.files.names import file_names
from pipeline.files.output import check_folder, check_output
from pipeline.planfiles.formats import is_plan_file, run_of_file
from pipeline.planfiles.writing import FORMATS, Origin, withdraw_plan, write_plan
from pipeline.store.nights.in_force import plans_in_force, versions_of
from pipeline.store.runs import find_run
from pipeline.store.tables.runs import DONE, FAILED, ReplanRow
from pipeline.yard.errors import IllegalPlanError, InputError


class PlanFolder:
    """Making one proves that the folder can be written, before any time is spent on plans.

    With `force`, a plan that is not in force may replace a later one's file.
    """

    def __init__(self, folder: Path, format: str, *, force: bool = False) -> None:
        self.folder, self.format, self.force = folder, format, force
        self.written = 0
        # Why some plans were not written, which must not keep the others from their users.
        self.faults: list[str] = []
        self.warnings: list[str] = []
        self._seen: set[int] = set()
        check_folder(folder)

    def paths(self, block_names: Iterable[str]) -> dict[str, Path]:
        """Where each block's plan goes. Name all the run's blocks: they share out the names."""
        stems = file_names(block_names)
        return {name: self.folder / f"{stem}.{self.format}" for name, stem in stems.items()}

    def check(self, block_names: Iterable[str]) -> None:
        """Refuse now if a plan would replace a snapshot, or any other file that is no plan."""
        for path in self.paths(block_names).values():
            check_output(path, is_plan_file)

    def write_new(self, engine: Engine, blocks: Sequence[Row[Any]]) -> None:
        """Write or withdraw the files of those among a run's `block_states` that have ended."""
        new = [row for row in blocks if row.status in (DONE, FAILED) and row.id not in self._seen]
        paths = self.paths(block.name for block in blocks) if new else {}
        for block in new:
            self._seen.add(block.id)
            with engine.connect() as connection:
                try:
                    if block.status == DONE:
                        self._write(connection, block, paths[block.name])
                    else:
                        self._withdraw_for(connection, block, paths[block.name])
                except (IllegalPlanError, InputError) as error:
                    self.faults.append(str(error))

    def _write(self, connection: Connection, block: Row[Any], path: Path) -> None:
        # Imported here so that the commands which only read totals start sooner.
        from pipeline.store.plans import load_plan

        check_output(path, is_plan_file)
        if not self.force and _holds_a_later_plan(connection, block, path):
            raise InputError(
                f"{path} holds a later plan than run {block.run_id}'s, which is not in force, and "
                f"so stays. To replace it: yardplan export {block.run_id} --out DIR --force"
            )
        stored, run = load_plan(connection, block.id), find_run(connection, block.run_id)
        write_plan(path, stored.block, stored.plan, self.format, Origin(run.snapshot_date, run.id))
        self.written += 1
        current = plans_in_force(connection, block.name).get(block.name)
        if current and current.block_id == block.id:
            # Drivers may be used to another format, whose file would go on with the old plan.
            for file in (path.with_suffix(f".{own}") for own in FORMATS if own != self.format):
                if file.is_file() and run_of_file(file) != run.id and withdraw_plan(file):
                    self.warnings.append(f"{file} is withdrawn, since {path.name} has a later plan")

    def _withdraw_for(self, connection: Connection, failed: Row[Any], path: Path) -> None:
        """An older plan would be taken for that of a block that has none."""
        # Only what is in force tells drivers anything: an experiment's failure does not.
        own = plans_in_force(connection, failed.name).get(failed.name)
        if not own or own.block_id != failed.id:
            return
        stale = [path]
        # A file that is refused whole fails under its own name, which no block has had.
        was_read = any(v.containers for v in versions_of(connection, own.name, own.snapshot_date))
        if failed.bays is None and not was_read and failed.name == Path(failed.source).stem:
            # Nobody knows which blocks a refused file has: any that was in it, or is not tonight's.
            current, night = plans_in_force(connection), own.snapshot_date
            paths = self.paths(current)
            stale += [
                paths[name]
                for name, entry in current.items()
                if entry.run < failed.run_id
                and (entry.source == own.source or entry.snapshot_date < night)
            ]
        for file in (file.with_suffix(f".{format}") for file in stale for format in FORMATS):
            if withdraw_plan(file):
                self.warnings.append(f"{file} is withdrawn, since {inert(failed.name)} has failed")


def _holds_a_later_plan(connection: Connection, block: Row[Any], path: Path) -> bool:
    current = plans_in_force(connection, block.name).get(block.name)
    if not path.exists() or (current and current.block_id == block.id):
        return False
    if (theirs := run_of_file(path)) is None:
        return current is not None
    is_in_force = current is not None and theirs == current.run
    return is_in_force or _descent(connection, theirs) > _descent(connection, block.run_id)


def _descent(connection: Connection, run_id: int) -> tuple[int, int]:
    """What orders plans: a replan is as old as the run that read its yard."""
    first = run_id
    while parent := connection.scalar(select(ReplanRow.parent_id).filter_by(run_id=first)):
        first = parent
    return first, run_id
