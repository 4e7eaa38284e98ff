"""Makes one yard of a night's files. Parts of a block are joined, and of versions the last wins."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from pipeline.nightly.arrivals import Arrival, names_in, read_together
from pipeline.reading.parsed import ParsedSnapshots, ReadOptions
from pipeline.yard.block import Block


class Contents(NamedTuple):
    """What a file has of a block. Its slots are not known if it cannot stand by itself."""

    containers: Set[str]
    slots: Set[object] = frozenset()

    @classmethod
    def of(cls, block: Block) -> "Contents":
        slots = {(stack, tier) for stack, pile in block.stacks.items() for tier in range(len(pile))}
        return cls({unit.name for unit in block}, slots)

    def is_version_of(self, other: "Contents") -> bool:
        """Whether they share half of the smaller one. The parts of a block share nothing."""
        shared = max(len(self.containers & other.containers), len(self.slots & other.slots))
        return 2 * shared >= min(len(self.containers), len(other.containers))


def contents_of(arrival: Arrival) -> dict[str, Contents]:
    """By block."""
    refused = {own.name: Contents(own.containers) for own in arrival.read.refusals}
    return refused | {own.block.name: Contents.of(own.block) for own in arrival.read.blocks}


def one_yard(
    new: Sequence[Arrival], earlier: Mapping[Arrival, Mapping[str, Contents]], options: ReadOptions
) -> ParsedSnapshots:
    """The blocks of the `new` files, with what the night's `earlier` ones add. Oldest first."""
    newest_first = dict(reversed([*earlier.items(), *((own, contents_of(own)) for own in new)]))
    # A file that is refused whole may hold a part of any block, which only reading them can tell.
    unreadable = [arrival for arrival in newest_first if arrival.is_refused]

    @cache
    def read_as_one(*files: Arrival) -> ParsedSnapshots:
        return read_together([own.source for own in files], options) if files[1:] else files[0].read

    yard, warnings = ParsedSnapshots(), list[str]()
    for name in dict.fromkeys(name for arrival in new for name in names_in(arrival.read)):
        parts = _parts_of(name, newest_first)
        read = parts[0].read if parts[0].is_refused else read_as_one(*parts, *unreadable)
        yard.blocks += [own for own in read.blocks if own.block.name == name]
        yard.refusals += [refusal for refusal in read.refusals if refusal.name == name]
        if name not in names_in(read):
            yard.refusals += [replace(refusal, name=name) for refusal in read.refusals[:1]]
        warnings += read.warnings
    yard.warnings = list(dict.fromkeys(warnings))
    return yard


def _parts_of(name: str, newest_first: Mapping[Arrival, Mapping[str, Contents]]) -> list[Arrival]:
    """The last version of each part of a block."""
    parts: dict[Arrival, Contents] = {}
    for arrival, contents in newest_first.items():
        if name in contents and not any(map(contents[name].is_version_of, parts.values())):
            parts[arrival] = contents[name]
    return list(parts)
