"""Generated weeks of one block's traffic, for tuning, tests and benchmarks.

An import block fills from ships and empties by road, and an export block the other way round.
The traffic starts some weeks early, so that the first yard holds containers of every age.
"""

import csv
import random
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import count
from pathlib import Path
from typing import Literal, NamedTuple

from pipeline.yard.block import Block, Container
from pipeline.yard.crane import Crane
from pipeline.yard.durations import DAY, HOUR
from pipeline.yard.layout import Layout, make_block
from pipeline.yard.settings import Settings

MONDAY = datetime(2027, 2, 1)
ROWS, TIERS, GAP = 6, 5, 8
# A rubber-tyred gantry, in a block whose bay numbers are about 10 ft apart.
FIGURES = {
    "handling_seconds": 40,
    "hoist_seconds": 7,
    "trolley_seconds": 2,
    "gantry_seconds": 1.4,
    "loaded_gantry_seconds": 2.6,
    "gantry_start_seconds": 10,
}
_WARM_UP_DAYS, _FULLEST = 14, 0.78
# How busy the gate is in each two hours of a day, and on each day from Monday.
_BY_HOUR = (1, 2, 6, 17, 20, 20, 19, 18, 11, 7, 3, 2)
_BY_DAY = (1, 1, 1, 1, 0.85, 0.12, 0)


class Happening(NamedTuple):
    """A `booking` or a vehicle, in seconds since Monday's midnight."""

    time: int
    event: str
    container: str
    length: int | None = None
    window: tuple[int, int] | None = None


class Stay(NamedTuple):
    """One container's visit. A booking is when it was made, and its window."""

    comes: int
    leaves: int
    bookings: list[tuple[int, tuple[int, int]]]


@dataclass(frozen=True)
class Week:
    """A block on Monday's midnight, and what happens from then on, in the order of time."""

    block: Block
    settings: Settings
    lengths: dict[int, int]
    traffic: list[Happening]

    def write(self, folder: Path) -> None:
        """As yard.csv, yardplan.toml and traffic.csv."""
        keys = {"housekeeping": self.settings.housekeeping, "cranes": self.settings.cranes}
        write_folder(folder, [self.block], self.traffic, config_text(self.lengths, keys))


def config_text(lengths: dict[int, int], more: Mapping[str, object]) -> str:
    bays = ", ".join(f"{bay} = {feet}" for bay, feet in lengths.items())
    keys = {"rows": ROWS, "max_tiers": TIERS, "bays": f"{{ {bays} }}", "axes": '"together"', **more}
    return "".join(
        f"{key} = {value}\n" for key, value in (keys | FIGURES | {"crane_gap": GAP}).items()
    )


def write_folder(
    folder: Path, blocks: Sequence[Block], traffic: Sequence[Happening], config: str
) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    yard = [
        (block.name, *stack, tier, unit.name, "", unit.length)
        for block in blocks
        for stack, pile in block.stacks.items()
        for tier, unit in enumerate(pile, 1)
    ]
    _write(folder / "yard.csv", "block,bay,row,tier,container,priority,length", yard)
    lines = [
        (_written(time), event, name, length, *map(_written, window or (None, None)))
        for time, event, name, length, window in traffic
    ]
    _write(folder / "traffic.csv", "time,event,container,length,from,to", lines)
    (folder / "yardplan.toml").write_text(config)


def bay_lengths(bays: int) -> dict[int, int]:
    return {2 + 3 * index: (40, 20, 40, 40, 20)[index % 5] for index in range(bays)}


def generate_week(
    kind: Literal["import", "export"] = "import",
    seed: int = 0,
    *,
    bays: int = 20,
    cranes: int = 1,
    days: int = 7,
) -> Week:
    """The traffic grows with the bays: twenty see about 1,200 trucks a week."""
    dice = random.Random(f"{kind} {seed}")
    lengths = bay_lengths(bays)
    make_stays = imports if kind == "import" else exports
    stays = sorted(make_stays(dice, bays / 20, days))
    stacks: dict[tuple[int, int], list[Container]] = {
        (bay, row): [] for bay in lengths for row in range(1, ROWS + 1)
    }
    traffic = []
    for unit, stay in admitted(dice, stays, Counter(lengths.values())):
        if stay.comes < 0 <= stay.leaves:
            fit = [s for s in stacks if lengths[s[0]] == unit.length and len(stacks[s]) < TIERS]
            stacks[dice.choice(fit)].append(unit)
        if stay.leaves >= 0:
            traffic += [event for event in happenings(unit, stay) if event.time < days * DAY]
    layout = Layout(rows=ROWS, max_tiers=TIERS, bays={bay: [feet] for bay, feet in lengths.items()})
    crane = Crane(axes="together", **FIGURES)  # type: ignore[arg-type]
    return Week(
        make_block(kind[:2].upper(), stacks, layout),
        Settings(crane=crane, cranes=cranes, crane_gap=GAP, housekeeping=240 * cranes),
        lengths,
        sorted(traffic, key=lambda event: event.time),
    )


