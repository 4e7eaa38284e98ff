"""Makes one yard of a night's files. Parts of a block are joined, and of versions the last wins."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from pipeline.nightly.arrivals import Arrival, names_in, read_together
from pipeline.reading.parsed import ParsedSnapshots, ReadOptions
from pipeline.yard.block import Block


def are_versions(one: Block, other: Block) -> bool:
    """Whether the smaller shares most of its containers or slots. Parts of a block share none."""
    names = [{unit.name for pile in b.stacks.values() for unit in pile} for b in (one, other)]
    slots = [
        {(stack, tier) for stack, pile in b.stacks.items() for tier in range(len(pile))}
        for b in (one, other)
    ]
    shared = max(len(names[0] & names[1]), len(slots[0] & slots[1]))
    return 2 * shared >= min(one.containers, other.containers)


def one_yard(
    new: Sequence[Arrival], earlier: Sequence[Arrival], options: ReadOptions
) -> ParsedSnapshots:
    """The blocks of the `new` files, with what the night's `earlier` ones add. Oldest first."""
    reader, yard = _Reader(options), ParsedSnapshots()
    files: dict[str, list[Arrival]] = {name: [] for own in new for name in names_in(own.read)}
    for arrival in reversed([*earlier, *new]):
        for name in files.keys() & names_in(arrival.read):
            files[name].append(arrival)
    warnings = [warning for arrival in new for warning in arrival.read.warnings]
    for name, (last, *others) in files.items():
        read = reader.whole(name, last, others)
        yard.blocks += [own for own in read.blocks if own.block.name == name]
        yard.refusals += [refusal for refusal in read.refusals if refusal.name == name]
        if name not in names_in(read):
            yard.refusals += [replace(refusal, name=name) for refusal in read.refusals[:1]]
        warnings += read.warnings
    yard.warnings = list(dict.fromkeys(warnings))
    return yard


@dataclass
class _Reader:
    options: ReadOptions
    _together: dict[tuple[Arrival, ...], ParsedSnapshots] = field(default_factory=dict)

    def whole(self, name: str, last: Arrival, others: Sequence[Arrival]) -> ParsedSnapshots:
        """The reading in which the block is as whole as its files make it. Newest first."""
        parts = {last: _block(last.read, name)}
        for other in others:
            block = _block(other.read, name)
            if not (block and any(own and are_versions(own, block) for own in parts.values())):
                parts[other] = block
        # A part that stands on another's containers cannot be read alone. Nor can a faulty version,
        # and only reading them together tells which it is.
        doubtful = [part for part, block in parts.items() if not block and part is not last]
        while not _block(read := self._read(tuple(parts)), name) and doubtful:
            del parts[doubtful.pop()]
        return read if _block(read, name) or parts[last] else last.read

    def _read(self, parts: tuple[Arrival, ...]) -> ParsedSnapshots:
        if len(parts) > 1 and parts not in self._together:
            self._together[parts] = read_together([part.source for part in parts], self.options)
        return self._together.get(parts, parts[0].read)


def _block(read: ParsedSnapshots, name: str) -> Block | None:
    return next((own.block for own in read.blocks if own.block.name == name), None)
