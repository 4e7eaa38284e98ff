"""Sets a log against its snapshot, and keeps the trucks that can have come to that yard."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from pipeline.files.names import is_container_number, loose_name
from pipeline.reading.traffic import log
from pipeline.reading.traffic.log import BOOKING, BRINGING, FETCHING, TERMINAL, Entry, LeftOut
from pipeline.yard.block import Block, Container

_NO_CHECK_DIGIT = re.compile(r"([A-Z]{3}[UJZ])[ -]?(\d{3}) ?(\d{3})")
_UNUSED = "its booking is passed over, as it never is in the yard"
_SIZED = "its length is not given, so it gets the one that the block is shortest of"
_MISPLACED = "it is fetched from the block where it stands, not the one named here"


class Ledger:
    """Follows where each container is, by the log alone. Give it the entries in order of time."""

    def __init__(self, blocks: Sequence[Block], *, whole_yard: bool, is_terminal: bool) -> None:
        self._whole_yard, self._is_terminal = whole_yard, is_terminal
        self._blocks = {loose_name(block.name): block.name for block in blocks}
        homes = {block.name: TERMINAL if is_terminal else block.name for block in blocks}
        self._inside = {unit.name: (homes[block.name], unit) for block in blocks for unit in block}
        self._at_first = defaultdict[str, Counter[int | None]](Counter)
        for home, unit in self._inside.values():
            self._at_first[home][unit.length] += 1
        self._lengths = defaultdict(Counter, {k: held.copy() for k, held in self._at_first.items()})
        # Containers that came to no block of ours, with the reason.
        self._outside: dict[str, str] = {}
        self._last_trucks: dict[str, tuple[float, str]] = {}
        # The latest booking of each container that is not in the yard yet.
        self._early: dict[str, Entry] = {}
        self.entries: dict[str, list[Entry]] = defaultdict(list)
        self.left_out: list[LeftOut] = []
        # Entries that are not played as the log has them, by what is to be said of them.
        self.remarks: dict[str, list[Entry]] = {_UNUSED: [], _SIZED: [], _MISPLACED: []}

    def in_order(self, entries: Sequence[Entry]) -> list[Entry]:
        """Sorted whatever the order of the lines, and with each container spelled in one way."""
        spellings = _spellings([*self._inside, *(entry.container for entry in entries)])
        alike = (
            e if e.container in self._inside else e._replace(container=spellings[e.container])
            for e in entries
        )
        return sorted(alike, key=lambda entry: (entry.time, entry.container, entry.line))

    def snapshot_moment(self, entries: Sequence[Entry]) -> float | None:
        """The time of the last truck before the snapshot, or None if the log begins after it.

        That is the earliest moment at which the log's yard is most like the snapshot's.
        """
        there: dict[str, bool] = {}
        likeness, best, moment = 0, 0, None
        for time, together in groupby(entries, lambda entry: entry.time):
            for entry in together:
                name, comes = entry.container, entry.kind in BRINGING
                stands = name in self._inside
                is_ours = stands or name in there or self._home(entry) is not None
                if entry.kind == BOOKING or not is_ours:
                    continue
                if there.get(name, stands and not comes) != comes:
                    likeness += 1 if comes == stands else -1
                there[name] = comes
            if likeness > best:
                best, moment = likeness, time
        return moment

    def pass_over(self, entries: Sequence[Entry], start: float) -> None:
        """Take what came before the snapshot. Of that, only a booking may still hold."""
        for entry in entries:
            if entry.kind == BOOKING:
                self._early[entry.container] = entry
                continue
            self._leave_out(entry, log.TOO_EARLY)
            if entry.kind in FETCHING:
                self._early.pop(entry.container, None)
        for name in sorted(self._early):
            if (booking := self._early.pop(name)).window:
                self._book(booking._replace(time=start))

    def follow(self, entries: Sequence[Entry]) -> None:
        for entry in self._with_ties_settled(entries):
            if entry.kind == BOOKING:
                self._book(entry)
            elif self._last_trucks.get(entry.container) == (entry.time, entry.kind):
                self._leave_out(entry, log.REPEATED)
            else:
                self._last_trucks[entry.container] = entry.time, entry.kind
                (self._deliver if entry.kind in BRINGING else self._pick_up)(entry)
        # Bookings that still wait for their container, as far as they may be meant for our blocks.
        waiting = (entry for name, entry in self._early.items() if name not in self._outside)
        self.remarks[_UNUSED] = [e for e in waiting if e.window and (not e.block or self._home(e))]

    def _with_ties_settled(self, entries: Sequence[Entry]) -> Iterator[Entry]:
        """A container that leaves and comes at one moment does first whichever it can."""
        for (_, name), together in groupby(entries, lambda entry: (entry.time, entry.container)):
            tied = list(together)
            leaves_first = name in self._inside or len({e.block for e in tied} - {""}) > 1
            order = (*FETCHING, *BRINGING) if leaves_first else (*BRINGING, *FETCHING)
            yield from sorted(tied, key=lambda entry: (BOOKING, *order).index(entry.kind))

    def _home(self, entry: Entry) -> str | None:
        if entry.block and loose_name(entry.block) not in self._blocks:
            return None
        if self._is_terminal:
            return TERMINAL
        if entry.block:
            return self._blocks[loose_name(entry.block)]
        return next(iter(self._blocks.values())) if len(self._blocks) == 1 else None

    def _book(self, entry: Entry) -> None:
        if self._is_terminal:
            self.entries[TERMINAL].append(entry)
        elif entry.container in self._inside:
            self.entries[self._inside[entry.container][0]].append(entry)
        else:
            self._early[entry.container] = entry

    def _deliver(self, entry: Entry) -> None:
        name, block = entry.container, self._home(entry)
        if block is None:
            self._outside[name] = log.OTHER_BLOCK if entry.block else log.NO_BLOCK
            self._leave_out(entry, self._outside[name])
        elif name in self._inside:
            self._leave_out(entry, log.ALREADY_THERE)
        else:
            unit = replace(entry.unit or Container(name), name=name)
            if unit.length is None and (length := self._scarcest_length(block)):
                unit = replace(unit, length=length)
                self.remarks[_SIZED].append(entry)
            self._inside[name] = block, unit
            self._lengths[block][unit.length] += 1
            named = self._blocks.get(loose_name(entry.block), "")
            self.entries[block].append(entry._replace(unit=unit, block=named))
            booking = self._early.pop(name, None)
            if booking and booking.window and booking.window[1] >= entry.time:
                self._book(booking._replace(time=entry.time))

    def _scarcest_length(self, block: str) -> int | None:
        """The length that keeps the block's mix nearest to the snapshot's."""
        then, now = self._at_first[block], self._lengths[block]
        return min(filter(None, then), key=lambda length: now[length] / then[length], default=None)

    def _pick_up(self, entry: Entry) -> None:
        self._early.pop(entry.container, None)
        if entry.container not in self._inside:
            reason = log.NOT_THERE if self._whole_yard or entry.block else log.NOT_IN_THESE
            reason = log.OTHER_BLOCK if entry.block and self._home(entry) is None else reason
            self._leave_out(entry, self._outside.pop(entry.container, reason))
            return
        block, unit = self._inside.pop(entry.container)
        self._lengths[block][unit.length] -= 1
        self.entries[block].append(entry)
        if entry.block and self._home(entry) != block:
            self.remarks[_MISPLACED].append(entry)

    def _leave_out(self, entry: Entry, reason: str) -> None:
        self.left_out.append(LeftOut(entry.time, entry.kind, entry.container, entry.line, reason))


def _spellings(names: Iterable[str]) -> dict[str, str]:
    """For each name, the first that is the same container's.

    A number with no check digit is that of the one container whose number it begins.
    """
    keys = {name: loose_name(name) for name in names}
    whole = defaultdict[str, set[str]](set)
    for key in filter(is_container_number, keys.values()):
        whole[key[:-1]].add(key)
    first: dict[str, str] = {}
    for name, key in keys.items():
        if short := _NO_CHECK_DIGIT.fullmatch(key):
            fitting = whole[key := "".join(short.groups())]
            key = min(fitting) if len(fitting) == 1 else key
        keys[name] = first.setdefault(key, name)
    return keys
