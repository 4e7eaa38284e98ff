"""Reads a log of traffic against the blocks of a snapshot."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import islice
from math import ceil
from pathlib import Path
from zoneinfo import ZoneInfo

from pipeline.files import limits
from pipeline.files.faults import Faults, locate, shown
from pipeline.files.text import Text, read_bytes, source_name
from pipeline.reading import folder
from pipeline.reading.applying.order.clock import SLOT_MINUTES
from pipeline.reading.applying.table import Table
from pipeline.reading.config.file import options_as_config, read_config
from pipeline.reading.config.model import Config
from pipeline.reading.inferring.logs import LOG_VOCABULARY, log_profile
from pipeline.reading.inferring.mark_codes import infer_mark_codes
from pipeline.reading.inferring.mark_columns import infer_mark_columns
from pipeline.reading.inferring.vocabulary import Vocabulary
from pipeline.reading.opening import read_table
from pipeline.reading.parsed import ParsedSnapshots, Reading, ReadOptions, Refusal
from pipeline.reading.profile import Profile
from pipeline.reading.tables.formats import is_plain_text, open_content
from pipeline.reading.traffic import rows
from pipeline.reading.traffic.inferring import infer_log
from pipeline.reading.traffic.lines import LogLines
from pipeline.reading.traffic.log import (
    BOOKING,
    MISFITS,
    TOO_EARLY,
    Entry,
    LeftOut,
    Traffic,
    left_out_percent,
)
from pipeline.reading.traffic.tidying import Ledger
from pipeline.reading.traffic.times import (
    ZONE_CURE,
    Instant,
    LogTimes,
    log_clock,
    seconds_of,
    time_zone,
)
from pipeline.yard.block import Block
from pipeline.yard.durations import DAY, HOUR
from pipeline.yard.errors import InputError, require_number

LEAD_HOURS, MAX_LEAD_HOURS = 4.0, 720
MAX_BYTES, MAX_LINES, MAX_DAYS = 64 * limits.MEGABYTE, 300_000, 400
# So many trucks may be left out of any log, however short.
_STRAYS = 3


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
    for_terminal: bool = False,
    reading: Reading | None = None,
) -> Traffic:
    """Raises InputError for a log that cannot be read, or has no truck for these blocks.

    Unless they are the `whole_yard`, the log may well hold other blocks' trucks. A log that is
    read `for_terminal` need name no blocks, and gives all of its entries under TERMINAL.
    """
    own, site = config.traffic, Profile(config, options_as_config(options.given()))
    lead = next(h for h in (asked.lead_hours, own.lead_hours, LEAD_HOURS) if h is not None)
    require_number("--lead-hours", lead, 0, MAX_LEAD_HOURS)
    slot = options.slot_minutes or config.slot_minutes or SLOT_MINUTES

    table = _table(path, LOG_VOCABULARY, log_profile(site), reading or Reading(source_name(path)))
    rows.drop_further_headings(table)
    times = LogTimes(table, _zone(config, asked.timezone))
    profile = infer_log(table, times, [block.name for block in blocks])
    rows.drop_what_did_not_happen(table, profile)
    rows.split_twins(table)
    infer_mark_columns(table)
    infer_mark_codes(table)
    lines = LogLines(table, profile, times)
    entries = lines.entries(HOUR * lead, 60 * slot)
    table.warn_of(
        lines.assumed,
        f"the log does not say when it was booked, so that is taken to be {lead:g} h before its "
        "appointment (--lead-hours)",
    )
    _warn_if_unbooked(table, entries)
    if not for_terminal:
        _check_blocks(table, entries, blocks, whole_yard)
    start = asked.start and _instant(asked.start, times, lines.instants())
    ledger = Ledger(blocks, whole_yard=whole_yard, is_terminal=for_terminal)
    traffic = _played(table, entries, ledger, lines.instants(), start)
    if idle := [b.name for b in blocks if b.name not in traffic.entries and not for_terminal]:
        table.warn(f"it has no truck for block {', '.join(idle[:40])}")
    clock = traffic.clock if times.is_absolute else replace(traffic.clock, offset=None)
    return replace(traffic, clock=clock, warnings=table.reading.all_warnings())


def read_log(path: Path, parsed: ParsedSnapshots, options: ReadOptions) -> Reading:
    """For `init` and `inspect`. The reading, and any refusal, are added to the snapshots'."""
    parsed.readings.append(reading := Reading(source_name(path)))
    config, blocks = parsed.config or Config(), [read.block for read in parsed.blocks]
    is_whole = not (parsed.refusals or options.block or config.block)
    try:
        traffic = read_traffic(
            path, blocks, config, options, LogOptions(),
            whole_yard=is_whole, for_terminal=bool(config.terminal), reading=reading,
        )  # fmt: skip
        kinds = Counter(entry.kind for own in traffic.entries.values() for entry in own)
        counts = ", ".join(f"{kind} {count:,}" for kind, count in sorted(kinds.items()))
        reading.note(f"from {traffic.clock.local(traffic.start):%F %R} it plays: {counts}")
    except InputError as error:
        reading.refuse(error)
        parsed.refusals.append(Refusal(reading.source, reading.source, str(error)))
    parsed.warnings += reading.all_warnings()
    return reading


