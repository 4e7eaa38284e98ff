"""Writes the sample night: `python examples/make_night.py [FOLDER]`. Every unit is made up."""

import csv
import random
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

SEED, ROWS, TIERS = 7, 6, 5
SHARE_LEAVING, UNITS_A_CALL = 0.45, 3
OWNERS = ("XNAU", "XORU", "XTDU", "XVLU")
# For each block, what its bays hold. 20 ft bays are odd and 40 ft bays even, as on most terminals.
BLOCKS = {
    "A1": {"dry": (2, 6, 10, 14, 18, 21, 23, 26, 30, 33)},
    "A2": {"dry": (1, 3, 6, 10, 14, 18, 22), "hazardous": (26, 30)},
    "B1": {"reefer": (2, 6, 10), "dry": (14, 18, 22, 25, 27, 30)},
    "B2": {"dry": (2, 6, 9, 11), "empty": (14, 18), "oog": (22, 26)},
}


@dataclass
class Unit:
    number: str
    block: str
    bay: int
    row: int
    tier: int
    kind: str
    sequence: int | None = None


def container_number(chance: random.Random) -> str:
    """An ISO 6346 number with a right check digit."""
    body = f"{chance.choice(OWNERS)}{chance.randrange(10**6):06}"
    # Letters count on from 10, skipping the multiples of 11.
    values = [int(sign, 36) + max(int(sign, 36) - 1, 0) // 10 for sign in body]
    return f"{body}{sum(value << place for place, value in enumerate(values)) % 11 % 10}"


def pile(chance: random.Random, zone: str) -> list[str]:
    """The kinds of unit in one stack, bottom first."""
    height = chance.choice((1, 2, 3, 3, 4, 4, TIERS))
    if zone == "oog":
        return ["dry"] * min(height, 2) + ["oog"] * (chance.random() < 0.4)
    if zone == "empty":
        empties = chance.choice((0, 1, 2))
        return (["dry"] * height + ["empty"] * empties)[-TIERS:]
    share = {"reefer": 0.7, "hazardous": 0.4}.get(zone, 0)
    return [zone if chance.random() < share else "dry" for _ in range(height)]


def units(chance: random.Random) -> Iterator[Unit]:
    for block, zones in BLOCKS.items():
        for zone, bays in zones.items():
            for bay in bays:
                for row in range(1, ROWS + 1):
                    for tier, kind in enumerate(pile(chance, zone), 1):
                        yield Unit(container_number(chance), block, bay, row, tier, kind)


def main(folder: Path) -> None:
    chance = random.Random(SEED)
    yard = list(units(chance))
    leaving = chance.sample(yard, round(SHARE_LEAVING * len(yard)))
    for place, unit in enumerate(leaving):
        unit.sequence = place // (UNITS_A_CALL * len(BLOCKS)) + 1
    kinds = ("reefer", "hazardous", "oog", "empty")
    with (folder / "yard.csv").open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(("block", "bay", "row", "tier", "container", "priority", "length", *kinds))
        for u in yard:
            flags = ["Y" * (u.kind == kind) for kind in kinds]
            feet = 20 if u.bay % 2 else 40
            writer.writerow((u.block, u.bay, u.row, u.tier, u.number, u.sequence, feet, *flags))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("night"))
