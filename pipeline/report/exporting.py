"""Writes a run's plans to a folder, each one replayed on its way out."""

import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from sqlalchemy import Engine, Row

from pipeline.files.names import file_names
from pipeline.planfiles.writing import write_plan
from pipeline.store.tables import DONE
from pipeline.yard.errors import IllegalPlanError, YardplanError


class PlanFolder:
    """Making one proves that the folder can be written, before any time is spent on plans."""

    def __init__(self, folder: Path, format: str) -> None:
        self.folder, self.format = folder, format
        self.written = 0
        # The plans that failed their replay, which must not keep the others from their users.
        self.faults: list[str] = []
        self._seen: set[int] = set()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder, prefix=".").close()
        except OSError as error:
            raise YardplanError(f"{folder}: cannot be written: {error.strerror}") from None

    def paths(self, block_names: Iterable[str]) -> dict[str, Path]:
        """Where each block's plan goes. Name all the run's blocks: they share out the names."""
        stems = file_names(block_names)
        return {name: self.folder / f"{stem}.{self.format}" for name, stem in stems.items()}

    def write_new(self, engine: Engine, blocks: Sequence[Row[Any]]) -> None:
        """Write the plans among a run's `block_states` that have not been written yet."""
        # Imported here so that the commands which only read totals start sooner.
        from pipeline.store.plans import load_plan

        new = [block for block in blocks if block.status == DONE and block.id not in self._seen]
        paths = self.paths(block.name for block in blocks) if new else {}
        for block in new:
            try:
                with engine.connect() as connection:
                    stored = load_plan(connection, block.id)
            except IllegalPlanError as error:
                self.faults.append(str(error))
            else:
                write_plan(paths[block.name], stored.block, stored.plan, self.format)
                self.written += 1
            self._seen.add(block.id)

    def leftovers(self, blocks: Sequence[Row[Any]]) -> list[Path]:
        """Older files that could be mistaken for the plan of a block that has none."""
        paths = self.paths(block.name for block in blocks)
        unplanned = (paths[block.name] for block in blocks if block.status != DONE)
        return [path for path in unplanned if path.exists()]
