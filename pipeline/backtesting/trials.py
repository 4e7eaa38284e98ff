"""A trial is a block's or a terminal's traffic under one policy and setting."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import TYPE_CHECKING, TypeVar

from pipeline.reading.traffic.log import TERMINAL, Entry, LogClock, Traffic
from pipeline.yard.block import Block
from pipeline.yard.durations import DAY
from pipeline.yard.errors import InputError, require_choice, require_number
from pipeline.yard.rails import crane_reaches, run_off_remedy
from pipeline.yard.settings import Settings

if TYPE_CHECKING:
    from pipeline.yard.terminal import TerminalLayout

FIRST_COME, NEAREST, YARDPLAN = "first-come", "nearest", "yardplan"
RULES = (FIRST_COME, NEAREST)
MAX_TRIALS, USUAL_REPEATS = 2_000, 3

Blocks = Sequence[tuple[Block, Settings]]
_Number = TypeVar("_Number", int, float)


@dataclass(frozen=True, kw_only=True)
class Trial:
    """With no `layout`, it has one block, which has cranes of its own."""

    blocks: Blocks
    layout: "TerminalLayout | None" = None
    policy: str
    # Counts a backtest's combinations from 1. Its blocks and repeats are added up by this.
    setting: int
    # Trials with the same number meet the same scatter of times.
    repeat: int = 1
    # The percentage of trucks that keep their bookings. With None, all do.
    appointments: float | None = None
    start: float
    entries: Sequence[Entry]

    @property
    def name(self) -> str:
        return "terminal" if self.layout else self.blocks[0][0].name

    @property
    def cranes(self) -> int:
        return len(self.layout.cranes) if self.layout else self.blocks[0][1].cranes

    @property
    def housekeeping(self) -> float | None:
        """None if its blocks differ."""
        minutes, *others = {settings.housekeeping for _, settings in self.blocks}
        return None if others else minutes

    @property
    def ship_weight(self) -> float | None:
        return self.layout.ship_weight if self.layout else None


@dataclass(frozen=True, kw_only=True)
class Choices:
    """What to try, in every combination. With no values given, the config or the log has it."""

    cranes: Sequence[int] = ()
    housekeeping: Sequence[float] = ()
    appointments: Sequence[float] = ()
    against: Sequence[str] = RULES
    repeats: int | None = None

    def __post_init__(self) -> None:
        for rule in self.against or [""]:
            require_choice("--against", rule, RULES)
        for percent in self.appointments:
            require_number("--appointments", percent, 0, 100)
        if self.repeats is not None:
            require_number("--repeats", self.repeats, 1, MAX_TRIALS, whole=True)


def trials_of(
    blocks: Blocks, layout: "TerminalLayout | None", traffic: Traffic, choices: Choices
) -> list[Trial]:
    """For the terminal, or for each block that has traffic. A plain rule does no spare work."""
    repeats = choices.repeats or (USUAL_REPEATS if layout else 1)
    if repeats > 1 and not layout:
        raise InputError("--repeats needs a [terminal] in the config: a block's times never vary")
    policies: list[tuple[str, float | None]] = [(r, 0.0) for r in RULES if r in choices.against]
    policies += [(YARDPLAN, each) for each in _each(choices.housekeeping)]
    options = _each(choices.cranes), _each(choices.appointments), policies
    if (total := len(traffic.entries) * math.prod(map(len, options)) * repeats) > MAX_TRIALS:
        raise InputError(
            f"that makes {total:,} trials, over the limit of {MAX_TRIALS:,}: "
            "try fewer blocks, settings or repeats at once"
        )

    blocks = [(_on_the_clock(block, traffic.clock), settings) for block, settings in blocks]
    grounds = {TERMINAL: blocks} if layout else {own[0].name: [own] for own in blocks}
    return [
        Trial(
            blocks=varied(own, 1 if layout else count, spare),
            layout=layout and _resized(layout, own, count),
            policy=policy,
            setting=setting,
            repeat=repeat,
            appointments=percent,
            start=traffic.start,
            entries=traffic.entries[name],
        )
        for name, own in grounds.items()
        if layout or name in traffic.entries
        for setting, (count, percent, (policy, spare)) in enumerate(product(*options), 1)
        for repeat in range(1, repeats + 1)
    ]


def varied(blocks: Blocks, cranes: int | None, housekeeping: float | None) -> Blocks:
    """With None, each block keeps its own."""
    asked = {"cranes": cranes, "housekeeping": housekeeping}
    changes = {key: value for key, value in asked.items() if value is not None}
    return [(block, _varied(block, settings, changes)) for block, settings in blocks]


def _each(values: Sequence[_Number]) -> Sequence[_Number | None]:
    return sorted(set(values)) or [None]


def _varied(block: Block, settings: Settings, changes: dict[str, float]) -> Settings:
    try:
        # No plan is searched for, so the method is beside the point.
        settings = replace(settings, method="search", **changes)  # type: ignore[arg-type]
    except InputError as error:
        raise InputError(f"block {block.name}: {error}") from None
    if settings.cranes > len(block.bays):
        raise InputError(f"block {block.name} has fewer bays than the {settings.cranes} cranes")
    reaches = crane_reaches(block, settings).values()
    for bay in block.bays:
        if not any(reach.covers(bay) for reach in reaches):
            remedy = run_off_remedy(block, settings)
            raise InputError(f"no crane reaches bay {bay} of block {block.name}: {remedy}")
    return settings


def _resized(layout: "TerminalLayout", blocks: Blocks, size: int | None) -> "TerminalLayout":
    """The config's first cranes. Any further one starts where it is farthest from the others."""
    from pipeline.yard.terminal import MAX_FLEET, FleetCrane

    if size is None:
        return layout
    require_number("--cranes", size, 1, MAX_FLEET, whole=True)
    fleet = dict(list(layout.cranes.items())[:size])
    names = (name for n in range(1, 2 * size) if (name := f"extra-{n}") not in fleet)

    def places() -> Iterator[tuple[tuple[int, int], str, int]]:
        for block, settings in blocks:
            taken = [crane.bay for crane in fleet.values() if crane.block == block.name]
            for bay in block.bays if taken else [block.bays[len(block.bays) // 2]]:
                room = min((abs(bay - other) for other in taken), default=0)
                if not taken or (settings.crane_gap and room >= settings.crane_gap):
                    yield (len(taken), -room), block.name, bay

    while len(fleet) < size:
        if not (best := min(places(), default=None)):
            raise InputError(
                f"there is no place for crane {len(fleet) + 1} of the fleet: two in one block "
                "need a crane_gap, and must stand as far apart"
            )
        fleet[next(names)] = FleetCrane(block=best[1], bay=best[2])
    return layout.model_copy(update={"cranes": fleet})


def _on_the_clock(block: Block, clock: LogClock) -> Block:
    """The snapshot's own appointments, counted from the traffic's midnight."""
    bookings = block.bookings
    shift: float = ((bookings.midnight or clock.midnight) - clock.midnight).days * DAY
    if clock.offset is not None and bookings.utc_offset is not None:
        shift += clock.offset - bookings.utc_offset
    windows = {
        name: (start + shift, end + shift) for name, (start, end) in bookings.windows.items()
    }
    moved = replace(bookings, windows=windows, midnight=clock.midnight, utc_offset=None, until=None)
    return replace(block, bookings=moved)
