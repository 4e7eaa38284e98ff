"""Whatever is done to a file, reading it gives a result or our own error."""

import io
import json
import random
import re
import zipfile
from contextlib import suppress

import pytest

from pipeline.planfiles.verification import verify_plan
from pipeline.report.inspection import describe
from pipeline.yard.errors import InputError
from tests.reading.desk import CLEAN, ROWS, workbook

ROUNDS = 150
UNITS = """Units

Unit Nbr,ISO,Position,IMDG
A,45G1,Y-T1-1A28F01,3
B,22G1,Y-T1-1A28F02,
C,L5G1,GATE,
"""
WORK_LIST = "Kind\tUnit\tETD\nLOAD\tA\t13.03.2027 23:00\nDSCH\tC\t\nLOAD\tB\t2 Apr 2027 1:00 PM\n"
CONFIG = """position_pattern = "{block}-{bay}-{row}-{tier}"
handling_seconds = 30.5
[columns]
priority = ["priority", 6]
[blocks.1A]
bays = { 8 = [40] }
closed = [5, [2, "B"]]
reefer_bays = [2]
rules = { ground = false }
"""
PLAN = """block,seq,container,action,from_bay,from_row,to_bay,to_row,to_position
1A,1,XAAU0000022,relocate,2,1,,,1A-2-2-2
1A,2,XAAU0000011,retrieve,2,1,,,
"""
SNAPSHOTS = {
    "csv": CLEAN,
    "positions": "unit;slot;seq\nA;1A-02-01-1;1\nB;1A-02-01-2;2,5\nC;1B.4.A.1;\nD;4D0740401;3\n",
    "both": "block,bay,row,tier,slot,seq\n4D,74,4,1,4D0740401,1\n4E,2,A,1,4E02A1,\n",
    "no header": "B20711 3\nB20791 1\nB207A1 5\n",
    "json": json.dumps({"units": [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]}),
    "lee": "tiny 2 2 4 4 4\n1 1 2 7 2 8 1\n1 2 0\n2 1 1 9 4\n2 2 1 5 3\n",
    "caserta": "3 4\n3 2 4 1\n1 3\n0\n",
}
SPLINTERS = [
    *(sign.encode() for sign in "\"',;\t\n\r -.:/#{}[]=\\\0\x1b²٣ßİ\ufeff"),
    *(b"", b"0", b"-1", b"1e999", b"9" * 5000, b"nan", b"null", b"true", b"[]", b"{}", b"\xff\xfe"),
    *(b"Total", b"tier", b"A", b"31/02/2027", b"25:61", b"\\ud800", b"{bay}", b"1.000"),
]


def damaged(content: bytes, chance: random.Random) -> bytes:
    for _ in range(chance.randint(1, 3)):
        words = re.split(rb"(\W)", content)
        lines = content.splitlines(keepends=True) or [b""]
        at, splinter = chance.randint(0, len(content)), chance.choice(SPLINTERS)
        words[chance.randrange(len(words))] = splinter
        content = chance.choice(
            [
                content[:at],
                content[:at] + splinter + content[at:],
                content[:at] + content[at + chance.randint(1, 9) :],
                content[:at] + chance.randbytes(1) + content[at + 1 :],
                b"".join(chance.choices(lines, k=len(lines))),
                *[b"".join(words)] * 3,
            ]
        )
    return content


def versions(content, seed):
    chance = random.Random(seed)
    return (damaged(content.encode(), chance) for _ in range(ROUNDS))


def check(night):
    assert night.blocks or night.refusals
    assert all(refusal.cause for refusal in night.refusals)
    # Whatever is read must be fit to show and to store.
    shown = json.dumps(describe(night), ensure_ascii=False)
    assert b"\\u0000" not in shown.encode()
    for read in night.blocks:
        assert len({unit.name for unit in read.block}) == read.block.containers


@pytest.mark.parametrize("kind", SNAPSHOTS)
def test_snapshots(desk, kind):
    pattern = "{block:2}{bay:2}{row:1}{tier:1}"
    for number, content in enumerate(versions(SNAPSHOTS[kind], kind)):
        check(desk.read(content, position_pattern=pattern if number % 3 == 0 else None))


def test_unit_lists_and_work_lists(desk):
    for units, work_list in zip(versions(UNITS, 1), versions(WORK_LIST, 2), strict=True):
        check(desk.read(units, order=WORK_LIST))
        check(desk.read(UNITS, order=work_list))


def test_workbooks(desk):
    chance, whole = random.Random(3), workbook(Yard=ROWS)
    with zipfile.ZipFile(io.BytesIO(whole)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for _ in range(ROUNDS // 10):
        victim, content = chance.choice([*parts, *["xl/worksheets/sheet1.xml"] * 5]), io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            for name, part in parts.items():
                archive.writestr(name, damaged(part, chance) if name == victim else part)
        check(desk.read(content.getvalue()))
        check(desk.read(damaged(whole, chance)))


def test_configs(desk):
    for config in versions(CONFIG, 4):
        with suppress(InputError):
            check(desk.read(CLEAN, config=config))


def test_plans(desk):
    night = desk.read(CLEAN)
    for plan in versions(PLAN, 5):
        with suppress(InputError):
            verdicts, _ = verify_plan(desk.write("plan.csv", plan), night)
            assert all(verdict.plan or verdict.error for verdict in verdicts)
