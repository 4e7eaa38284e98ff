"""Tells which block a warning is about, from the words in which readers place it."""

import re
from collections import Counter
from collections.abc import Sequence

from pipeline.reading.parsed import ReadBlock

_CONTAINER = re.compile(r", container (.+?): ")


def warned_blocks(messages: Sequence[str], blocks: Sequence[ReadBlock]) -> list[str | None]:
    """For each, the block that it names, or that has the container or the file that it names."""
    if not messages:
        return []
    homes = {unit.name: read.block.name for read in blocks for unit in read.block}
    files = Counter(read.source for read in blocks)
    clues = [(rf"\bblock '?{re.escape(r.block.name)}(?![\w-])", r.block.name) for r in blocks]
    clues += [
        (rf"^{re.escape(r.source)}[:,]", r.block.name) for r in blocks if files[r.source] == 1
    ]

    def block(message: str) -> str | None:
        named = (name for clue, name in clues if re.search(clue, message))
        container = _CONTAINER.search(message)
        return next(named, homes.get(container[1]) if container else None)

    return list(map(block, messages))
