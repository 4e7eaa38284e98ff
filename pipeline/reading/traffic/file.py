"""Reads a log of traffic against the blocks of a snapshot."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from pipeline.files.faults import shown
from pipeline.files.text import source_name
from pipeline.reading.applying.conformity import require_conformity
from pipeline.reading.applying.order.clock import SLOT_MINUTES
from pipeline.reading.applying.table import Table
from pipeline.reading.config.file import options_as_config
from pipeline.reading.config.model import Config
from pipeline.reading.inferring.logs import LOG_VOCABULARY, log_profile
from pipeline.reading.inferring.mark_codes import infer_mark_codes
from pipeline.reading.inferring.undecided import name_the_undecided
from pipeline.reading.parsed import ParsedSnapshots, Reading, ReadOptions, Refusal
from pipeline.reading.profile import Profile
from pipeline.reading.traffic.cancelling import cancellations, take_back, void_rows
from pipeline.reading.traffic.fitting import check_blocks, fitted, start_instant
from pipeline.reading.traffic.inferring import infer_log
from pipeline.reading.traffic.lines import LogLines
from pipeline.reading.traffic.log import Entry, Traffic
from pipeline.reading.traffic.opening import open_log, split_loads
from pipeline.reading.traffic.tidying import Ledger
from pipeline.yard.block import Block
from pipeline.yard.durations import HOUR
from pipeline.yard.errors import InputError, require_number

LEAD_HOURS, MAX_LEAD_HOURS = 4.0, 720


@dataclass(frozen=True, kw_only=True)
class LogOptions:
    """What the command line says of a log. It beats the config's [traffic]."""

    timezone: str | None = None
    # How long before its appointment a booking was made, where the log does not say.
    lead_hours: float | None = None
    # When the yard stood as in the snapshot. With None it is worked out from the log.
    start: datetime | None = None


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

    reading = reading or Reading(source_name(path))
    table, times = open_log(path, LOG_VOCABULARY, log_profile(site), reading, asked.timezone)
    split_loads(table)
    profile = infer_log(table, times, [block.name for block in blocks], whole_yard)
    void = void_rows(table, profile.events, profile.statuses)
    cancelled = list(cancellations(table, profile, times, void)) if void else []
    table.warn_of(sorted(void), "passed over, as it is cancelled, only foreseen, or no move")
    table.leave_out(void)
    infer_mark_codes(table)
    name_the_undecided(table)
    require_conformity(table)
    lines = LogLines(table, profile, times)
    entries = lines.entries(HOUR * lead, 60 * slot)
    table.warn_of(
        lines.assumed,
        f"the log does not say when it was booked, so that is taken to be {lead:g} h before its "
        "appointment (--lead-hours)",
    )
    _warn_if_unbooked(table, entries)
    entries = take_back(table, entries, cancelled) if cancelled else entries
    if not for_terminal:
        check_blocks(table, entries, blocks, whole_yard)
    start = start_instant(asked.start, times, lines.instants) if asked.start else None
    ledger = Ledger(blocks, whole_yard=whole_yard, is_terminal=for_terminal)
    traffic = fitted(table, entries, ledger, lines.instants, start)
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


def _warn_if_unbooked(table: Table, entries: Sequence[Entry]) -> None:
    """Bookings are most of what a policy knows, so a column of them must not go unnoticed."""
    unused = [column.label for column in table.profile.columns if column.field is None]
    if unused and not any(entry.window for entry in entries):
        table.reading.warn(
            f"{table.source}: no appointments were found in it. If one of "
            f"{', '.join(map(shown, unused[:20]))} has them, name it as `from` under "
            "[traffic.columns] in the config"
        )
