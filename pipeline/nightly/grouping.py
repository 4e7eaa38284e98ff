"""Sorts a night's snapshots into runs, where several of them name the same block."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from pipeline.files.text import source_name
from pipeline.nightly.arrivals import Arrival
from pipeline.reading.parsed import ParsedSnapshots
from pipeline.reading.snapshots import read_night
from pipeline.store.intake import Taken
from pipeline.yard.errors import InputError

log = logging.getLogger(__name__)


def with_parts_joined(arrivals: Sequence[Arrival]) -> list[Arrival]:
    """Files that each hold part of a block, as imports and exports may, are read as one."""
    groups: list[tuple[set[str], list[int]]] = []
    for number, arrival in enumerate(arrivals):
        names, members = arrival.names, [number]
        for group in [group for group in groups if group[0] & names]:
            groups.remove(group)
            names, members = names | group[0], members + group[1]
        groups.append((names, members))
    placed: list[tuple[int, Arrival]] = []
    for _, members in groups:
        members.sort()
        own = [arrivals[number] for number in members]
        joined = _read_as_one(own) if len(own) > 1 else None
        placed += (
            [(members[0], part) for part in joined] if joined else zip(members, own, strict=True)
        )
    return [arrival for _, arrival in sorted(placed, key=lambda pair: pair[0])]


def without_clashes(arrivals: Iterable[Arrival]) -> Iterator[list[Arrival]]:
    """A run names each block once, so a later snapshot of the same block begins another."""
    run: list[Arrival] = []
    names: set[str] = set()
    for arrival in arrivals:
        if names & arrival.names:
            yield run
            run, names = [], set()
        run.append(arrival)
        names |= arrival.names
    if run:
        yield run


def _read_as_one(parts: list[Arrival]) -> list[Arrival] | None:
    """The first then holds the blocks of all. None if they are rival snapshots, not parts."""
    paths = [path for part in parts for path in (part.source.snapshot, *part.source.work_lists)]
    try:
        night = read_night(paths, parts[-1].options, whole_yard=False)
    except InputError:
        return None
    except Exception:
        log.exception("reading %s together failed", " and ".join(path.name for path in paths))
        return None
    counts = Counter(name for part in parts for name in part.names)
    shared = {name for name, count in counts.items() if count > 1}
    if not shared <= {read.block.name for read in night.blocks}:
        return None
    causes = {refusal.source: refusal.cause.partition("\n")[0] for refusal in night.refusals}
    return [
        replace(
            part,
            night=night if part is parts[0] else ParsedSnapshots(),
            record=Taken(
                part.prints.content, part.record.name, causes.get(source_name(part.source.snapshot))
            ),
        )
        for part in parts
    ]
