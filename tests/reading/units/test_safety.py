"""Reefers, hazardous and out-of-gauge units, sizes and tier limits, however they are marked."""

import pytest

from tests.reading.desk import said, units


def marked(desk, headings, *rows, flag, **options):
    night = desk.read(units(f"Seq;{headings}", *(f"1;{row}" for row in rows)), **options)
    assert not night.refusals, night.refusals[0].cause
    return [getattr(unit, flag) for unit in night.blocks[0].block], said(night)


@pytest.mark.parametrize(
    ("headings", "yes", "no", "flag", "warns"),
    [
        ("Temp Required (C)", "0", "", "reefer", False),
        ("Set Point", "+4 °C", "999", "reefer", False),
        ("temp-reqd-c", "-18.0", "0", "reefer", False),
        ("Size;Type;Temp", "40;RF;0", "40;GP;0", "reefer", True),
        ("Size;Type;Temp", "40;RF;0", "40;GP;", "reefer", False),
        ("Solltemperatur", "-18,5", "", "reefer", True),
        ("温度", "-25℃", "", "reefer", True),
        ("Xyz", "-18", "", "reefer", True),
        ("Kühlcontainer", "ja", "nein", "reefer", True),
        ("Type ISO", "45R1", "45G1", "reefer", True),
        ("Size;ISO", "20;2232", "20;2210", "reefer", True),
        ("Size/Type", "40RH", "40NOR", "reefer", True),
        ("Tamaño;Tipo", "40;Refrigerado", "40;Seco", "reefer", True),
        ("Size;Xyz", "40;RH", "40;HC", "reefer", True),
        ("Type;F/E", "RF;F", "RF;E", "reefer", True),
        ("Type;Reqs Power", "RF;", "RF;N", "reefer", True),
        ("Type;Reqs Power", "RF;Y", "RF;", "reefer", False),
        ("Reqs Power;Temp", "N;-18", "N;", "reefer", True),
        ("IMO Class", "Klasse 3, PG II", "NON-DG", "hazardous", False),
        ("Mercancía peligrosa", "Sí", "No", "hazardous", True),
        ("Gevaarlijke stoffen", "8", "", "hazardous", True),
        ("N° ONU", "1203", "", "hazardous", True),
        ("危险品等级", "6.1", "", "hazardous", True),
        ("Xyz", "2.1", "", "hazardous", True),
        ("Cargo Type", "DG", "GEN", "hazardous", True),
        ("O/G", "Y", "", "oog", False),
        ("OOG", "OH+OW", "In gauge", "oog", False),
        ("Over Height (cm);Over Width (cm)", "0;25", "0;0", "oog", False),
        ("Überhöhe", "35", "0", "oog", True),
        ("Hors gabarit", "Oui", "Non", "oog", True),
        ("Fuori sagoma", "S", "N", "oog", True),
        ("Remarks", "OOG", "call first", "oog", True),
        ("F/E", "MT", "LD", "empty", False),
        ("Voll/Leer", "L", "V", "empty", False),
        ("Lleno/Vacío", "V", "L", "empty", False),
        ("P/V", "V", "P", "empty", False),
        ("Estado", "Vazio", "Cheio", "empty", False),
        ("Xyz", "Leeg", "Vol", "empty", True),
    ],
)
def test_flags(desk, headings, yes, no, flag, warns):
    flags, warnings = marked(desk, headings, yes, no, no, flag=flag)
    assert flags == [True, False, False]
    assert bool(warnings.replace("ground", "") and "ground rule" not in warnings) == warns


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("TEU", ["1", "2", "2.25"]),
        ("Size", ["1", "2", "2,25"]),
        ("Length (m)", ["6.06", "12,19", "13.716"]),
        ("Lengte", ["20", "40", "45"]),
        ("Kích cỡ", ["20'", "40HC", "45"]),
        ("Tipo", ["22G1", "45G1", "L5G1"]),
    ],
)
def test_sizes(desk, heading, cells):
    assert marked(desk, heading, *cells, flag="length")[0] == [20, 40, 45]


