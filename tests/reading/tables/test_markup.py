"""HTML tables, units in XML, and JSON with other text around it."""

import json
import quopri

import pytest

from tests.reading.desk import CLEAN, ROWS, YARD, contents
from tests.reading.tables.writers import html, spreadsheet_xml, xml_attributes, xml_children

TABLE, UNITS = html(ROWS), xml_attributes(ROWS)
JSON = json.dumps([dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]])
NESTED = """<yard exported="2027-03-13" location="NORTH">
<block name="1A">
  <bay number="2">
    <row number="1">
      <container tier="1" priority="1" length="40">XAAU0000011</container>
      <container tier="2" priority="3" length="40">XAAU0000022</container>
    </row>
    <row number="2"><container tier="1" length="40">XAAU0000033</container></row>
  </bay>
  <bay number="5"><row number="3">
    <container tier="1" priority="2" length="20">XAAU0000044</container>
  </row></bay>
</block>
<block name="1B"><bay number="14"><row number="1">
  <container tier="1" priority="2" length="45">XAAU0000055</container>
</row></bay></block>
</yard>"""


def navis(*extras):
    units = (
        f'<unit id="{name}" seq="{priority}"><equipment eqid="{name}" length="{length}"/>'
        f'<position loc-type="YARD" location="DEMO" slot="{block}-{bay}-{row}-{tier}"/>'
        f'<routing><carrier direction="IB" id="A"/><carrier direction="OB" id="B"/></routing>'
        f"{extra}</unit>"
        for (block, bay, row, tier, name, priority, length), extra in zip(
            ROWS[1:], [*extras, *[""] * 5], strict=False
        )
    )
    return f'<argo:snx xmlns:argo="urn:argo">{"".join(units)}</argo:snx>'


