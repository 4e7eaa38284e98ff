"""Generated days of a whole terminal's traffic, for tuning, tests, benchmarks and the example.

Ships fill the first blocks, which empty by road. Trucks fill the others, which empty to ships.
"""

import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import tomlkit

from pipeline.yard.block import Block, Container
from pipeline.yard.crane import Crane
from pipeline.yard.durations import DAY
from pipeline.yard.layout import Layout, make_block
from pipeline.yard.settings import Settings
from pipeline.yard.terminal import FleetCrane, TerminalLayout
from testbed import traffic
from testbed.traffic import FIGURES, GAP, MONDAY, ROWS, TIERS, Happening, Stay

# A berth's ships keep about so many cranes of the yard busy.
_CRANES_A_BERTH = 3.3
_BY_SHIP = {True: {"delivery": "discharge"}, False: {"pickup": "load"}}


@dataclass(frozen=True)
class TerminalDays:
    """A terminal on Monday's midnight, and what happens from then on, in the order of time."""

    blocks: list[Block]
    settings: Settings
    layout: TerminalLayout
    lengths: dict[int, int]
    traffic: list[Happening]

    def write(self, folder: Path) -> None:
        """As yard.csv, yardplan.toml and traffic.csv."""
        keys = {
            "relocations": f'"{self.settings.relocations}"',
            "housekeeping": self.settings.housekeeping,
        }
        table = tomlkit.dumps({"terminal": self.layout.model_dump(exclude={"cranes"})})
        fleet = "".join(
            f'{name} = {{ block = "{crane.block}", bay = {crane.bay} }}\n'
            for name, crane in self.layout.cranes.items()
        )
        config = f"{traffic.config_text(self.lengths, keys)}\n{table}\n[terminal.cranes]\n{fleet}"
        traffic.write_folder(folder, self.blocks, self.traffic, config)

    def events(self) -> Iterator[tuple[float, dict[str, object]]]:
        """The traffic as a terminal takes it, but for ids and times."""
        for time, kind, name, length, window in self.traffic:
            ends = zip(("from", "to"), map(stamp, window or ()), strict=False)
            yield time, {"kind": kind, "container": name, "length": length, **dict(ends)}


def stamp(seconds: float) -> str:
    return (MONDAY + timedelta(seconds=seconds)).isoformat(timespec="milliseconds")


def generate_terminal(
    seed: int = 0,
    *,
    lanes: int = 2,
    columns: int = 2,
    cranes: int = 3,
    bays: int = 20,
    days: int = 4,
    busy: float = 1.0,
) -> TerminalDays:
    """The traffic grows with the cranes: each sees about 170 vehicles a weekday, times `busy`."""
    dice, lengths = random.Random(f"terminal {seed}"), traffic.bay_lengths(bays)
    grid = [[f"{lane + 1}{chr(ord('A') + at)}" for at in range(columns)] for lane in range(lanes)]
    names = [name for lane in grid for name in lane]
    split = max(1, round(0.6 * len(names)))
    sides = {True: names[:split], False: names[split:] or names}
    stacks = {
        name: {(bay, row): list[Container]() for bay in lengths for row in range(1, ROWS + 1)}
        for name in names
    }
    berths, happenings, leaves = max(1, round(cranes / _CRANES_A_BERTH)), [], dict[str, int]()
    for is_import, own in sides.items():
        make, scale = (traffic.imports, 2.6) if is_import else (traffic.exports, 1.3)
        scale *= busy * cranes / _CRANES_A_BERTH / berths
        stays: list[Stay] = sorted(stay for _ in range(berths) for stay in make(dice, scale, days))
        room = Counter([*lengths.values()] * len(own))
        for unit, stay in traffic.admitted(dice, stays, room, "XYIU" if is_import else "XYEU"):
            if stay.comes < 0 <= stay.leaves:
                leaves[unit.name] = 0 if is_import else stay.leaves
                _stow(dice, [stacks[name] for name in own], lengths, unit, leaves)
            for event in traffic.happenings(unit, stay) if stay.leaves >= 0 else ():
                kind = _BY_SHIP[is_import].get(event.event, event.event)
                happenings += [event._replace(event=kind)] * (event.time < days * DAY)
    starts = (names[crane * len(names) // cranes] for crane in range(cranes))
    fleet = {
        f"RTG{n}": FleetCrane(block=name, bay=[*lengths][bays // 2])
        for n, name in enumerate(starts, 1)
    }
    shape = Layout(rows=ROWS, max_tiers=TIERS, bays={bay: [feet] for bay, feet in lengths.items()})
    crane = Crane(axes="together", **FIGURES)  # type: ignore[arg-type]
    return TerminalDays(
        [make_block(name, own, shape) for name, own in stacks.items()],
        Settings(crane=crane, crane_gap=GAP, housekeeping=240, relocations="bay"),
        TerminalLayout.model_validate(
            {
                "lanes": grid,
                "cranes": fleet,
                "discharge_blocks": sides[True],
                "delivery_blocks": sides[False],
            }
        ),
        lengths,
        sorted(happenings, key=lambda event: event.time),
    )


def _stow(
    dice: random.Random,
    blocks: list[dict[tuple[int, int], list[Container]]],
    lengths: dict[int, int],
    unit: Container,
    leaves: dict[str, int],
) -> None:
    """In a bay that keeps room to dig, and above none that is known to leave a day earlier."""
    bays = [bay for bay, feet in lengths.items() if feet == unit.length]
    while True:
        stacks, bay = dice.choice(blocks), dice.choice(bays)
        piles = [stacks[bay, row] for row in range(1, ROWS + 1)]
        if sum(map(len, piles)) <= (ROWS - 1) * TIERS:
            break
    piles = [pile for pile in dice.sample(piles, ROWS) if len(pile) < TIERS]
    early = leaves[unit.name] - DAY
    min(piles, key=lambda pile: any(leaves[other.name] < early for other in pile)).append(unit)