def read_timed(
    path: Path, vocabulary: Vocabulary, profile: Profile, timezone: str | None = None
) -> tuple[Table, list[datetime]]:
    """Another kind of log, with each row's `time` on the terminal's clock.

    Each has its offset, which is 0 where nothing tells, so that differences are true seconds.
    """
    table = _table(path, vocabulary, profile, Reading(source_name(path)))
    rows.drop_further_headings(table)
    times = LogTimes(table, _zone(profile.config, timezone), ["time"])
    faults = Faults(table.source, table.entry)
    for line, cause in table.broken.items():
        faults.add(line, cause)
    cells = times.cells("time")
    instants = times.read("time", cells, faults)
    faults.raise_any()
    if None in instants:
        raise InputError(f"{table.locate(instants.index(None))}: it has no time")
    return table, [at.moment for at in instants if at]


def _zone(config: Config, asked: str | None) -> ZoneInfo | None:
    name = asked or config.traffic.timezone or config.timezone
    return time_zone(name) if name else None


def _table(path: Path, vocabulary: Vocabulary, profile: Profile, reading: Reading) -> Table:
    content = open_content(reading.source, read_bytes(path, MAX_BYTES), profile.encoding)
    if isinstance(content, Text) and is_plain_text(content):
        # Counting is far quicker than reading, and stops at the limit.
        lines = sum(1 for _ in islice(content.lines(), MAX_LINES + 1))
        limits.require_within(reading.source, lines, MAX_LINES, "lines of traffic")
    table = read_table(content, vocabulary, profile, reading)
    limits.require_within(table.source, len(table), MAX_LINES, "lines of traffic")
    return table


def _warn_if_unbooked(table: Table, entries: Sequence[Entry]) -> None:
    """Bookings are most of what a policy knows, so a column of them must not go unnoticed."""
    unused = [column.label for column in table.profile.columns if column.field is None]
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


def _instant(moment: datetime, times: LogTimes, instants: Sequence[Instant]) -> Instant:
    """With no zone given, the log's clock has the offset of its nearest time."""
    wall, given = seconds_of(moment), moment.utcoffset()
    if given is not None and not times.is_absolute:
        raise InputError(f"the start has a time zone, and the log's times have none: {ZONE_CURE}")
    at = times.local(wall) if given is None else times.in_utc(wall - given.total_seconds())
    if times.zone or not instants:
        return at
    offset = min(instants, key=lambda own: abs(own.seconds - at.seconds)).offset
    return Instant(wall - offset if given is None else at.seconds, offset)


def _played(
    table: Table,
    entries: Sequence[Entry],
    ledger: Ledger,
    instants: Sequence[Instant],
    given: Instant | None,
) -> Traffic:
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
    _require_agreement(table, ledger)
    return Traffic(
        source=table.source, clock=clock, start=start, entries=busy, left_out=ledger.left_out
    )


def _require_agreement(table: Table, ledger: Ledger) -> None:
    played = sum(entry.kind != BOOKING for own in ledger.entries.values() for entry in own)
    misfits = sum(truck.reason in MISFITS for truck in ledger.left_out)
    percent = left_out_percent(ledger.left_out, played)
    if misfits > _STRAYS and percent > table.profile.config.traffic.max_left_out_percent:
        cause = (
            f"{table.source}: {misfits:,} of its {misfits + played:,} trucks do not fit the "
            "snapshot, so the rest would tell little. See `yardplan inspect --traffic`, or play "
            f"them with `max_left_out_percent = {ceil(percent)}` under [traffic] in the config"
        )
        reasons = (text for text in table.reading.warnings if "the truck is left out" in text)
        raise InputError("\n".join([cause, *reasons]))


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
