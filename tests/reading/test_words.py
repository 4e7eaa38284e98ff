"""The word files, and the one rule for negation."""

# ruff: noqa: RUF001

import tomllib
from pathlib import Path

import pytest

from pipeline.reading import words
from tests.reading.desk import leaving, said, units

FOLDER = Path(words.__file__).parent


def meanings(path):
    return {name for table in tomllib.loads(path.read_text("utf-8")).values() for name in table}


def test_english_has_every_meaning_that_another_language_or_a_phrase_names():
    known, phrases = meanings(FOLDER / "languages/en.toml"), words.PHRASES.values()
    used = set().union(*map(meanings, FOLDER.glob("languages/*.toml")))
    headings = (p for kind in words.HEADINGS.values() for own in kind.values() for p in own)
    for phrase in (*phrases, *headings):
        used |= {name.strip("?*") for name in phrase.replace(",", " ").replace("|", " ").split()}
    assert used - known == set()


def marks(desk, flag, headings, *rows, **options):
    night = desk.read(units(f"Seq;{headings}", *(f"1;{row}" for row in rows)), **options)
    assert not night.refusals, night.refusals[0].cause
    return [getattr(unit, flag) for unit in night.blocks[0].block]


@pytest.mark.parametrize(
    ("flag", "heading", "yes", "noes"),
    [
        (
            "reefer",
            "Type",
            "Reefer",
            "No reefer|Non-Reefer|NOT A REEFER|nonreefer|Reefer: no|No RF|Reefer - no",
        ),
        ("reefer", "Type", "Kühlcontainer", "kein Kühlcontainer|sin frigo|非冷藏|soğutmalı değil"),
        ("reefer", "Type", "Live reefer", "Non-operating reefer|Reefer (NOR)|Reefer, not running"),
        ("reefer", "Size", "40 Reefer", "40 non reefer|40RH NOR|40 RF non-op|40 reefer unplugged"),
        ("reefer", "Remarks", "reefer, no seal", "no reefer|steel, not frozen|without reefer"),
        ("reefer", "Reefer", "Reefer: yes", "No reefer|no power|not connected|未插电|sans frigo"),
        (
            "hazardous",
            "Remarks",
            "no stack DG",
            "no DG|not hazardous|DG: N|DG free|非危险品|No IMO",
        ),
        ("hazardous", "Remarks", "DG no 4711", "kein Gefahrgut|no dangerous goods|tehlikeli değil"),
        ("hazardous", "Hazardous", "non-flammable gas", "Non-hazardous|NON DG|No peligroso|DG=no"),
        ("oog", "Remarks", "not DG, OOG", "no OOG|not oversize|OOG: false|ohne Überhöhe"),
        ("empty", "F/E", "not full", "not empty|non-empty|nicht leer"),
    ],
)
def test_a_word_for_not_reverses_the_word_beside_it(desk, flag, heading, yes, noes):
    cells = [yes, *noes.split("|")]
    assert marks(desk, flag, heading, *cells) == [True] + [False] * (len(cells) - 1)


@pytest.mark.parametrize(
    ("flag", "heading"),
    [
        *(("reefer", text) for text in ("isNonOperatingReefer", "NOR", "Non-Op", "Not plugged")),
        *(("reefer", text) for text in ("non_operating_reefer", "No Power", "Unplugged")),
        *(("reefer", text) for text in ("NONOPERATINGREEFER", "Non Reefer", "NOR Flag")),
        *(("reefer", text) for text in ("Reefer Disconnected", "is_inactive_reefer", "Power off")),
        *(("hazardous", text) for text in ("Non-DG", "isNotHazardous", "Kein Gefahrgut")),
        *(("oog", text) for text in ("In Gauge", "Not OOG")),
        *(("empty", text) for text in ("Not Empty", "nicht leer")),
    ],
)
def test_a_column_that_means_not(desk, flag, heading):
    assert marks(desk, flag, heading, "false", "true", "true") == [True, False, False]


@pytest.mark.parametrize(
    "heading", ["Reefer Y/N", "Reefer Yes/No", "Reefer No.", "O/R", "Op Reefer"]
)
def test_a_no_that_reverses_nothing(desk, heading):
    assert marks(desk, "reefer", heading, "Y", "N") == [True, False]


@pytest.mark.parametrize("kind", ["ISO;45G1;45R1", "Size;40;40"])
def test_only_a_reefer_can_be_an_operating_one(desk, kind):
    heading, dry, reefer = kind.split(";")
    rows = f"{dry};N;N", f"{reefer};Y;N", f"{reefer};Y;Y"
    assert marks(desk, "reefer", f"{heading};Reefer;NOR", *rows) == [False, True, False]


def test_the_config_can_name_a_column_that_means_not(desk):
    rows, config = ("45G1;N", "45R1;N", "45R1;Y"), 'columns.not_reefer = "Xyz"'
    assert marks(desk, "reefer", "ISO;Xyz", *rows, config=config) == [False, True, False]


@pytest.mark.parametrize(
    ("heading", "holds", "void"),
    [
        ("Status", "Cancelled: No", "Cancelled: Yes"),
        ("Status", "Not cancelled", "Cancelled by the haulier"),
        ("Status", "nicht storniert", "storniert"),
        ("Status", "Active", "Not active"),
        ("Remark", "cancelled=false", "cancelled=true"),
        ("Cancelled", "Not cancelled", "Cancelled"),
        ("Not Cancelled", "Y", "N"),
    ],
)
def test_an_appointment_that_is_not_cancelled(desk, heading, holds, void):
    order = f"unit;seq;{heading}\nC1;1;{holds}\nC2;2;{void}\n"
    night = desk.read(units("line", "", ""), order=order)
    assert (leaving(night), len(night.warnings)) == ("C1", 1)


@pytest.mark.parametrize(
    ("heading", "here", "gone"),
    [("Not in yard", "N", "Y"), ("T-State", "Not departed", "Not on terminal")],
)
def test_a_unit_that_is_not_absent(desk, heading, here, gone):
    night = desk.read(units(f"Seq;{heading}", f"1;{here}", f"2;{gone}"))
    assert (leaving(night), said(night).count("left out")) == ("C1", 1)


@pytest.mark.parametrize(
    "headings",
    [
        "container_no,location_row,location_bay,location_tier,expected_exit_time",
        "Equipment Reference,Pos. Row,Pos. Bay,Pos. Tier,Planned Gate Out",
        "cntr_id,slot_row,slot_bay,slot_level,Estimated Time of Departure",
        "UnitNumber,yardRowNo,yardBayNo,yardTierNo,scheduledExitDate",
    ],
)
@pytest.mark.parametrize("separator", [";", ", ", "\t"])
def test_words_combine_into_headings(desk, headings, separator):
    text = f"{headings}\nA,3,2,1,2027-03-14 02:00\nB,3,2,2,2027-03-14 01:00\n"
    night = desk.read(text.replace(",", separator))
    assert (leaving(night), list(night.blocks[0].block.stacks)) == ("B A", [(2, 3)])
