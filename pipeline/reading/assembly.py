"""Makes blocks of what the files have of them. What one file lacks may bind another's block."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from pipeline.files.names import storable
from pipeline.reading.applying.blocks import strays
from pipeline.reading.applying.blocks.joining import whole
from pipeline.reading.applying.blocks.site import settle
from pipeline.reading.applying.blocks.stacking import Draft
from pipeline.reading.applying.order.clock import NoTimes
from pipeline.reading.applying.positions import Stray
from pipeline.reading.grouping import grouped
from pipeline.reading.inferring.geometry import infer_geometry
from pipeline.reading.inferring.other_files import are_halves, mentioned_in, remains_of
from pipeline.reading.parsed import ReadBlock, Refusal
from pipeline.reading.snapshot_file import SnapshotFile
from pipeline.yard.errors import InputError


class Assembly:
    def __init__(
        self, files: Sequence[SnapshotFile], half_copied: Sequence[Path], is_one_yard: bool
    ) -> None:
        self.files, self.half_copied, self.is_one_yard = files, half_copied, is_one_yard
        # The files of every block, chosen or not.
        self.seen = grouped((name, file) for file in files for name in file.drafts)
        # Why some block cannot be held against `until`.
        self.untimed: NoTimes | None = None

    def blocks(self) -> tuple[list[ReadBlock], list[Refusal]]:
        drafts, causes = dict[str, Draft](), dict(self._in_unreadable_files())
        for name in self.seen:
            try:
                drafts[name] = self._joined(name)
            except InputError as error:
                causes[name] = str(error)
        own = grouped((stray.place[0], stray) for file in self.files for stray in file.strays)
        misplaced = strays.out_of_place([part for name in causes for part in self._parts(name)])
        lone = [draft for draft in drafts.values() if len(draft.stacks) == 1 == len(draft.units())]
        blocks, refusals = [], []
        for name, (file, *_) in self.seen.items():
            if file.chosen and name.casefold() not in map(str.casefold, file.chosen):
                continue
            try:
                if name not in causes:
                    foreign = {**misplaced, **strays.lone_units(drafts[name], lone)}
                    blocks.append(self._block(drafts[name], file, own.get(name, ()), foreign))
                    continue
            except InputError as error:
                self.untimed = error if isinstance(error, NoTimes) else self.untimed
                causes[name] = f"{file.reading.source}: {error}"
            cause, units = storable(causes[name]), self._containers(name)
            refusals.append(Refusal(name, file.reading.source, cause, containers=units))
        return blocks, refusals

    def _parts(self, name: str) -> list[Draft]:
        return [file.drafts[name] for file in self.seen[name]]

    def _containers(self, name: str) -> frozenset[str]:
        return frozenset(unit.name for part in self._parts(name) for unit in part.units())

    def _joined(self, name: str) -> Draft:
        files = self.seen[name]
        is_one_yard = self.is_one_yard or len({file.path.resolve().parent for file in files}) == 1
        draft = whole(self._parts(name), is_one_yard)
        if files[1:]:
            sources = " and ".join(file.reading.source for file in files[:10])
            joined = f"block {name} is put together from {sources}, as one block of one yard"
            files[0].reading.warn(joined)
        return draft

    def _block(
        self, draft: Draft, file: SnapshotFile, own: Sequence[Stray], foreign: strays.Slots
    ) -> ReadBlock:
        profile, reading = file.profile, file.reading

        def warn(what: str) -> None:
            reading.warn(f"{reading.source}: block {draft.name} {what}")

        profile.config.require_own_section(draft.name, self.seen)
        if own or foreign:
            draft = strays.with_stacks_closed(draft, own, foreign, warn)
        profile.geometry[draft.name] = infer_geometry(draft, profile.stated(draft.name), warn)
        return settle(draft, profile, reading)

    def _in_unreadable_files(self) -> Iterator[tuple[str, str]]:
        """A block's units in a file that does not even give their slots may stand on any stack."""
        named = [name for name in self.seen if not self._parts(name)[0].named_by_file]
        refused = (own.path for own in self.files if own.reading.is_refused and not own.strays)
        for path in (*refused, *self.half_copied) if named else ():
            blocks, containers = mentioned_in(text := remains_of(path), named)
            blocks |= {name for name in named if are_halves(self.seen[name][0].path, path)}
            # A file with the same containers is another copy, and not the other half.
            if all(map(containers.isdisjoint, map(self._containers, blocks))):
                cause = f"{text.source}, which is not read: its units may be on any stack"
                yield from ((name, f"block {name} may also be in {cause}") for name in blocks)