@pytest.mark.parametrize(
    ("cells", "line"),
    [(["40"] * 4, "length"), (["3", "", "", "8"], "imdg_class"), (["+4", "", "", ""], "set_point")],
)
def test_a_column_in_doubt_is_named_with_the_line_that_uses_it(desk, cells, line):
    _, warnings = marked(desk, "Xyz", *cells, flag="name")
    assert f'`{line} = "Xyz"` under [columns]' in warnings
    for config in (f'columns.{line} = "Xyz"', f"columns.{line} = false"):
        assert "Xyz" not in marked(desk, "Xyz", *cells, flag="name", config=config)[1]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Weight", ["20", "40", "2.1"]),
        ("Height", ["9.6", "8.6", "9.6"]),
        ("Dwell Days", ["3", "", ""]),
        ("Vessel IMO", ["", "", ""]),
        ("Line", ["RF", "MSC", "CMA"]),
        ("Attempts", ["1", "2", "3"]),
    ],
)
def test_other_columns_raise_nothing(desk, heading, cells):
    night = desk.read(units(f"Seq;{heading}", *(f"1;{cell}" for cell in cells)))
    assert night.warnings == []
    assert not any(u.length or u.reefer or u.hazardous for u in night.blocks[0].block)


def test_a_rare_mark_is_found_however_far_down_it_stands(desk):
    flags, warnings = marked(desk, "Xyz", *[""] * 700, "6.1", flag="hazardous")
    assert (flags.index(True), "'Xyz' is taken for IMDG classes" in warnings) == (700, True)


def test_the_config_can_deny_reefers_and_name_its_own_freight_kinds(desk):
    off = "columns.reefer = false"
    assert marked(desk, "Type;Temp", "RF;-18", flag="reefer", config=off) == ([False], "")
    assert "`laden` or `empty`" in desk.refusal(units("Seq;V/L", "1;V", "2;L"))
    own = 'values = { laden = ["V"], empty = ["L"] }'
    assert marked(desk, "V/L", "V", "L", flag="empty", config=own)[0] == [False, True]


GROUND = "unit,position,size,seq\n" + "".join(
    f"S{bay}{row},1A-{bay}-{row}-1,{40 - 20 * (bay % 2)},1\n"
    for bay, row in ((1, 2), (2, 1), (2, 3), (6, 1), (10, 1))
)


@pytest.mark.parametrize(
    ("row", "named"),
    [
        ("X,1A-9-1-1,20,", "X at 1A-9-1-1 stands on the ground of S101"),
        ("X,1A-6-2-1,20,", "X at 1A-6-2-1 is a 20 ft unit in an even bay"),
        ("X,1A-13-1-1,,", "container X: it has no length"),
    ],
)
def test_an_odd_row_is_named_and_the_ground_rule_is_kept(desk, row, named):
    night = desk.read(GROUND + row)
    assert night.blocks[0].block.rules.ground
    assert named in said(night)


def test_a_ground_rule_that_most_stacks_fit_is_kept(desk):
    night = desk.read(GROUND + "".join(f"X{row},1A-14-{row}-1,20,\n" for row in (1, 2, 3)))
    assert night.blocks[0].block.rules.ground
    assert '`bay_numbering = "separate"`' in said(night)


TALL = "unit,position,seq,{}\nA,1A-2-A-1,1,{}\nB,1A-2-B-1,2,{}\nC,1A-2-B-2,3,\nD,1A-6-C-1,4,\n"


@pytest.mark.parametrize(
    ("config", "cells", "tiers"),
    [
        ("row_tiers = { A = 1 }", ("x", "", ""), [1, 2, 2]),
        ("[blocks.1A]\nrow_tiers = { 1 = 1, 3 = 4 }", ("x", "", ""), [1, 2, 4]),
        ("max_tiers = 3\nrow_tiers = [1, 9]", ("x", "", ""), [1, 3, 3]),
        ("", ("Max Tiers", "1", "5"), [1, 2, 2]),
    ],
)
def test_a_rows_tier_limit_binds_every_bay(desk, config, cells, tiers):
    block = desk.block(TALL.format(*cells), config=config)
    assert [[block.tiers_at((bay, row)) for row in (1, 2, 3)] for bay in (2, 6)] == [tiers] * 2