def _ships(dice: random.Random, scale: float, last_day: int) -> Iterator[list[int]]:
    """For each call, the moments of its trucks at the block."""
    now = -_WARM_UP_DAYS * DAY
    while now < last_day * DAY:
        trucks = []
        for _ in range(int(scale * dice.uniform(60, 200))):
            trucks.append(now := now + int(dice.uniform(90, 450) / scale))
        yield trucks
        now += int(dice.uniform(12, 46) * HOUR)


def _at_the_gate(dice: random.Random, start: int, days: float) -> int:
    """A moment about so many days from `start`, likelier when the gate is busy."""
    while True:
        moment = start + int(days * DAY * dice.lognormvariate(0, 0.65))
        busy = _BY_HOUR[moment % DAY // (2 * HOUR)] * _BY_DAY[moment // DAY % 7]
        if abs(moment - start) > 3 * HOUR and dice.random() * max(_BY_HOUR) < busy:
            return moment


def imports(dice: random.Random, scale: float, days: int) -> Iterator[Stay]:
    for ship in _ships(dice, scale, days):
        for comes in ship:
            leaves, due = _at_the_gate(dice, comes, 3), []
            if dice.random() < 0.85:
                off = dice.choice((-2, -1, 1, 2)) if dice.random() < 0.15 else 0
                due = [leaves // HOUR + off]
                if dice.random() < 0.07:
                    due.insert(0, due[0] - dice.choice((24, 48)))
            bookings, earliest = [], comes + 60
            for start in (hour * HOUR for hour in due):
                made = max(earliest, min(start, leaves) - int(dice.uniform(2, 30) * HOUR))
                if made < min(start, leaves):
                    bookings.append((made, (start, start + HOUR)))
                    earliest = start + HOUR
            yield Stay(comes, leaves, bookings)


def exports(dice: random.Random, scale: float, days: int) -> Iterator[Stay]:
    """A container comes with its ship's hours, and gets its quarter with the loading list."""
    for ship in _ships(dice, 0.8 * scale, days + _WARM_UP_DAYS):
        listed = ship[0] - 8 * HOUR
        for leaves in ship:
            comes, quarter = _at_the_gate(dice, listed, -3.5), leaves - leaves % 900
            yield Stay(
                comes, leaves, [(comes, (ship[0], ship[-1])), (listed, (quarter, quarter + 900))]
            )


def admitted(
    dice: random.Random, stays: list[Stay], bays: Counter[int], prefix: str = "XYPU"
) -> Iterator[tuple[Container, Stay]]:
    """What would fill the block too far goes to another."""
    leaving: dict[int, list[int]] = {feet: [] for feet in bays}
    numbers = count(1)
    for stay in stays:
        (feet,) = dice.choices(list(bays), list(bays.values()))
        leaving[feet] = [moment for moment in leaving[feet] if moment >= stay.comes]
        if len(leaving[feet]) < _FULLEST * bays[feet] * ROWS * TIERS:
            leaving[feet].append(stay.leaves)
            yield Container(f"{prefix}{next(numbers):07}", length=feet), stay


def happenings(unit: Container, stay: Stay) -> Iterator[Happening]:
    known = [window for made, window in stay.bookings if made <= max(0, stay.comes)][-1:]
    if stay.comes >= 0:
        yield Happening(stay.comes, "delivery", unit.name, unit.length, *known)
    elif known:
        yield Happening(0, "booking", unit.name, None, *known)
    for made, window in stay.bookings:
        if made > max(0, stay.comes):
            yield Happening(made, "booking", unit.name, None, window)
    yield Happening(stay.leaves, "pickup", unit.name)


def _written(seconds: int | None) -> str:
    return "" if seconds is None else str(MONDAY + timedelta(seconds=seconds))


def _write(path: Path, heading: str, rows: Sequence[tuple[object, ...]]) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([heading.split(","), *rows])
