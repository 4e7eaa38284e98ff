"""Tells which block a warning is about, from the words in which readers place it."""

import re
from collections.abc import Iterable, Sequence

from pipeline.reading.grouping import grouped
from pipeline.reading.parsed import ReadBlock

_CONTAINER = re.compile(r", container (.+?): ")


def warned_blocks(messages: Sequence[str], blocks: Sequence[ReadBlock]) -> list[str | None]:
    """For each, the block that it names, or that has the container or the file that it names."""
    if not messages:
        return []
    homes = {unit.name: read.block.name for read in blocks for unit in read.block}
    files = grouped((read.source, read.block.name) for read in blocks)
    named = re.compile(rf"\bblock '?({_any_of(read.block.name for read in blocks)})(?![\w-])")
    in_file = re.compile(rf"({_any_of(file for file in files if len(files[file]) == 1)})[:,]")

    def block(message: str) -> str | None:
        if found := named.search(message):
            return found[1]
        if found := in_file.match(message):
            return files[found[1]][0]
        return homes.get(found[1]) if (found := _CONTAINER.search(message)) else None

    return list(map(block, messages))


def _any_of(texts: Iterable[str]) -> str:
    """One pattern for all, since a night may have thousands of blocks and of warnings."""
    return "|".join(map(re.escape, sorted(texts, key=len, reverse=True))) or "(?!)"
