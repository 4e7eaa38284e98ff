"""Each parser gives back what was written, and meets any nonsense with our own error."""

import json
import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.files.text import Text
from pipeline.reading.blocks.research import is_research, read_research
from pipeline.reading.parsed import Reading
from pipeline.reading.tables.formats import grids_of, open_content
from pipeline.yard.errors import InputError
from tests.reading.blocks.test_research import SAME_BAY
from tests.reading.desk import ROWS
from tests.reading.tables import writers
from tests.reading.tables.test_damage import damaged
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


def seeded(examples):
    return settings(max_examples=examples * EFFORT, derandomize=True, deadline=None, database=None)


def parsed(content):
    """A research file's block, or else the rows of every grid."""
    opened = open_content("f", content if isinstance(content, bytes) else content.encode(), None)
    if isinstance(opened, Text) and is_research(opened):
        return read_research(opened, "f", Reading("f"), False)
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


@seeded(300)
@given(st.sampled_from(TEXTS), st.randoms(use_true_random=True))
def test_any_damage_to_a_text(content, chance):
    assert_read_or_refused(damaged(content, chance))


@pytest.mark.parametrize("form", ["xls", "ods", "xlsx"])
@seeded(8)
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
        victim = "content.xml" if form == "ods" else "xl/worksheets/sheet1.xml"
        assert_read_or_refused(writers.zipped(parts | {victim: damaged(parts[victim], chance)}))
