"""Size codes, a depot's statuses, cells that failed, and columns that nothing explains."""

import pytest

from tests.reading.desk import said, units


def read(desk, heading, *cells):
    night = desk.read(units(f"Seq;{heading}", *(f"1;{cell}" for cell in cells)))
    assert not night.refusals, night.refusals[0].cause
    return list(night.blocks[0].block), said(night)


def test_every_group_code_has_its_length_and_its_kind(desk):
    dry = [
        "GP",
        "VH",
        "BU",
        "BK",
        "SN",
        "HI",
        "UT",
        "UP",
        "PL",
        "PF",
        "PC",
        "PS",
        "PT",
        "TN",
        "TD",
        "TG",
        "KL",
        "KG",
        "NH",
        "NN",
        "NP",
        "AS",
    ]
    cold = ["RE", "RT", "RS", "RC", "HR"]
    sizes = {"22": 20, "42": 40, "45": 40, "L5": 45, "12": 10, "M5": 48}
    codes = [(size, group) for size in sizes for group in dry + cold]
    found, _ = read(desk, "ISO", *map("".join, codes))
    assert [(u.length, u.reefer) for u in found] == [(sizes[s], g in cold) for s, g in codes]


@pytest.mark.parametrize(
    ("others", "feet"),
    [
        ("22GP 20TN", 40),
        ("22GP 42GP 40HC", 40),
        ("22G1 42G1 20", 40),
        ("20GP 40GP 22GP", 45),
        ("20GP 40HC 22G1", 45),
    ],
)
def test_one_odd_code_never_changes_what_45gp_means(desk, others, feet):
    assert read(desk, "ISO", "45GP", *others.split())[0][0].length == feet


@pytest.mark.parametrize("none", ["-1", "-1.0", "other", "#N/A"])
def test_a_length_that_is_none(desk, none):
    found, warnings = read(desk, "Length", "40", none)
    assert [unit.length for unit in found] == [40, None]
    assert "C2: it has no length" in warnings


@pytest.mark.parametrize("empty", ["MTA", "MTD", "MT-AV", "Empty damaged", "EMPTY/AVAILABLE"])
def test_a_depots_empties(desk, empty):
    found, _ = read(desk, "Status", "FTL", empty, "Full import")
    assert [unit.empty for unit in found] == [False, True, False]


@pytest.mark.parametrize("failed", ["#N/A", "#n/a", "#NV", "#¡REF!", "#DIV/0!"])
@pytest.mark.parametrize("heading", ["Hazardous", "IMDG", "Reefer", "OOG", "F/E", "Laden"])
def test_a_failed_cell_in_a_flag_fails_its_block(desk, heading, failed):
    cause = desk.refusal(units(f"Seq;{heading}", "1;", f"2;{failed}"))
    assert f"container C2: the cell shows '{failed}'" in cause


@pytest.mark.parametrize(
    ("flag", "heading", "sound"),
    [
        ("reefer", "Temp", "-18"),
        ("reefer", "Type", "RF"),
        ("oog", "Over Height", "0"),
        ("hazardous", "Peligrosa", "No"),
    ],
)
def test_elsewhere_it_takes_the_safe_side(desk, flag, heading, sound):
    found, warnings = read(desk, heading, sound, "#N/A")
    assert getattr(found[1], flag)
    assert "C2: under" in warnings and "'#N/A'" in warnings


@pytest.mark.parametrize("cells", [("Y", "N"), ("1", "0"), ("x", ""), ("K1", "K2"), ("RF", "XY")])
def test_an_unused_column_of_flags_or_codes_points_to_init(desk, cells):
    _, warnings = read(desk, "Xyz", *cells)
    assert "'Xyz'" in warnings and "`yardplan init`" in warnings
