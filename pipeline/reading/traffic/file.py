"""Reads a log of traffic against the blocks of a snapshot."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any

from pipeline.files import limits
from pipeline.files.faults import locate, shown
from pipeline.files.text import Text, read_bytes, source_name
from pipeline.reading import folder
from pipeline.reading.blocks.order.clock import SLOT_MINUTES
from pipeline.reading.config.file import Config, Dialect, read_config
from pipeline.reading.config.keys import as_list
from pipeline.reading.parsed import Reading, ReadOptions
from pipeline.reading.tables.formats import is_plain_text
from pipeline.reading.traffic.headings import FIELDS, IGNORED, traffic_vocabulary
from pipeline.reading.traffic.lines import LogLines
from pipeline.reading.traffic.log import BOOKING, DELIVERY, PICKUP, Entry, LeftOut, Traffic
from pipeline.reading.traffic.tidying import TOO_EARLY, Ledger
from pipeline.reading.traffic.times import Instant, log_clock, seconds_of, time_zone
from pipeline.reading.units.columns import Table, open_content, read_table
from pipeline.yard.block import Block
from pipeline.yard.durations import DAY, HOUR
from pipeline.yard.errors import InputError, require_number

LEAD_HOURS, MAX_LEAD_HOURS = 4.0, 720
MAX_BYTES, MAX_LINES, MAX_DAYS = 64 * limits.MEGABYTE, 300_000, 400


@dataclass(frozen=True, kw_only=True)
class LogOptions:
    """What the command line says of a log. It beats the config's [traffic]."""

    timezone: str | None = None
    # How long before its appointment a booking was made, where the log does not say.
    lead_hours: float | None = None
    # When the yard stood as in the snapshot. With None it is worked out from the log.
    start: datetime | None = None


def site_config(snapshots: Sequence[Path], options: ReadOptions) -> Config:
    """The config that is named, or else that of the first snapshot."""
    path = (
        options.config
        or folder.gather(snapshots, [options.order, options.traffic]).sources[0].config
    )
    return read_config(path) if path else Config()


def read_traffic(
    path: Path,
    blocks: Sequence[Block],
    config: Config,
    options: ReadOptions,
    asked: LogOptions,
    *,
    whole_yard: bool = True,
) -> Traffic:
    """Raises InputError for a log that cannot be read, or has no truck for these blocks.

    Unless they are the `whole_yard`, the log may well hold other blocks' trucks.
    """
    own, dialect = config.values.get("traffic", {}), config.dialect(options)
    zone = asked.timezone or own.get("timezone")
    lead = own.get("lead_hours", LEAD_HOURS) if asked.lead_hours is None else asked.lead_hours
    require_number("--lead-hours", lead, 0, MAX_LEAD_HOURS)
    slot = options.slot_minutes or config.values.get("slot_minutes", SLOT_MINUTES)
    kinds = (DELIVERY, BOOKING, PICKUP, IGNORED)
    own_words = {word.casefold(): kind for kind in kinds for word in own.get(kind, ())}

    table = _table(path, own, config.source, dialect)
    lines = LogLines(table, dialect, time_zone(zone) if zone else None)
    entries = lines.entries(own_words, HOUR * lead, 60 * slot)
    table.warn_of(
        lines.assumed,
        f"the log does not say when it was booked, so that is taken to be {lead:g} h before its "
        "appointment (--lead-hours)",
    )
    _warn_if_unbooked(table, entries)
    _check_blocks(table, entries, blocks, whole_yard)
    start = _instant(asked.start, lines) if asked.start else None
    return _played(table, entries, blocks, lines.instants(), start)


def _table(path: Path, own: Mapping[str, Any], config: str, dialect: Dialect) -> Table:
    mapped = {name: tuple(as_list(given or [])) for name, given in own.get("columns", {}).items()}
    if unknown := sorted(mapped.keys() - set(FIELDS)):
        raise InputError(
            f"{config}: in [traffic.columns], unknown key {unknown[0][:60]!r}: "
            f"the keys here are {', '.join(FIELDS)}"
        )
    reading = Reading(source_name(path))
    content = open_content(reading.source, read_bytes(path, MAX_BYTES), dialect.encoding)
    if isinstance(content, Text) and is_plain_text(content):
        # Counting is far quicker than reading, and stops at the limit.
        lines = sum(1 for _ in islice(content.lines(), MAX_LINES + 1))
        limits.require_within(reading.source, lines, MAX_LINES, "lines of traffic")
    table = read_table(
        content, traffic_vocabulary(mapped, dialect.snapshot.values), reading, own.get("sheet")
    )
    limits.require_within(table.source, len(table), MAX_LINES, "lines of traffic")
    return table


def _warn_if_unbooked(table: Table, entries: Sequence[Entry]) -> None:
    """Bookings are most of what a policy knows, so a column of them must not go unnoticed."""
    unused = [column.label for column in table.reading.columns if column.field is None]
    if unused and not any(entry.window for entry in entries):
        table.reading.warn(
            f"{table.source}: no appointments were found in it. If one of "
            f"{', '.join(map(shown, unused[:20]))} has them, name it as `from` under "
            "[traffic.columns] in the config"
        )


