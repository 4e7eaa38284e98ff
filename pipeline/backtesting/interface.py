"""A backtest in one call, with no database, and the reading that the command shares with it."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any

from pipeline.backtesting.appointments import all_booked
from pipeline.backtesting.results import TrialFigures, Visit, Worked
from pipeline.backtesting.simulator import play
from pipeline.backtesting.trials import RULES, Blocks, Choices, Trial, trials_of
from pipeline.dispatch.terminal import Terminal
from pipeline.reading.applying.order.clock import SLOT_MINUTES
from pipeline.reading.config.model import Config
from pipeline.reading.parsed import ParsedSnapshots, ReadOptions
from pipeline.reading.snapshots import read_night
from pipeline.reading.traffic.file import LEAD_HOURS, LogOptions, read_traffic
from pipeline.reading.traffic.log import Entry, LeftOut, LogClock, Traffic
from pipeline.yard.admission import admit
from pipeline.yard.block import Block
from pipeline.yard.durations import HOUR
from pipeline.yard.errors import InputError


@dataclass(frozen=True, kw_only=True)
class TrialResult:
    """A block or the terminal, under one policy and setting."""

    block: str
    policy: str
    cranes: int
    housekeeping: float | None
    appointments: float | None
    repeat: int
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
    against: str | Iterable[str] = RULES,
    repeats: int | None = None,
    appointments: float | Iterable[float] = (),
    config: str | PathLike[str] | None = None,
    block: str | Iterable[str] = (),
    crane_gap: int | None = None,
    run_off_bays: int | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    lead_hours: float | None = None,
    start: datetime | None = None,
) -> Backtest:
    """Play a log of traffic from a snapshot, by plain rules and by the dispatcher.

    Each keyword is the option of `yardplan backtest` with that name. The trials run one by one.
    Raises InputError if anything cannot be read. Trucks that are left out give Python warnings.
    """
    rails = {"crane_gap": crane_gap, "run_off_bays": run_off_bays}
    options = ReadOptions(
        config=None if config is None else Path(config),
        block=_several(block),
        date_order=date_order,
        settings={key: value for key, value in rails.items() if value is not None},
    )
    read, log, trials = prepare(
        [Path(snapshot)],
        Path(traffic),
        options,
        LogOptions(timezone=timezone, lead_hours=lead_hours, start=start),
        Choices(
            cranes=_several(cranes),
            housekeeping=_several(housekeeping),
            appointments=_several(appointments),
            against=_several(against),
            repeats=repeats,
        ),
    )
    if read.refusals:
        raise InputError(read.causes)
    for warning in (*read.warnings, *log.warnings):
        warnings.warn(warning, stacklevel=2)
    return Backtest(trials=list(map(_result, trials)), left_out=log.left_out, clock=log.clock)


def prepare(
    snapshots: Sequence[Path],
    traffic: Path,
    options: ReadOptions,
    asked: LogOptions,
    choices: Choices,
) -> tuple[ParsedSnapshots, Traffic, list[Trial]]:
    """Read everything. Raises InputError unless there is a trial to play.

    Blocks that are asked for by name are played by themselves, even those of a terminal.
    """
    read = read_night(snapshots, replace(options, traffic=traffic))
    config = read.config or Config()
    layout = None if options.block else config.terminal
    if not read.blocks or (layout and read.refusals):
        raise InputError(read.causes)
    blocks: Blocks = [(own.block, own.settings) for own in read.blocks]
    if layout:
        # It refuses a layout that does not fit the blocks.
        Terminal(blocks, layout)
        read.warnings += layout.left_out(block.name for block, _ in blocks)
        blocks = [own for own in blocks if own[0].name in layout.blocks]
    is_whole = len(blocks) == len(read.blocks) and not (
        read.refusals or options.block or config.block
    )
    sites = [block for block, _ in blocks]
    log = read_traffic(
        traffic, sites, config, options, asked, whole_yard=is_whole, for_terminal=bool(layout)
    )
    for block in sites:
        read.warnings += _rule_warnings(block, log.entries.get(block.name, ()))
    if choices.appointments:
        log = _all_booked(log, config, asked)
    return read, log, trials_of(blocks, layout, log, choices)


def _all_booked(log: Traffic, config: Config, asked: LogOptions) -> Traffic:
    leads = asked.lead_hours, config.traffic.lead_hours, LEAD_HOURS
    lead = next(hours for hours in leads if hours is not None)
    slot = config.slot_minutes or SLOT_MINUTES
    entries = {
        block: all_booked(own, log.start, HOUR * lead, 60 * slot)
        for block, own in log.entries.items()
    }
    assumed = sum(len(entries[block]) - len(own) for block, own in log.entries.items())
    warning = (
        f"{log.source}: {assumed:,} of its trucks have no booking. Those that --appointments makes "
        f"book do so {lead:g} h before a slot of {slot:g} min, and keep it, which flatters them"
    )
    return replace(log, entries=entries, warnings=[*log.warnings, *[warning] * bool(assumed)])


def _several(given: Any) -> tuple[Any, ...]:
    return tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)


def _rule_warnings(block: Block, entries: Sequence[Entry]) -> Iterator[str]:
    """Of deliveries that a rule cannot bind, or that the block cannot take: one of each kind."""
    kinds = {replace(entry.unit, name=""): entry.unit for entry in reversed(entries) if entry.unit}
    for unit in kinds.values():
        try:
            yield from admit(block, block.stacks, unit).warnings
        except InputError as error:
            yield f"{error}, so it and any like it are turned away"


def _result(trial: Trial) -> TrialResult:
    played = play(trial)
    return TrialResult(
        block=trial.name,
        policy=trial.policy,
        cranes=trial.cranes,
        housekeeping=trial.housekeeping,
        appointments=trial.appointments,
        repeat=trial.repeat,
        figures=played.figures,
        work=played.work,
        visits=played.visits,
    )
