"""A trial is one block's traffic under one policy and setting. These are the ones to play."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import product

from pipeline.reading.traffic.log import Entry, Traffic
from pipeline.yard.block import Block
from pipeline.yard.durations import DAY
from pipeline.yard.errors import InputError
from pipeline.yard.settings import Settings

FIRST_COME, YARDPLAN = "first-come", "yardplan"
MAX_TRIALS = 2_000


@dataclass(frozen=True, kw_only=True)
class Trial:
    block: Block
    settings: Settings
    policy: str
    # Counts a backtest's combinations from 1. Its blocks' trials are added up by this.
    setting: int
    start: float
    entries: Sequence[Entry]


def trials_of(
    blocks: Sequence[tuple[Block, Settings]],
    traffic: Traffic,
    cranes: Sequence[int] = (),
    housekeeping: Sequence[float] = (),
) -> list[Trial]:
    """Each combination, for each block that has traffic. With no values given, a block has its own.

    First come does no spare work, so it is played once for each number of cranes.
    """
    counts = [{"cranes": count} for count in sorted(set(cranes))] or [{}]
    minutes = [(YARDPLAN, {"housekeeping": each}) for each in sorted(set(housekeeping))]
    policies = [(FIRST_COME, {"housekeeping": 0.0}), *(minutes or [(YARDPLAN, {})])]
    if (count := len(traffic.entries) * len(counts) * len(policies)) > MAX_TRIALS:
        raise InputError(
            f"that makes {count:,} trials, over the limit of {MAX_TRIALS:,}: "
            "try fewer blocks or settings at once"
        )

    def of_block(block: Block, settings: Settings) -> Iterator[Trial]:
        for setting, (crew, (policy, spare)) in enumerate(product(counts, policies), 1):
            yield Trial(
                block=block,
                settings=_varied(block, settings, crew | spare),
                policy=policy,
                setting=setting,
                start=traffic.start,
                entries=traffic.entries[block.name],
            )

    return [
        trial
        for block, settings in blocks
        if block.name in traffic.entries
        for trial in of_block(_on_the_clock(block, traffic.clock.midnight), settings)
    ]


def zones(block: Block, cranes: int) -> list[tuple[int, ...]]:
    """An equal share of the bays for each crane."""
    count = len(block.bays)
    return [block.bays[i * count // cranes : (i + 1) * count // cranes] for i in range(cranes)]


def starting_bays(block: Block, settings: Settings) -> list[int]:
    """Each crane starts in the middle of its share, or as near as its neighbour allows."""
    bays: list[int] = []
    for zone in zones(block, settings.cranes):
        nearest = [bay + (settings.crane_gap or 0) for bay in bays[-1:]]
        bays.append(max([zone[len(zone) // 2], *nearest]))
    return bays


def _varied(block: Block, settings: Settings, changes: dict[str, float]) -> Settings:
    try:
        # No plan is searched for, so the method is beside the point.
        varied = replace(settings, method="search", **changes)  # type: ignore[arg-type]
    except InputError as error:
        raise InputError(f"block {block.name}: {error}") from None
    if varied.cranes > len(block.bays):
        raise InputError(f"block {block.name} has fewer bays than the {varied.cranes} cranes")
    return varied


def _on_the_clock(block: Block, midnight: date) -> Block:
    """The snapshot's own appointments, counted from the traffic's midnight."""
    bookings = block.bookings
    shift = ((bookings.midnight or midnight) - midnight).days * DAY
    windows = {
        name: (start + shift, end + shift) for name, (start, end) in bookings.windows.items()
    }
    return replace(
        block, bookings=replace(bookings, windows=windows, midnight=midnight, until=None)
    )