def _check_blocks(
    table: Table, entries: Sequence[Entry], blocks: Sequence[Block], whole_yard: bool
) -> None:
    if any(entry.block for entry in entries) or not any(entry.unit for entry in entries):
        return
    if len(blocks) > 1:
        raise InputError(
            f"{table.source}: it does not say to which of the {len(blocks):,} blocks "
            "each delivery went: export the block too, or name its column as `block` under "
            "[traffic.columns] in the config"
        )
    if not whole_yard:
        table.reading.warn(
            f"{table.source}: it names no blocks, so every delivery goes to {blocks[0].name}"
        )


def _instant(moment: datetime, lines: LogLines) -> Instant:
    """On the log's own clock, which has the offset of its nearest time if no zone is given."""
    wall = seconds_of(moment)
    nearest = min(lines.instants(), key=lambda at: abs(at.on_the_wall - wall), default=None)
    offset = lines.times.local(wall).offset or (nearest.offset if nearest else 0)
    return Instant(wall - offset, offset)


def _played(
    table: Table,
    entries: Sequence[Entry],
    blocks: Sequence[Block],
    instants: Sequence[Instant],
    given: Instant | None,
) -> Traffic:
    ledger = Ledger(blocks)
    entries = ledger.in_order(entries)
    moment = given.seconds if given else ledger.snapshot_moment(entries)
    # A truck at the moment that is given is still to come. One at the inferred moment has been.
    early = sum(
        moment is not None and (e.time < moment if given else e.time <= moment) for e in entries
    )
    trucks = [entry for entry in entries[early:] if entry.kind != BOOKING]
    if not trucks:
        after = " after the snapshot: --start says when that was taken" if early else ""
        raise InputError(f"{table.source}: it has no truck{after}")
    first = given or next(at for at in instants if at.seconds == trucks[0].time)
    _require_span(table, trucks, first.seconds)
    clock, origin = log_clock(first, instants)
    # Bookings may be days older than the first truck, and must not buy days of spare work.
    start = round(max(0, (entries[0].time if moment is None else moment) - origin), 3)

    def counted(entry: Entry) -> Entry:
        window = entry.window and (entry.window[0] - origin, entry.window[1] - origin)
        return entry._replace(time=round(entry.time - origin, 3), window=window)

    ledger.pass_over(list(map(counted, entries[:early])), start)
    ledger.follow(list(map(counted, entries[early:])))
    _warn(table, ledger, f"{clock.local(start):%F %T}")
    for since, _ in clock.changes:
        table.reading.warn(
            f"{table.source}: the clocks have changed by {clock.local(since):%F %R}, and waits are "
            "counted through that"
        )
    busy = {
        block: entries
        for block, entries in ledger.entries.items()
        if any(entry.kind != BOOKING for entry in entries)
    }
    if not busy:
        cause = f"{table.source}: none of its trucks fits the snapshot"
        raise InputError("\n".join([cause, *table.reading.all_warnings()[-10:]]))
    if idle := [block.name for block in blocks if block.name not in busy]:
        table.reading.warn(f"{table.source}: it has no truck for block {', '.join(idle[:40])}")
    return Traffic(
        source=table.source,
        clock=clock,
        start=start,
        entries=busy,
        left_out=ledger.left_out,
        warnings=table.reading.all_warnings(),
    )


def _require_span(table: Table, trucks: Sequence[Entry], start: float) -> None:
    if trucks[-1].time - start <= MAX_DAYS * DAY:
        return
    middle = trucks[len(trucks) // 2].time
    odd = trucks[-1] if trucks[-1].time - middle >= middle - start else trucks[0]
    raise InputError(
        f"{locate(table.source, odd.line, odd.container, table.entry)}: with it the traffic spans "
        f"{(trucks[-1].time - start) / DAY:,.0f} days, over the limit of {MAX_DAYS}: check its date"
    )


def _warn(table: Table, ledger: Ledger, start: str) -> None:
    def warn_of(trucks: Sequence[Entry | LeftOut], what: str) -> None:
        if trucks:
            first = min(trucks, key=lambda truck: truck.line)
            count = f" ({len(trucks):,} in all)" if trucks[1:] else ""
            where = locate(table.source, first.line, first.container, table.entry)
            table.reading.warn(f"{where}: {what}{count}")

    by_reason = defaultdict(list)
    for truck in ledger.left_out:
        by_reason[truck.reason].append(truck)
    for reason, trucks in by_reason.items():
        detail = f", which is taken to show {start} (--start)" if reason == TOO_EARLY else ""
        warn_of(trucks, f"the truck is left out, because {reason}{detail}")
    warn_of(ledger.unused_bookings(), "its booking is passed over, as it never is in the yard")
    warn_of(
        ledger.sized, "its length is not given, so it gets the one that the block is shortest of"
    )
    warn_of(
        ledger.misplaced, "it is fetched from the block where it stands, not the one named here"
    )