FORMS = {
    "a bare table": TABLE,
    "a page": f"<!DOCTYPE html><html><head><title>Yard</title><style>td {{}}</style>{TABLE}</html>",
    "after a title": f"Units in the yard<br>{TABLE}",
    "no end tags": TABLE.replace("</td>", "").replace("</tr>", "").upper(),
    "fonts never closed": TABLE.replace("<td>", "<td><font>")
    .replace("</td>", "")
    .replace("</tr>", ""),
    "pages of their own": f"<html>{html(ROWS[:3])}</html><html>{html([ROWS[0], *ROWS[3:]])}</html>",
    "styled": TABLE.replace("<td>", "<td class=x>\n&nbsp;<b>").replace("</td>", "</b><br></td>"),
    "laid out": f"<table><tr><td>{html([['Yard', 'today']])}<tr><td>{TABLE}</table>",
    "in pages": html(ROWS[:3], "<p>Page 1 of 2") + html([ROWS[0], *ROWS[3:]], "<p>Page 2 of 2"),
    "a table a block": html(ROWS[:5], "<h2>Block 1A</h2>") + html(ROWS[::5], "<h2>Block 1B</h2>"),
    "headings apart": html(ROWS[:1]).replace("td", "th") + html(ROWS[1:]),
    "a row span": TABLE.replace("<td>1A", "<td rowspan=4>1A", 1).replace("<td>1A</td>", ""),
    "a script": TABLE.replace("<tr>", "<script>'<tr><td>1'</script><!-- <tr><td>2 --><tr>"),
    "a web archive": b"MIME-Version: 1.0\nContent-Type: text/html\n"
    b"Content-Transfer-Encoding: quoted-printable\n\n"
    + quopri.encodestring(TABLE.replace("<td>", "<td class=x>").encode()),
    "attributes": UNITS,
    "children": xml_children(ROWS),
    "UTF-16": xml_children(ROWS).replace("?>", ' encoding="UTF-16"?>').encode("utf-16"),
    "blank lines first": "\n\n" + xml_children(ROWS),
    "a harmless DOCTYPE": '<!DOCTYPE units SYSTEM "units.dtd">' + UNITS,
    "named fields": xml_children(ROWS, '<field name="{0}">{1}</field>'),
    "values": xml_children(ROWS, '<{0} value="{1}"/>'),
    "character data": xml_children(ROWS, "<{0}>\n <![CDATA[{1}]]>\n</{0}>"),
    "a root called table": xml_children(ROWS).replace("Lager", "table"),
    "a running id": UNITS.replace("<unit ", '<unit id="7" '),
    "beside other lists": UNITS.replace("<units>", '<units><crane bay="1"/><crane bay="2"/>'),
    "nested by place": NESTED,
    "Navis": navis('<equipment eqid="CHAS1" length="53" role="CARRIAGE"/>'),
    "with a history": navis('<move container="OTHER" position="9Z-1-1-1"/>' * 2).replace(
        "eqid", "x"
    ),
    "a note on a cell": spreadsheet_xml(ROWS).replace(
        "</Cell>", "<Comment><Data>see me</Data></Comment></Cell>"
    ),
    "JSON after comments": f"# exported\n// by night\n/* shift\n2 */ {JSON}\n# end",
    "JSON in a fence": f"Here is the yard:\n\n```json\n{JSON}\n```\nThat is all.",
    "headings in angle brackets": CLEAN.replace("block,bay", "<block>,<bay>"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_yard(desk, form):
    night = desk.read(FORMS[form], name="yard.xls")
    assert (contents(night), night.warnings) == (YARD, [])


@pytest.mark.parametrize(
    "text", [f'<meta charset="gb2312">{TABLE}', f'<?xml version="1.0" encoding="GBK"?>{UNITS}']
)
def test_a_declared_code_page_is_used(desk, text):
    assert set(contents(desk.read(text.replace("1B", "东区").encode("gbk")))) == {"1A", "东区"}


@pytest.mark.parametrize("write", [html, xml_attributes, xml_children, spreadsheet_xml])
def test_a_long_file_loses_nothing_between_its_pieces(desk, write):
    rows = [["东", str(n // 9 + 1), str(n % 9 + 1), "1", f"Ü{n}", str(n), "40"] for n in range(900)]
    clean = "\n".join(map(",".join, [ROWS[0], *rows, ""]))
    assert contents(desk.read(write([ROWS[0], *rows]))) == contents(desk.read(clean))


def test_one_unit_is_a_list_too(desk):
    for write in (xml_attributes, xml_children):
        assert contents(desk.read(write(ROWS[::5]))) == {"1B": YARD["1B"]}


def test_a_ticked_box_is_a_flag(desk):
    table = html([[*ROWS[0], "OOG"], [*ROWS[1], "ticked"], [*ROWS[2], "clear"]])
    table = table.replace("ticked", "<input type=checkbox checked>")
    block = desk.block(table.replace("clear", "<input type=checkbox>"))
    assert [unit.oog for unit in block] == [True, False]


def test_an_element_can_be_a_flag(desk):
    hazards = '<hazards><hazard imdg="3"/><hazard imdg="8"/></hazards>'
    night = desk.read(navis('<oog top-cm="30"/>', '<oog top-cm="0"/>', hazards, "<reefer/>"))
    flags = [(unit.oog, unit.hazardous, unit.reefer) for unit in night.blocks[0].block]
    assert flags == [(1, 0, 0), (0, 0, 0), (0, 1, 0), (0, 0, 1)]
    assert "an empty <reefer/> is taken to mean yes" in night.warnings[0]


def test_a_slot_on_a_ship_is_not_in_the_yard(desk):
    ship = navis().replace('"YARD" location="DEMO" slot="1B', '"VESSEL" location="X" slot="1B')
    night = desk.read(ship)
    assert contents(night) == {"1A": YARD["1A"]}
    assert "XAAU0000055" in night.warnings[0]


def test_units_under_several_parents_are_one_list_with_a_warning(desk):
    first, second = xml_attributes(ROWS[:3]), xml_attributes([ROWS[0], *ROWS[3:]])
    night = desk.read(f"<yard>{first}{second.replace('units', 'exports')}</yard>")
    assert contents(night) == YARD
    assert "under <units> and <exports> are read as one list" in night.warnings[0]


def test_a_flag_holds_under_each_of_several_parents(desk):
    first, second = xml_attributes(ROWS[:3]), xml_attributes([ROWS[0], *ROWS[3:]])
    lists = (own.replace("/>", "><reefer/></unit>", 1) for own in (first, second))
    night = desk.read("<yard><imports>{}</imports><exports>{}</exports></yard>".format(*lists))
    assert [unit.reefer for unit in night.blocks[0].block] == [True, False, True, False]


def test_one_file_can_hold_the_units_and_the_work_list(desk):
    units = xml_attributes([row[:5] + row[6:] for row in ROWS])
    moves = xml_children([row[4:6] for row in ROWS if row[5]]).partition("\n")[2]
    both = f"<night>{units}{moves}</night>"
    assert contents(desk.read(both, order=both)) == YARD


def test_tables_that_only_their_captions_tell_apart_are_not_joined(desk):
    page = html(ROWS[:3], "<h1>Monday</h1>") + html(ROWS, "<h1>Tuesday</h1>")
    assert "'table 1', 'table 2' could each be the snapshot" in desk.refusal(page)
    assert contents(desk.read(page, sheet="table 2")) == YARD


REFUSED = {
    "an entity": ('<!DOCTYPE a [<!ENTITY b "1A">]><a>&b;</a>', "entities"),
    "an outside entity": ('<!DOCTYPE a [<!ENTITY b SYSTEM "b.txt">]><a>&b;</a>', "'b' not defined"),
    "an entity of a DTD": ('<!DOCTYPE a SYSTEM "a.dtd"><a>&b;</a>', "'b' not defined"),
    "a default": ('<!DOCTYPE a [<!ATTLIST a bay CDATA "1">]><a/>', "defaults from a DOCTYPE"),
    "deep XML": ("<a>" * 100_000, "limit of 64 levels of nesting"),
    "deep tables": ("<table><tr><td>" * 100_000, "limit of 10,000 levels of nesting"),
    "an endless tag": ("<html><table><tr><td a='" + "x" * 2**21, "a tag is not closed"),
    "an endless element": ("<a><b>" + "x" * 2**22, "limit of 2 MB"),
    "wide spans": ("<table>" + "<tr><td colspan=9999>" * 6000, "limit of 10,000,000 cells"),
    "a far cell": (spreadsheet_xml(ROWS).replace('"7"', '"999999999"'), "limit"),
    "cut XML": (UNITS[:-9], "line 7: the file is cut short"),
    "cut HTML": (TABLE[:-9], "line 8: the file is cut short"),
    "a bare ampersand": (UNITS.replace("1B", "A&B"), "line 6: not valid XML"),
    "no units": ("<units/>", "it lists no containers"),
    "no table": ("<html><body>Please log in</body></html>", "a web page with no table"),
    "two fences": (f"```\n{JSON}\n```\n```\n{JSON}\n```", "several fenced blocks"),
    "bad JSON in a fence": ('```json\n[{"bay": 1},\n]\n```', "line 3: not valid JSON"),
    "EDIFACT": ("UNA:+.? 'UNB+UNOA:2+A+B'UNH+1+BAPLIE:D:95B'", "an EDIFACT BAPLIE message"),
    "EDIFACT on one long line": ("UNH+1+COEDOR:D'" + "EQD+CN+A'" * 20_000, "EDIFACT COEDOR"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_refusals_name_their_cause(desk, kind):
    content, cause = REFUSED[kind]
    assert cause in desk.refusal(content)
