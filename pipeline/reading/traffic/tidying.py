"""Sets a log against its snapshot, and keeps the trucks that can have come to that yard."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from pipeline.files.names import loose_name
from pipeline.reading.traffic.log import BOOKING, DELIVERY, PICKUP, Entry, LeftOut
from pipeline.yard.block import Block, Container

TOO_EARLY = "it came before the snapshot"
REPEATED = "it repeats another line"
ALREADY_THERE = "it brings a container that is in the yard already"
NOT_THERE = "it comes for a container that is not in the yard"
OTHER_BLOCK = "its block is not among those backtested"
NO_BLOCK = "the log does not say to which block it went"


class Ledger:
    """Follows where each container is, by the log alone. Give it the entries in order of time."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self._blocks = {loose_name(block.name): block.name for block in blocks}
        self._spellings = {loose_name(unit.name): unit.name for block in blocks for unit in block}
        self._inside = {unit.name: (block.name, unit) for block in blocks for unit in block}
        self._at_first = {block.name: Counter(unit.length for unit in block) for block in blocks}
        self._lengths = {name: held.copy() for name, held in self._at_first.items()}
        # Containers that came to no block of ours, with the reason.
        self._outside: dict[str, str] = {}
        self._last_trucks: dict[str, tuple[float, str]] = {}
        # The latest booking of each container that is not in the yard yet.
        self._early: dict[str, Entry] = {}
        self.entries: dict[str, list[Entry]] = defaultdict(list)
        self.left_out: list[LeftOut] = []
        # Deliveries that were given a length, and pickups that the log puts in another block.
        self.sized: list[Entry] = []
        self.misplaced: list[Entry] = []

    def in_order(self, entries: Sequence[Entry]) -> list[Entry]:
        """Sorted whatever the order of the lines, and with each container spelled in one way."""

        def spelled(name: str) -> str:
            is_exact = name in self._inside
            return name if is_exact else self._spellings.setdefault(loose_name(name), name)

        alike = (e._replace(container=spelled(e.container)) for e in entries)
        return sorted(alike, key=lambda entry: (entry.time, entry.container, entry.line))

    def snapshot_moment(self, entries: Sequence[Entry]) -> float | None:
        """The time of the last truck before the snapshot, or None if the log begins after it.

        That is the earliest moment at which the log's yard is most like the snapshot's.
        """
        there: dict[str, bool] = {}
        likeness, best, moment = 0, 0, None
        for time, together in groupby(entries, lambda entry: entry.time):
            for entry in together:
                name, comes = entry.container, entry.kind == DELIVERY
                stands = name in self._inside
                if entry.kind == BOOKING or not (stands or name in there or self._home(entry)):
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
            self._leave_out(entry, TOO_EARLY)
            if entry.kind == PICKUP:
                self._early.pop(entry.container, None)
        for name in sorted(self._early.keys() & self._inside.keys()):
            self._book(self._early.pop(name)._replace(time=start))

    def follow(self, entries: Sequence[Entry]) -> None:
        for entry in self._with_ties_settled(entries):
            if entry.kind == BOOKING:
                self._book(entry)
            elif self._last_trucks.get(entry.container) == (entry.time, entry.kind):
                self._leave_out(entry, REPEATED)
            else:
                self._last_trucks[entry.container] = entry.time, entry.kind
                (self._deliver if entry.kind == DELIVERY else self._pick_up)(entry)

    def unused_bookings(self) -> list[Entry]:
        """Those that still wait for their container, as far as they may be meant for our blocks."""
        waiting = (entry for name, entry in self._early.items() if name not in self._outside)
        return [entry for entry in waiting if not entry.block or self._home(entry)]

    def _with_ties_settled(self, entries: Sequence[Entry]) -> Iterator[Entry]:
        """A container that leaves and comes at one moment does first whichever it can."""
        for (_, name), tied in groupby(entries, lambda entry: (entry.time, entry.container)):
            order = (
                (BOOKING, PICKUP, DELIVERY) if name in self._inside else (DELIVERY, BOOKING, PICKUP)
            )
            yield from sorted(tied, key=lambda entry: order.index(entry.kind))

    def _home(self, entry: Entry) -> str | None:
        if entry.block:
            return self._blocks.get(loose_name(entry.block))
        return next(iter(self._blocks.values())) if len(self._blocks) == 1 else None

    def _book(self, entry: Entry) -> None:
        if entry.container in self._inside:
            self.entries[self._inside[entry.container][0]].append(entry)
        else:
            self._early[entry.container] = entry

    def _deliver(self, entry: Entry) -> None:
        name, block = entry.container, self._home(entry)
        if block is None:
            self._outside[name] = OTHER_BLOCK if entry.block else NO_BLOCK
            self._leave_out(entry, self._outside[name])
        elif name in self._inside:
            self._leave_out(entry, ALREADY_THERE)
        else:
            unit = replace(entry.unit or Container(name), name=name)
            if unit.length is None and (length := self._scarcest_length(block)):
                unit = replace(unit, length=length)
                self.sized.append(entry)
            self._inside[name] = block, unit
            self._lengths[block][unit.length] += 1
            self.entries[block].append(entry._replace(unit=unit))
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
            reason = OTHER_BLOCK if entry.block and not self._home(entry) else NOT_THERE
            self._leave_out(entry, self._outside.pop(entry.container, reason))
            return
        block, unit = self._inside.pop(entry.container)
        self._lengths[block][unit.length] -= 1
        self.entries[block].append(entry)
        if entry.block and self._home(entry) != block:
            self.misplaced.append(entry)

    def _leave_out(self, entry: Entry, reason: str) -> None:
        self.left_out.append(LeftOut(entry.time, entry.kind, entry.container, entry.line, reason))
