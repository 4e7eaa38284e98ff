"""Each reader gives back what was written, and meets any damage with a result or a refusal."""

import json
import os
import random
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.files.text import Text
from pipeline.planfiles.verification import verify_plan
from pipeline.reading.parsed import Reading
from pipeline.reading.research import read_research
from pipeline.reading.research.instance import ResearchFile
from pipeline.reading.tables.formats import grids_of, open_content
from pipeline.report.inspection import describe
from pipeline.yard.errors import InputError
from tests.reading.blocks.test_research import SAME_BAY
from tests.reading.desk import CLEAN, ROWS, YARD, contents
from tests.reading.tables import writers
from tests.reading.tables.test_markup import FORMS
from tests.reading.tables.writers import Error, Formula

# FUZZ=50 searches fifty times as long.
EFFORT = int(os.environ.get("FUZZ", 1))
TEXTS = [form if isinstance(form, bytes) else form.encode() for form in (FORMS | SAME_BAY).values()]
MARKED = [*ROWS, [Formula(0), Formula(2), Formula(), Error]]
TOKENS = {
    "html": "<table>|</table>|<tr>|</tr>|<td>|<th rowspan=2>|<td colspan=3>|</td>|<script>|<!--|-->"
    "|<![x|<img>|&#99999999999;|</body>|1|<",
    "xml": "<a>|</a>|<unit id='XAAU0000011'>|</unit>|<oog/>"
    "|<field name='a'/>|<schema/>|1|<b c='1'/>",
    "book": "<Worksheet>|</Worksheet>|<Row Span='2'>|</Row>|<Cell MergeDown='2' Formula=''>|</Cell>"
    "|<Data Type='Number'>1</Data>|<Cell Index='0'/>|<Row/>",
    "research": "Stack 1:|Stack 0|Tiers:|Stacks = 2|Bay 2|\n|\n|\n| 0| 1| 2| 3| .|[ ]|,|-----|T1|²",
    "json": '```|\n|#|/*|*/|[|]|{"a": 1}|,| ',
}
STARTS = {"html": "<html>", "book": "<Workbook>"}
ENDS = {"html": "</html>", "book": "</Workbook>"}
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
1A,3,XAAU0000044,retrieve,5,3,,,
1A,4,XAAU0000022,retrieve,2,2,,,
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


def seeded(examples):
    return settings(max_examples=examples * EFFORT, derandomize=True, deadline=None, database=None)


def parsed(content):
    """A research file's block, or else the rows of every grid."""
    opened = open_content("f", content if isinstance(content, bytes) else content.encode(), None)
    file = ResearchFile(opened, Reading("f"), tiers_given=False, grid=None)
    if isinstance(opened, Text) and (draft := read_research(file, "f", False)):
        return draft
    return [[cells for _, cells in grid.rows()] for grid in grids_of("f", opened, None)]


def assert_read_or_refused(content):
    try:
        assert parsed(content)
    except InputError as error:
        assert str(error).startswith("f")


words = st.text("aZ09<>&\"'é东;#", min_size=1, max_size=6)
tables = st.lists(st.lists(words, min_size=3, max_size=3), min_size=2, max_size=4)
stacks = st.lists(st.lists(st.integers(1, 99), max_size=4), min_size=2, max_size=7).filter(any)


@pytest.mark.parametrize("form", ["html", "xml_attributes", "xml_children", "spreadsheet_xml"])
@seeded(20)
@given(body=tables)
def test_any_text_comes_back_from_markup(form, body):
    rows = [["one", "two", "three"], *body]
    assert parsed(getattr(writers, form)(rows)) == [rows]


@seeded(20)
@given(tables, st.sampled_from(["# note\n{}", "```json\n{}\n```", "Text\n~~~\n{}\n~~~\nmore"]))
def test_any_text_comes_back_from_wrapped_json(body, wrapping):
    rows = [["one", "two", "three"], *body]
    assert parsed(wrapping.format(json.dumps(rows, indent=1))) == [rows]


@seeded(40)
@given(stacks, st.booleans())
def test_any_bay_comes_back_labelled_or_drawn(piles, drawn):
    lines = [f"Stack {row}: {' '.join(map(str, pile))}" for row, pile in enumerate(piles)]
    if drawn:
        tiers = ([pile[tier] if pile[tier:] else 0 for pile in piles] for tier in range(4, -1, -1))
        lines = [" ".join(map(str, tier)) for tier in tiers]
    draft = parsed("\n".join(lines))
    assert [[unit.priority for unit in pile] for pile in draft.stacks.values()] == piles


