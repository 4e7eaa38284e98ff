"""Writes the sample night: `python examples/make_night.py [FOLDER]`. Every unit is made up."""

import csv
import random
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

SEED, ROWS, TIERS = 7, 6, 5
# The units of one call share a sequence number, and leave in any order.
SHARE_LEAVING, UNITS_A_CALL = 0.45, 12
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


def size_type(unit: Unit) -> str:
    size = "22" if unit.bay % 2 else "45"
    return size + {"reefer": "R1", "oog": "P1"}.get(unit.kind, "G1")


def export(unit: Unit) -> dict[str, str]:
    """A unit as a terminal's system lists it."""
    return {
        "Unit Nbr": unit.number,
        "Type ISO": size_type(unit),
        "Position": f"{unit.block}-{unit.bay:02}-{unit.row:02}-{unit.tier}",
        "Frght Kind": "MTY" if unit.kind == "empty" else "FCL",
        "Reqs Power": "Y" if unit.kind == "reefer" else "N",
        "IMDG": "3" if unit.kind == "hazardous" else "",
        "Is OOG": "Y" if unit.kind == "oog" else "N",
        "Line Op": unit.number[:3],
    }


def write(path: Path, rows: list[dict[str, str]]) -> None:
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def main(folder: Path) -> None:
    chance = random.Random(SEED)
    yard = list(units(chance))
    leaving = chance.sample(yard, round(SHARE_LEAVING * len(yard)))
    calls = [
        {"Kind": "LOAD", "Container No.": unit.number, "Sequence": str(place // UNITS_A_CALL + 1)}
        for place, unit in enumerate(leaving)
    ]
    write(folder / "yard.csv", list(map(export, yard)))
    write(folder / "yard_worklist.csv", calls)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("night"))
