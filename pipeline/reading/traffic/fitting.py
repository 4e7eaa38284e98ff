"""Finds the moment of the snapshot in a log, and says what of the log does not fit it."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import UTC, datetime
from math import ceil
from operator import attrgetter

from pipeline.files.faults import locate
from pipeline.reading.applying.table import Table
from pipeline.reading.grouping import grouped
from pipeline.reading.traffic.log import BOOKING, MISFITS, TOO_EARLY, Entry, LeftOut, Traffic
from pipeline.reading.traffic.tidying import Ledger
from pipeline.reading.traffic.times import ZONE_CURE, LogTimes, in_zone, log_clock
from pipeline.yard.block import Block
from pipeline.yard.durations import DAY
from pipeline.yard.errors import InputError

MAX_DAYS = 400
# So many trucks may be left out of any log, however short.
_STRAYS = 3


def check_blocks(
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
        table.warn(f"it names no blocks, so every delivery goes to {blocks[0].name}")


def start_instant(moment: datetime, times: LogTimes, instants: Sequence[datetime]) -> datetime:
    """With no zone given, the log's clock has the offset of its nearest time."""
    if moment.tzinfo and not times.is_absolute:
        raise InputError(f"the start has a time zone, and the log's times have none: {ZONE_CURE}")
    about = in_zone(moment, UTC)
    nearest = min(instants, key=lambda own: abs(own - about), default=about)
    return in_zone(moment, times.zone or nearest.tzinfo)


def fitted(
    table: Table,
    entries: Sequence[Entry],
    ledger: Ledger,
    instants: Sequence[datetime],
    given: datetime | None,
) -> Traffic:
    entries = ledger.in_order(entries)
    moment = given.timestamp() if given else ledger.snapshot_moment(entries)
    # A truck at the moment that is given is still to come. One at the inferred moment has been.
    split = bisect_left if given else bisect_right
    early = 0 if moment is None else split(entries, moment, key=attrgetter("time"))
    if not (trucks := _trucks(entries[early:])):
        after = " after the snapshot: --start says when that was taken" if early else ""
        raise InputError(f"{table.source}: it has no truck{after}")
    first = given or next(at for at in instants if at.timestamp() == trucks[0].time)
    _require_span(table, trucks, first.timestamp())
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
        when = f"{clock.local(since):%F %R}"
        table.warn(f"the clocks have changed by {when}, and waits are counted through that")
    busy = {name: own for name, own in ledger.entries.items() if _trucks(own)}
    if not busy:
        cause = f"{table.source}: none of its trucks fits the snapshot"
        raise InputError("\n".join([cause, *table.reading.all_warnings()[-10:]]))
    _require_agreement(table, ledger)
    return Traffic(table.source, clock, start, busy, ledger.left_out)


def _trucks(entries: Sequence[Entry]) -> list[Entry]:
    return [entry for entry in entries if entry.kind != BOOKING]


def _require_agreement(table: Table, ledger: Ledger) -> None:
    played = sum(len(_trucks(own)) for own in ledger.entries.values())
    misfits = sum(truck.reason in MISFITS for truck in ledger.left_out)
    percent = 100 * misfits / (misfits + played)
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


def warn_of_lines(table: Table, trucks: Sequence[Entry | LeftOut], what: str) -> None:
    if trucks:
        first = min(trucks, key=lambda truck: truck.line)
        count = f" ({len(trucks):,} in all)" if trucks[1:] else ""
        where = locate(table.source, first.line, first.container, table.entry)
        table.reading.warn(f"{where}: {what}{count}")


def _warn(table: Table, ledger: Ledger, start: str) -> None:
    for reason, trucks in grouped((truck.reason, truck) for truck in ledger.left_out).items():
        detail = f", which is taken to show {start} (--start)" if reason == TOO_EARLY else ""
        warn_of_lines(table, trucks, f"the truck is left out, because {reason}{detail}")
    for remark, entries in ledger.remarks.items():
        warn_of_lines(table, entries, remark)