@pytest.mark.parametrize("kind", TOKENS)
@seeded(60)
@given(data=st.data())
def test_any_run_of_tokens(kind, data):
    tokens = data.draw(st.lists(st.sampled_from(TOKENS[kind].split("|")), max_size=25))
    assert_read_or_refused(STARTS.get(kind, "") + "".join(tokens) + ENDS.get(kind, ""))


@seeded(60)
@given(
    st.recursive(
        st.sampled_from(["", "1", "XAAU0000011"]),
        lambda inner: st.builds(
            lambda tag, parts: f"<{tag}>{''.join(parts)}</{tag.split()[0]}>",
            st.sampled_from(["a", "unit", "unit id='1'", "oog", "schema", "field name='a'", "bay"]),
            st.lists(inner, max_size=3),
        ),
    )
)
def test_any_tree_of_elements(tree):
    assert_read_or_refused(f"<a>{tree}</a>")


def versions(content, count=100):
    chance = random.Random(content)
    return (damaged(content.encode(), chance) for _ in range(count * EFFORT))


def is_read(night):
    assert night.blocks or night.refusals
    assert all(refusal.cause for refusal in night.refusals)
    # Whatever is read must be fit to show and to store.
    assert b"\\u0000" not in json.dumps(describe(night), ensure_ascii=False).encode()
    for read in night.blocks:
        assert len({unit.name for unit in read.block}) == read.block.containers
    return bool(night.blocks)


@seeded(300)
@given(st.sampled_from(TEXTS), st.randoms(use_true_random=True))
def test_any_damage_to_a_text(content, chance):
    assert_read_or_refused(damaged(content, chance))


@pytest.mark.parametrize("kind", SNAPSHOTS)
def test_any_damage_to_a_snapshot(desk, kind):
    pattern = "{block:2}{bay:2}{row:1}{tier:1}" if kind == "no header" else None
    nights = (desk.read(content, position_pattern=pattern) for content in versions(SNAPSHOTS[kind]))
    assert sum(map(is_read, nights)) >= 2


def test_any_damage_to_a_unit_list_or_its_work_list(desk):
    assert sum(is_read(desk.read(units, order=WORK_LIST)) for units in versions(UNITS)) >= 10
    assert sum(is_read(desk.read(UNITS, order=order)) for order in versions(WORK_LIST)) >= 10


def test_a_damaged_config_is_refused_by_name_or_moves_no_container(desk):
    read = 0
    for config in versions(CONFIG, 200):
        try:
            night = desk.read(CLEAN, config=config)
        except InputError as error:
            assert "site.toml" in str(error)
            continue
        if is_read(night) and not night.refusals:
            assert contents(night) == YARD
            read += 1
    assert read >= 5


def test_a_damaged_plan_that_passes_retrieves_what_is_due(desk):
    night, passed = desk.read(CLEAN), 0
    for plan in versions(PLAN, 200):
        try:
            verdicts, _ = verify_plan(desk.write("plan.csv", plan), night)
        except InputError as error:
            assert "plan.csv" in str(error)
            continue
        assert all(verdict.plan or verdict.error for verdict in verdicts)
        if any(verdict.plan and not verdict.error for verdict in verdicts):
            assert all(due in plan.upper() for due in (b"0011", b"0044", b"0022"))
            passed += 1
    assert passed >= 5


@pytest.mark.parametrize("form", ["xls", "ods", "xlsx"])
@seeded(6)
@given(chance=st.randoms(use_true_random=True))
def test_any_damage_to_a_workbook(form, chance):
    content = getattr(writers, form)(MARKED)
    if form == "xls":
        spoiled = bytearray(content)
        for _ in range(3):
            spoiled[chance.randrange(8, 2400)] = chance.choice([0, 1, 2, 127, 255])
        assert_read_or_refused(bytes(spoiled))
    else:
        parts = writers.unzipped(content)
        victim = chance.choice([name for name in parts if re.search("content|work", name)])
        assert_read_or_refused(damaged(content, chance))
        assert_read_or_refused(writers.zipped(parts | {victim: damaged(parts[victim], chance)}))
