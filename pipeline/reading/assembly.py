"""Makes blocks of what the files have of them. What one file lacks may bind another's block."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pipeline.files.faults import Faults
from pipeline.files.names import storable
from pipeline.files.text import Text
from pipeline.reading.applying.blocks import strays
from pipeline.reading.applying.blocks.joining import whole
from pipeline.reading.applying.blocks.site import settle
from pipeline.reading.applying.blocks.stacking import Draft
from pipeline.reading.applying.order.clock import NoTimes
from pipeline.reading.applying.positions import Stray
from pipeline.reading.grouping import grouped
from pipeline.reading.inferring.geometry import infer_geometry
from pipeline.reading.inferring.other_files import mentioned_in
from pipeline.reading.parsed import ReadBlock, Reading, Refusal
from pipeline.reading.profile import Profile
from pipeline.reading.snapshot_file import SnapshotFile
from pipeline.yard.errors import InputError


class _Part(NamedTuple):
    draft: Draft
    file: SnapshotFile


class Assembly:
    """Only the `chosen` blocks are made, or else those that the config chooses, or else all."""

    def __init__(self, chosen: Sequence[str]) -> None:
        self.chosen, self.files = chosen, list[SnapshotFile]()
        # Every block of the files, chosen or not.
        self.seen: dict[str, list[_Part]] = defaultdict(list)
        # Why some block cannot be held against `until`.
        self.untimed: NoTimes | None = None

    def add(self, file: SnapshotFile, drafts: Sequence[Draft]) -> None:
        self.files.append(file)
        for draft in drafts:
            self.seen[draft.name].append(_Part(draft, file))

    def add_empty_blocks(self, profile: Profile) -> None:
        """Those of a terminal's lanes that hold no unit, where the config gives their geometry."""
        config = profile.config
        file = SnapshotFile(Path(), (), profile, Reading(config.source), needs_order=False)
        for name in config.terminal.blocks if config.terminal else ():
            keys = config.for_block(name)
            if name not in self.seen and keys.bays and keys.rows and keys.max_tiers:
                self.add(file, [Draft(name, {}, Faults(config.source))])

    def finish(self, is_one_yard: bool) -> tuple[list[ReadBlock], list[Refusal]]:
        drafts, causes = dict[str, Draft](), dict(self._in_unreadable_files())
        for name, parts in self.seen.items():
            try:
                drafts[name] = _joined(parts, is_one_yard)
            except InputError as error:
                causes[name] = str(error)
        own = grouped((stray.place[0], stray) for file in self.files for stray in file.strays)
        misplaced = strays.out_of_place([p.draft for name in causes for p in self.seen[name]])
        lone = [draft for draft in drafts.values() if len(draft.stacks) == 1 == len(draft.units())]
        blocks, refusals = [], []
        for name in filter(self._is_chosen, self.seen):
            file = self.seen[name][0].file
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

    def chosen_in(self, file: SnapshotFile) -> Sequence[str]:
        return self.chosen or file.profile.config.block

    def _is_chosen(self, name: str) -> bool:
        chosen = self.chosen_in(self.seen[name][0].file)
        return not chosen or name.casefold() in map(str.casefold, chosen)

    def _containers(self, name: str) -> frozenset[str]:
        return frozenset(unit.name for part in self.seen[name] for unit in part.draft.units())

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
        named = [name for name, parts in self.seen.items() if not parts[0].draft.named_by_file]
        refused = (own for own in self.files if own.reading.is_refused and not own.strays)
        for file in refused if named else ():
            with suppress(InputError, MemoryError):
                if not isinstance(text := file.content(), Text):
                    continue
                blocks, containers = mentioned_in(text, named)
                # A file with the same containers is another copy, and not the other half.
                if all(map(containers.isdisjoint, map(self._containers, blocks))):
                    cause = f"{text.source}, which is refused, and whose units may be on any stack"
                    yield from ((name, f"block {name} is also in {cause}") for name in blocks)


def _joined(parts: Sequence[_Part], is_one_yard: bool) -> Draft:
    is_one_yard = is_one_yard or len({part.file.path.resolve().parent for part in parts}) == 1
    draft = whole([part.draft for part in parts], is_one_yard)
    if parts[1:]:
        sources = " and ".join(part.file.reading.source for part in parts[:10])
        joined = f"block {draft.name} is put together from {sources}, as one block of one yard"
        parts[0].file.reading.warn(joined)
    return draft
