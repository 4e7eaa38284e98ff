"""Safety marks under unusual headings, in remarks, and beside one odd cell."""

# ruff: noqa: RUF001

import pytest

from tests.reading.desk import said, units


def marked(desk, flag, headings, *rows, **options):
    night = desk.read(units(f"seq;{headings}", *(f"1;{row}" for row in rows)), **options)
    assert not night.refusals, night.refusals[0].cause
    return [getattr(unit, flag) for unit in night.blocks[0].block], said(night)


@pytest.mark.parametrize(
    ("flag", "heading", "yes", "no"),
    [
        ("reefer", "Soğutmalı", "Evet", "Hayır"),
        ("reefer", "Reefer", "E", "H"),
        ("reefer", "Reefer", "예", "아니오"),
        ("reefer", "Sıcaklık", "4", ""),
        ("reefer", "T°", "4", ""),
        ("reefer", "Temp", "M18", ""),
        ("reefer", "Temp", "18.5-", ""),
        ("reefer", "Temp", "(18.5)", ""),
        ("reefer", "Temp", "-1.85E+01", ""),
        ("reefer", "Power", "Connected", "Disconnected"),
        ("reefer", "Aansluiting", "J", "N"),
        ("reefer", "RFR", "Y", "N"),
        ("reefer", "Sz/Tp", "R5", "D5"),
        ("reefer", "Remarks", "REEFER -18C", "REF 4411"),
        ("reefer", "Commodity", "FROZEN FISH", "TOYS"),
        ("hazardous", "Tehlikeli Madde", "E", "H"),
        ("hazardous", "위험물", "유", "무"),
        ("hazardous", "联合国编号", "1203", ""),
        ("hazardous", "MMPP", "S", "N"),
        ("hazardous", "IMDG", "Flammable liquid", ""),
        ("hazardous", "Remarks", "DG class 3", "non-DG"),
        ("hazardous", "Remarks", "IMO 3", "ex IMO 9321483"),
        ("hazardous", "Remarks", "DG 3", "50 Hz motor"),
        ("hazardous", "Special", "HAZ/OOG", "DG: no"),
        ("oog", "Taşmalı", "Var", "Yok"),
        ("oog", "Surhauteur", "30", ""),
        ("oog", "Fuera de gálibo", "S", "N"),
        ("oog", "규격초과", "Y", "N"),
        ("oog", "OH/OW", "OH", ""),
        ("oog", "Gauge", "Out", "In"),
        ("oog", "Size", "40FR OOG", "40GP"),
        ("oog", "Remarks", "over height 40 cm", "seal over door"),
        ("empty", "Dolu/Boş", "B", "D"),
        ("empty", "적공", "공", "적"),
        ("empty", "F/M", "M", "F"),
        ("empty", "Loaded", "N", "Y"),
        ("empty", "Category", "EMPTY", "IMPORT"),
    ],
)
def test_a_mark_is_known(desk, flag, heading, yes, no):
    assert marked(desk, flag, heading, no, yes, no)[0] == [False, True, False]


def test_h_is_a_no_under_a_turkish_heading_and_a_hazard_elsewhere(desk):
    assert marked(desk, "hazardous", "Tehlikeli", "H", "H")[0] == [False, False]
    assert marked(desk, "hazardous", "Haz", "H", "")[0] == [True, False]


@pytest.mark.parametrize("headings", ["Überhöhe;Überbreite", "OOG;Überbreite"])
def test_every_column_of_overhangs_counts(desk, headings):
    marks, warnings = marked(desk, "oog", headings, "30;", ";20", ";")
    assert marks == [True, True, False]
    assert "C2: it is taken as oog by 'Überbreite'" in warnings


def test_a_check_that_most_units_pass_is_no_hazard(desk):
    marks, _ = marked(desk, "hazardous", "Hazardous;Haz checked", "Y;Y", "N;Y", "N;Y")
    assert marks == [True, False, False]


def test_a_column_that_the_config_declines_stays_unread(desk):
    config = "[columns]\nimdg_class = false"
    marks, _ = marked(desk, "hazardous", "DG;IMDG", "Y;", "N;3", "N;", config=config)
    assert marks == [True, False, False]


@pytest.mark.parametrize(
    ("flag", "heading", "cells", "read"),
    [
        ("reefer", "Temp", ["-18", "tbc", ""], [True, True, False]),
        ("reefer", "Xyz", ["-18", "-20", "tbc", "", "", ""], [True] * 3 + [False] * 3),
        ("hazardous", "Peligrosa", ["3", "ver doc", ""], [True, True, False]),
        ("hazardous", "Xyz", ["2.1", "6.1", "see doc", "", "", ""], [True] * 3 + [False] * 3),
        ("length", "Xyz", ["20", "40", "big"], [20, 40, None]),
        ("length", "Size", ["20", "40", "0"], [20, 40, None]),
    ],
)
def test_one_odd_cell_keeps_the_rule_and_is_named(desk, flag, heading, cells, read):
    marks, warnings = marked(desk, flag, heading, *cells)
    odd = next(n for n, cell in enumerate(cells, 1) if cell == "0" or cell[:1].isalpha())
    assert marks == read
    assert f"container C{odd}:" in warnings


@pytest.mark.parametrize(
    ("heading", "short", "long"),
    [("Size", "1 TEU", "2 TEU"), ("Size", "D2", "D5"), ("Xyz", "2210", "4510")],
)
def test_more_spellings_of_a_size(desk, heading, short, long):
    assert marked(desk, "length", heading, short, long)[0] == [20, 40]


@pytest.mark.parametrize("heading", ["Max Height", "Max. Höhe", "Altura máxima", "최대단수"])
def test_a_column_of_tier_limits(desk, heading):
    rows = "C1;A-02-01-1;1;1\nC2;A-02-02-1;2;4\nC3;A-02-02-2;;4\n"
    block = desk.block(f"unit;position;seq;{heading}\n{rows}")
    assert (block.tiers_at((2, 1)), block.tiers_at((2, 2))) == (1, 2)


@pytest.mark.parametrize(
    "content",
    [
        '[{"unit": "C1", "position": "A-02-01-1", "seq": 1, "oog": {"height": 30},'
        ' "hazard": {"class": "3"}}]',
        '<yard><unit id="XAAU0000011" position="A-02-01-1" seq="1"><Überhöhe>30</Überhöhe>'
        "<Gefahrgut><Klasse>3</Klasse></Gefahrgut></unit></yard>",
    ],
)
def test_a_nested_value_keeps_what_it_is_about(desk, content):
    (unit,) = desk.block(content)
    assert (unit.oog, unit.hazardous) == (True, True)
