"""A backtest in one call, with no database, and the reading that the command shares with it."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.backtesting.results import TrialFigures, Visit, Worked
from pipeline.backtesting.simulator import play
from pipeline.backtesting.trials import Trial, trials_of
from pipeline.reading.parsed import ReadOptions
from pipeline.reading.traffic.log import Entry, LeftOut, LogClock, Traffic
from pipeline.yard.admission import admit
from pipeline.yard.block import Block
from pipeline.yard.errors import InputError

if TYPE_CHECKING:
    from pipeline.reading.parsed import ParsedSnapshots
    from pipeline.reading.traffic.file import LogOptions


@dataclass(frozen=True, kw_only=True)
class TrialResult:
    """One block under one policy and setting."""

    block: str
    policy: str
    cranes: int
    housekeeping: float
    figures: TrialFigures
    work: Sequence[Worked]
    visits: Sequence[Visit]


@dataclass(frozen=True, kw_only=True)
class Backtest:
    """Times are in seconds, which `clock.local` turns into datetimes."""

    trials: Sequence[TrialResult]
    left_out: Sequence[LeftOut]
    clock: LogClock


def backtest(
    snapshot: str | PathLike[str],
    traffic: str | PathLike[str],
    *,
    cranes: int | Iterable[int] = (),
    housekeeping: float | Iterable[float] = (),
    config: str | PathLike[str] | None = None,
    block: str | Iterable[str] = (),
    crane_gap: int | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    lead_hours: float | None = None,
    start: datetime | None = None,
) -> Backtest:
    """Play a log of traffic from a snapshot, by first come and by `Dispatcher`.

    Each keyword is the option of `yardplan backtest` with that name. The trials run one by one.
    Raises InputError if anything cannot be read. Trucks that are left out give Python warnings.
    """
    # Every command imports the package, and most have no use for the readers.
    from pipeline.reading.traffic.file import LogOptions

    options = ReadOptions(
        config=None if config is None else Path(config),
        block=(block,) if isinstance(block, str) else tuple(block),
        date_order=date_order,
        settings={} if crane_gap is None else {"crane_gap": crane_gap},
    )
    night, log, trials = prepare(
        [Path(snapshot)],
        Path(traffic),
        options,
        LogOptions(timezone=timezone, lead_hours=lead_hours, start=start),
        list(cranes) if isinstance(cranes, Iterable) else [cranes],
        list(housekeeping) if isinstance(housekeeping, Iterable) else [housekeeping],
    )
    if night.refusals:
        raise InputError(_causes(night))
    for warning in (*night.warnings, *log.warnings):
        warnings.warn(warning, stacklevel=2)
    return Backtest(trials=list(map(_result, trials)), left_out=log.left_out, clock=log.clock)


def prepare(
    snapshots: Sequence[Path],
    traffic: Path,
    options: ReadOptions,
    asked: "LogOptions",
    cranes: Sequence[int],
    housekeeping: Sequence[float],
) -> tuple["ParsedSnapshots", Traffic, list[Trial]]:
    """Read everything. Raises InputError unless there is a trial to play."""
    from pipeline.reading.snapshots import read_night
    from pipeline.reading.traffic.file import read_traffic, site_config

    night = read_night(snapshots, replace(options, traffic=traffic))
    if not night.blocks:
        raise InputError(_causes(night))
    blocks = [(read.block, read.settings) for read in night.blocks]
    config = site_config(snapshots, options)
    is_whole = not (night.refusals or options.block or config.block)
    log = read_traffic(
        traffic, [block for block, _ in blocks], config, options, asked, whole_yard=is_whole
    )
    for block, _ in blocks:
        night.warnings += _rule_warnings(block, log.entries.get(block.name, ()))
    return night, log, trials_of(blocks, log, cranes, housekeeping)


def _rule_warnings(block: Block, entries: Sequence[Entry]) -> Iterator[str]:
    """Of deliveries that a rule cannot bind, or that the block cannot take: one of each kind."""
    kinds = {replace(entry.unit, name=""): entry.unit for entry in reversed(entries) if entry.unit}
    for unit in kinds.values():
        try:
            yield from admit(block, block.stacks, unit).warnings
        except InputError as error:
            yield f"{error}, so it and any like it are turned away"


def _causes(night: "ParsedSnapshots") -> str:
    return "\n".join(dict.fromkeys(refusal.cause for refusal in night.refusals))


def _result(trial: Trial) -> TrialResult:
    played = play(trial)
    return TrialResult(
        block=trial.block.name,
        policy=trial.policy,
        cranes=trial.settings.cranes,
        housekeeping=trial.settings.housekeeping,
        figures=played.figures,
        work=played.work,
        visits=played.visits,
    )
