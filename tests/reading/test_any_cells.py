"""Whatever stands in the cells, reading ends in blocks or a refusal, and drops no unit unsaid."""

import random
from contextlib import suppress
from datetime import date

import pytest

from pipeline.yard.errors import InputError

HEADINGS = (
    *("Seq", "Priority", "ETD", "Time Slot", "Status", "T-State", "Size", "TEU", "Type", "Temp"),
    *("IMDG", "Reefer", "OH", "F/E", "Queue", "Terminal", "Gate Out", "Max Tiers", "Slot Status"),
    *("Cancelled", "Xyz", "", "Kind", "Date", "From"),
)
CELLS = (
    *(
        "",
        "",
        "0",
        "1",
        "2",
        "-1",
        "9999",
        "1e99",
        "1,5",
        "²",
        "٣",
        "20",
        "40",
        "45R1",
        "RF",
        "-18",
    ),
    *(
        "2.1",
        "Y",
        "N",
        "MT",
        "None",
        "Free",
        "Occupied",
        "Blocked",
        "Yard",
        "Departed",
        "Cancelled",
    ),
    *("rebooked", "LOAD", "+MO0800", "Di", "21:00-22:00", "99:99-25:00", "7-8 AM", "1900-01-01"),
    *("2027-03-14", "2027-03-14 23:00-00:00", "03/04/2027 8:00", "31/02/2027", "2027-03-14T08:00Z"),
    *("14 Mar", "20270314", "0800", "{x}", "\x1b[0m", "1A-01-01-1"),
)
ORDERS = (("1", "2", ""), ("0", "0", "3"), ("2027-03-14 08:00", "2027-03-15 09:00-10:00", ""))
POSITIONS = (
    "1A-{}-{}-1",
    "1A-{}-{}-1",
    "1A-{}-{}-1",
    "1A-{}-{}-2",
    "+1A-{}-{}-1",
    "1A{}{}1",
    "GATE",
)


def table(chance, with_positions):
    headings = chance.sample(HEADINGS, chance.randint(1, 4))
    pools = [chance.sample(CELLS, chance.randint(1, 3)) for _ in headings]
    if chance.random() < 0.8:
        headings.append(chance.choice(("Load Seq", "Departure")))
        pools.append(chance.choice(ORDERS))
    lines = [";".join(["Unit", *["Position"] * with_positions, *headings])]
    for number in range(chance.randint(1, 6)):
        name = chance.choice((f"C{number}",) * 6 + ("", "C0", "None"))
        place = chance.choice(POSITIONS).format(number + 1, chance.randint(1, 9))
        lines.append(";".join([name, *[place] * with_positions, *map(chance.choice, pools)]))
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("seed", range(4))
def test_any_table_is_read_or_refused(desk, seed):
    chance, planned = random.Random(seed), 0
    for _ in range(60):
        text = table(chance, True)
        order = table(chance, False) if chance.random() < 0.4 else None
        until = chance.choice((None, None, "2027-03-14T12:00", "12:00"))
        with suppress(InputError):
            night = desk.read(text, order=order, until=until, snapshot_date=date(2027, 3, 14))
            read = {unit.name for item in night.blocks for unit in item.block}
            listed = {line.split(";")[0] for line in text.splitlines()[1:]} - {"", "None"}
            assert night.refusals or night.warnings or listed <= read, text
            planned += sum(
                len(item.block.slots()) >= item.block.retrievals for item in night.blocks
            )
    assert planned
