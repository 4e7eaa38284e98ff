"""A guess may narrow, and never widen: marks, codes, presence, geometry and times."""

from datetime import date

import pytest

from pipeline.reading.snapshots import read_night
from tests.reading.desk import leaving, said, units, workbook


def block_of(desk, headings, *rows, **options):
    return desk.block(units(f"Seq;{headings}", *(f"1;{row}" for row in rows)), **options)


@pytest.mark.parametrize(
    ("headings", "sure", "doubtful", "plain"),
    [
        ("ISO;Set Point", "45R1;-18", "45R1;", "45G1;"),
        ("ISO;Reqs Power", "45R1;Y", "45R1;", "45R1;N"),
        ("ISO;Kühlung", "45R1;J", "45R1;N", "45G1;N"),
        ("Reefer;Temp", "Y;-18", "Y;", "N;"),
        ("Reqs Power;Temp", "Y;-18", "N;-18", "N;"),
        ("Reefer;F/E", "Y;F", "Y;E", "N;F"),
        ("Temp", "-18", "tbc", ""),
        ("Type", "Reefer", "XQZ", "w/o reefer"),
        ("Type", "Reefer", "Reefer (dry)", "Dry"),
        ("Size", "40RH", "40XQ", "20HD"),
        ("Remarks", "reefer", "keep at -18C", "no power"),
        ("Remarks", "reefer", "set point -20", "consignee 12"),
        ("Type", "REEFERHC", "HCR", "RFNOR"),
        ("Type", "Reefer", "reeferless", "ungekühlt"),
        ("Reefer;Operating", "Y;Y", "Y;N", "N;N"),
        ("ISO;Remarks", "45R1;", "45R1;shoes, NOR", "45G1;NOR"),
        ("Remarks", "hàng lạnh", "reefer?", "khô"),
        ("Remarks", "reefer", "un-reefer", "reefer not required"),
        ("ISO;Remarks", "45R1;", "45R1;do not plug", "45G1;"),
        ("Remarks", "reefer", "old reefer", "reefer dead"),
        ("Remarks", "reefer -18C", "was a reefer", "no longer a reefer"),
    ],
)
def test_a_doubtful_reefer_is_one_but_shows_no_plugs(desk, headings, sure, doubtful, plain):
    block = block_of(desk, headings, sure, doubtful, plain)
    assert [unit.reefer for unit in block] == [True, True, False]
    assert (block.rules.reefer_bays, block.rules.home_bays) == ({1}, {"C2": 2})


@pytest.mark.parametrize(
    "doubtful",
    [
        "ex DG",
        "DG labels removed",
        "DG?",
        "DG: -",
        "DG stop",
        "DG in",
        "exDG",
        "ehemals Gefahrgut",
        "Class 8",
        "опасные",
    ],
)
def test_a_doubtful_hazard_makes_no_hazardous_bay(desk, doubtful):
    block = block_of(desk, "Remarks", "DG", doubtful, "no longer DG", "DG no longer", "w/o DG")
    assert [unit.hazardous for unit in block] == [True, True, False, False, False]
    assert block.rules.hazardous_bays == {1}


@pytest.mark.parametrize(
    "heading",
    [
        *("Reefer (non-operating)", "Reefer [Y = NOR]", "Reefer (used as dry)"),
        *("Power (not required)", "Power not required", "Reefer débranché"),
    ],
)
def test_a_remark_may_reverse_a_heading(desk, heading):
    block = block_of(desk, f"ISO;{heading}", "45R1;N", "45R1;Y", "45G1;N")
    assert [unit.reefer for unit in block] == [True, False, False]


def test_under_a_heading_that_may_be_reversed_no_reefer_shows_plugs(desk):
    block = block_of(desk, "ISO;Reefer stopped", "45R1;N", "45R1;Y", "45G1;N")
    assert (block.rules.reefer_bays, block.rules.home_bays) == (set(), {"C1": 1, "C2": 2})


@pytest.mark.parametrize(
    ("code", "feet", "mark"),
    [
        *((code, 40, "reefer") for code in ("45/32", "45|32", "45 R1", "45-RT", "45RA", "42HB")),
        *((code, 40, None) for code in ("45/10", "45GA", "45/GP", "40/96", "42P3")),
        *((code, 45, None) for code in ("55G1", "L5GB", "45PW")),
        *((code, 20, "oog") for code in ("29P0", "22PL", "20PL", "2960")),
        ("22RA", 20, "reefer"),
        ("4.0E+01", 40, None),
        ("45R1 NOR", 40, None),
        ("42P1 OOG", 40, "oog"),
    ],
)
def test_a_code_is_read_whole(desk, code, feet, mark):
    unit, *_ = block_of(desk, "ISO", code, "22G1", "42G1")
    marks = [name for name in ("reefer", "hazardous", "oog") if getattr(unit, name)]
    assert (unit.length, marks) == (feet, [mark] if mark else [])


@pytest.mark.parametrize(
    ("sizes", "feet"),
    [
        ("45HC|40HC|20DV", 45),
        ("45|40|20", 45),
        ("45HC|42DV|22DV", 40),
        ("45|42|22", 40),
        ("45HC|42G1|22G1", None),
        ("45G1 (40HC)|40HC|20DV", 40),
        ("45.10|42.10|22.10", 40),
    ],
)
def test_a_45_is_feet_or_an_iso_size_as_its_column_shows(desk, sizes, feet):
    assert next(iter(block_of(desk, "Size", *sizes.split("|")))).length == feet


@pytest.mark.parametrize(
    ("headings", "marked", "plain", "mark"),
    [
        ("Size;Type", "45;32", "42;10", "reefer"),
        ("Spec", "DG", "", "hazardous"),
        ("Special", "H", "", "hazardous"),
        ("Spec", "EMPTY", "", "empty"),
        ("Remarks", "do not stack", "call first", "oog"),
        ("Size;Type", "40;FROG", "40;FRHC", "oog"),
        ("K7", "IMO 5.1 oxidiser", "", "hazardous"),
        ("Tags", "reefer,hazardous", "", "hazardous"),
        ("K7", "do not overstow", "", "oog"),
        ("Excess Height", "30", "0", "oog"),
        ("No Stack", "Y", "N", "oog"),
        ("Stackable", "N", "Y", "oog"),
    ],
)
def test_a_mark_in_an_odd_place_is_kept(desk, headings, marked, plain, mark):
    block = block_of(desk, headings, marked, plain, plain)
    assert [getattr(unit, mark) for unit in block] == [True, False, False]


@pytest.mark.parametrize("heading", ["TEU", "Remarks", "K7"])
def test_a_bare_figure_is_no_class(desk, heading):
    assert not any(unit.hazardous for unit in block_of(desk, heading, "2.0", "1.0", "2"))


def test_a_column_that_only_looks_like_remarks_makes_no_zone(desk):
    assert block_of(desk, "K7", "RF-123", "", "").rules.reefer_bays == set()
    assert not any(unit.oog for unit in block_of(desk, "Destination", "Cleveland OH", "", ""))


def test_classes_are_never_taken_for_types(desk):
    block = block_of(desk, "K7", "IMO 5.1", "3", "8", *[""] * 4)
    assert [unit.imdg_classes for unit in block][:4] == [("5.1",), ("3",), ("8",), ()]


def test_an_unknown_remark_on_a_flags_heading_is_for_the_config_to_settle(desk):
    yard = units("Seq;Reefer (kaput)", "1;Y", "1;N")
    assert (line := 'not_reefer = "Reefer (kaput)"') in desk.refusal(yard)
    assert [unit.reefer for unit in desk.block(yard, config=f"columns.{line}")] == [False, True]


def test_a_status_in_unknown_words_is_undecided(desk):
    assert "'Status'" in desk.read(units("Seq;Status", "1;inne", "1;ute")).undecided["yard.csv"]


@pytest.mark.parametrize(
    "section", ["AI", "T1-A1", "YardA1", "A1区", "\N{CYRILLIC CAPITAL LETTER A}1"]
)
def test_a_section_that_only_looks_like_its_blocks_is_not_lost(desk, section):
    config = f'[blocks."{section}"]\nrows = 2'
    assert "rename it" in desk.refusal("unit,position,seq\nA,A1-2-1-1,1\n", config=config)


@pytest.mark.parametrize("given", ["", "a.csv"])
def test_a_config_under_another_name_is_named(desk, given):
    desk.write("a.csv", units("Seq", "1"))
    desk.write("yard plan.toml", "rows = 2")
    assert "yard plan.toml: passed over" in said(read_night([desk.folder / given]))


def test_an_empty_platform_is_only_an_empty(desk):
    assert [u.oog for u in block_of(desk, "Type;F/E", "Platform;F", "Platform;E")] == [True, False]


def test_types_that_are_all_unknown_are_undecided(desk):
    parsed = desk.read(units("Seq;Type", "1;AAA", "2;BBB", "3;AAA"))
    assert '[codes."Type"]' in parsed.undecided["yard.csv"]
    assert not any(unit.oog for unit in parsed.blocks[0].block)


@pytest.mark.parametrize(
    ("headings", "cells", "classes"),
    [
        ("IMDG", "5,1", ("5.1",)),
        ("IMDG", "3 (6.1)", ("3", "6.1")),
        ("IMDG", "3,8", ("3", "8")),
        ("IMDG", "1.4s", ("1.4S",)),
        ("IMDG", "UN 1203 / Class 3, PG 2", None),
        ("IMDG", "Klasse 3, PG II", ("3",)),
        ("IMDG", "UN 1203, gasoline, 3, II", ("3",)),
        ("Remarks", "UN 1203, 2 drums", ()),
        ("UN No;Class", "0336;1.4G", ("1.4G",)),
        ("IMDG", "Kl.3", ("3",)),
        ("IMDG", "3 Flammable liquid", ("3",)),
        ("IMDG", "Oxidizer", ("5.1",)),
        ("IMDG", "3.2", ("3",)),
        ("IMDG", "UN1203", ()),
        ("IMDG;Sub Risk", "3;8", ("3", "8")),
        ("Hazardous", "1", ()),
        ("Hazardous", "5.1", ("5.1",)),
        ("Hazardous;K7", "Y;8", ("8",)),
        ("Hazardous;Remarks", "Y;oxidiser, class 5.1", ("5.1",)),
        ("Remarks", "DG class 4.3", ("4.3",)),
        ("Remarks", "DG 2 pallets", ()),
    ],
)
def test_classes_are_read(desk, headings, cells, classes):
    blank = ";" * cells.count(";")
    unit, other, _ = block_of(desk, headings, cells, blank, blank)
    assert (unit.hazardous, other.hazardous) == (True, False)
    assert unit.imdg_classes == (("3",) if classes is None else classes)


def test_the_config_gives_a_code_its_class_and_takes_none_away(desk):
    config = '[headings]\nDG = "hazardous"\n[codes.DG]\nOXI = "class 5.1"\n"3" = "hazardous"'
    config = config.replace(
        "[codes", 'unit = "container"\nposition = "position"\nSeq = "priority"\n[codes'
    )
    block = block_of(desk, "DG", "OXI", "3", config=config)
    assert [unit.imdg_classes for unit in block] == [("5.1",), ("3",)]


YARD = "unit,position,seq,{}\nA,1A-2-1-1,1,{}\nB,1A-2-2-1,,{}\nC,1A-2-3-1,,{}\nD,1A-6-3-1,,{}\n"


def with_one_more(heading, usual, line):
    return YARD.format(heading, *[usual] * 4) + line + "\n"


@pytest.mark.parametrize(
    ("heading", "usual", "line", "held", "closed"),
    [
        ("Gate Out", "", "X,1A-2-2-2,,2027-03-14 10:00", 4, set()),
        ("Gate Out", "", "X,1A-2-2-2,,2027-03-15 10:00", 4, {(2, 2)}),
        ("Gate Out", "", "X,1A-2-2-1,,2027-03-15 10:00", 4, set()),
        ("Gate Out", "", "X,1A-2-2-2,,03/04/2027", 4, {(2, 2)}),
        ("Gate Out", "", "X,1A-2-2-2,,2027-03-16 10:00", 5, set()),
        ("Gate Out", "", "X,1A-2-2-2,,2027-03-14\nY,1A-6-3-2,,2027-03-16", 5, {(2, 2)}),
        ("Gate Out", "2027-03-16", "X,1A-2-2-2,,2027-03-14", 5, set()),
        ("Gate Out", "", "X,1A-2-2-2,,27/03/20", 4, {(2, 2)}),
        ("Delivered On", "", "X,1A-2-2-2,,2027-03-14", 5, {(2, 2)}),
        ("Gate Out", "", "X,1A-2-2-2,,46450.5", 4, set()),
        ("Gate Out (planned)", "", "X,1A-2-2-2,,2027-03-14", 5, set()),
        ("exit_time", "", "X,1A-2-2-2,,2027-03-14 10:00", 5, {(2, 2)}),
        ("반출일시", "", "X,1A-2-2-2,,2027-03-14 10:00", 5, {(2, 2)}),
        ("ETD", "", "X,1A-2-2-2,,2027-03-14 10:00", 5, set()),
        ("is_departed", "false", "X,1A-2-2-2,,true", 4, set()),
        ("Spec", "", "X,1A-2-2-2,,Departed", 4, set()),
        ("T-State", "Yard", "X,1A-2-2-2,,S55", 5, {(2, 2)}),
        ("T-State", "Yard", "X,1A-2-2-2,,On hold", 5, set()),
        ("Status", "Available", "X,1A-2-2-2,,Delivered", 5, {(2, 2)}),
        ("Note", "", ",1A-2-2-2,,", 4, {(2, 2)}),
        ("Note", "", "X,A1-2-2-2,,", 4, {(2, 2)}),
        ("Note", "", "X,IA-6-1-1,,", 4, {(6, 1)}),
        ("Note", "", "X,1B-2-2-2,,\nY,1B-2-1-1,,\nZ,1B-6-1-1,,", 4, {(2, 2)}),
    ],
)
def test_a_stack_on_which_a_unit_may_stand_takes_nothing(desk, heading, usual, line, held, closed):
    parsed = desk.read(with_one_more(heading, usual, line), snapshot_date=date(2027, 3, 15))
    block = parsed.blocks[0].block
    assert (block.containers, block.rules.closed) == (held, closed)


def test_no_plan_depends_on_moving_a_unit_that_may_not_be_there(desk):
    yard = with_one_more("T-State", "Yard", "X,1A-2-1-2,,S55")
    assert 'not_in_yard = ["S55"]' in desk.refusal(yard)
    assert desk.block(yard, config='values.in_yard = ["S55"]').containers == 5


def test_a_work_list_that_has_a_unit_elsewhere_closes_that_stack(desk):
    order = "unit,position,seq\nA,1A-2-1-1,1\nC,1A-2-2-2,2\nX,1A-6-3-2,3\n"
    assert desk.block(with_one_more("Note", "", ""), order=order).rules.closed == {(2, 2), (6, 3)}


@pytest.mark.parametrize(
    ("other", "closed"),
    [
        ("unit,position\nX,1A-2-2-2\n", {(2, 2)}),
        ("unit,position,seq\nX,1A-2-2-2,\nY,1A-", None),
        ("unit,bay,row,tier,block,seq\nX,2,2,2,1A,\nY,2", None),
        ("unit,Wo,seq\nX,1A-2-2-2,\n", None),
        ('[{"unit": "X", "block": "1A", "bay": 2, "ro', None),
        ("unit,position,seq\nX,1B-2-2-2,\nY,1B-", set()),
    ],
)
def test_a_refused_file_binds_the_blocks_that_it_has_units_of(desk, other, closed):
    desk.write("a.csv", with_one_more("Note", "", ""))
    desk.write("b.csv", other)
    parsed = read_night([desk.folder])
    assert [read.block.rules.closed for read in parsed.blocks] == [closed] * (closed is not None)
    assert "b.csv" in parsed.refusals[0].cause


@pytest.mark.parametrize("position", ["", "N/A", "?", "TBA", "1A", "0"])
def test_a_due_unit_with_no_position_is_a_refusal_beside_the_blocks(desk, position):
    parsed = desk.read(with_one_more("Note", "", f"X,{position},2,\nY,{position},,"))
    (refusal,) = parsed.refusals
    assert "container X: it is due to leave" in refusal.cause and "container Y" not in refusal.cause
    assert parsed.blocks[0].block.containers == 4


def test_a_position_that_has_lost_its_block_refuses_the_file(desk):
    assert "a slot but no block" in desk.refusal(with_one_more("Note", "", "X,-2-2-2,,"))


def test_a_container_above_the_header_refuses_the_file(desk):
    assert "above the header" in desk.refusal(
        "XAAU0000011,1A-2-2-2,\n" + with_one_more("N", "", "")
    )


def full_size(*more, rows=(1, 2, 3, 4)):
    slots = [f"{bay}-{row}-{tier}" for bay in (2, 6, 10, 14) for row in rows for tier in (1, 2)]
    lines = (f"C{n},1A-{slot},{n}" for n, slot in enumerate([*slots, *more], 1))
    return "\n".join(["unit,position,seq", *lines, ""])


def open_stacks(block):
    stacks = {(bay, row) for bay in block.bays for row in range(1, block.rows + 1)}
    return stacks - block.rules.closed


@pytest.mark.parametrize(
    "odd",
    [["2-5-1"], ["2-40-1"], ["2-40-1", "2-41-1"], ["18-60-1"], ["2-1-3", "2-1-4"], ["82-1-1"]],
)
def test_one_odd_stack_adds_nothing_to_a_full_size_block(desk, odd):
    block, usual = desk.block(full_size(*odd)), desk.block(full_size())
    assert (open_stacks(block), block.max_tiers) == (open_stacks(usual), 2)


def test_a_far_row_adds_nothing_to_a_single_bay(desk):
    lines = [f"C{row},1A-2-{row}-1,1" for row in (1, 2, 3, 4, 5, 6, 12)]
    block = desk.block("\n".join(["unit,position,seq", *lines, ""]))
    assert block.rules.closed == {(2, row) for row in range(7, 13)}


def test_two_stacks_or_the_config_do_show_a_row_and_a_tier(desk):
    block = desk.block(full_size("2-5-1", "6-5-1", "2-1-3", "6-1-3"))
    assert (block.rows, block.max_tiers, block.rules.closed) == (5, 3, set())
    block = desk.block(full_size("2-5-1", "2-1-3"), config="rows = 5\nmax_tiers = 3")
    assert (block.rows, block.max_tiers, block.rules.closed) == (5, 3, set())


def test_a_letter_that_no_row_has_is_no_row(desk):
    assert desk.block(full_size(rows="GHJ")).rules.closed == {(bay, 9) for bay in (2, 6, 10, 14)}


@pytest.mark.parametrize(
    ("times", "order"),
    [
        ("00:30 23:00 01:00", "C2 C1 C3"),
        ("0030 2300 0100", "C2 C1 C3"),
        ("30 2300 100", "C2 C1 C3"),
        ("00.30 23.00 01.00", "C2 C1 C3"),
        ("003000 230000 010000", "C2 C1 C3"),
        ("0.021 0.958 0.042", "C2 C1 C3"),
        ("01:00-02:00 22:00-23:00 05:00-06:00", "C2 C1 C3"),
        ("02:00 18:00 07:00 22:00", "C2 C4 C1 C3"),
        ("02-Jan 30-Dec 03-Jan", "C2 C1 C3"),
        ("13:00 06:00 21:00", "C2 C1 C3"),
    ],
)
def test_times_with_no_date_keep_their_order(desk, times, order):
    assert leaving(desk.read(units("ETD", *times.split()))) == order


@pytest.mark.parametrize(
    "times",
    [
        ("Sun Oct 31 02:15:00 CET 2027", "Sun Oct 31 02:30:00 CEST 2027"),
        ("2027-10-31T02:15+01:00[Europe/Berlin]", "2027-10-31T02:30+02:00[Europe/Berlin]"),
    ],
)
def test_times_as_java_writes_them(desk, times):
    assert leaving(desk.read(units("ETD", *times))) == "C2 C1"


def test_a_containers_number_beats_its_key(desk):
    yard = '[{"container": {"id": 7, "number": "XAAU0000011"}, "position": "1A-2-1-1", "seq": 1}]'
    assert leaving(desk.read(yard)) == "XAAU0000011"


def test_a_containers_number_beats_a_temperatures_unit(desk):
    yard = "id,position,seq,temp,unit\nXAAU0000011,1A-2-1-1,1,-18,CEL\nXAAU0000022,1A-2-2-1,2,,\n"
    assert [unit.name for unit in desk.block(yard)] == ["XAAU0000011", "XAAU0000022"]


def test_until_follows_the_times_across_midnight(desk):
    assert leaving(desk.read(units("ETD", "00:30", "23:00", "02:00"), until="01:00")) == "C2 C1"


def test_times_that_may_or_may_not_span_midnight_need_the_days_start(desk):
    yard = units("ETD", "05:00", "20:00")
    assert '`day_starts = "20:00"`' in desk.refusal(yard)
    assert leaving(parsed := desk.read(yard, config='day_starts = "18:00"')) == "C2 C1"
    assert (leaving(desk.read(yard, config='day_starts = "00:00"')), said(parsed)) == ("C1 C2", "")


OTHER_HALF = [["unit", "position"], ["X", "1A-2-2-2"], ["Y", "1A-6-1-1"]]


@pytest.mark.parametrize(
    ("name", "content", "is_planned"),
    [
        ("b.xlsx", workbook(yard=OTHER_HALF)[:-300], False),
        ("b.xlsx", workbook(yard=[["unit", "position"], ["X", "1B-2-2-2"]])[:-300], True),
        ("b.txt", "unit\tposition\nX\t1A-2-2-2\nY\t".encode("utf-16")[:-1], False),
        ("b.csv.part", "unit,position\nX,1A-2-2-2\n", False),
        ("exports.xlsx", workbook(yard=OTHER_HALF)[:200], False),
        ("1B_exports.csv", "", True),
        ("b.csv", "", True),
    ],
    ids=range(7),
)
def test_a_damaged_file_binds_the_blocks_that_its_remains_or_name_show(
    desk, name, content, is_planned
):
    desk.write("imports.csv", with_one_more("Note", "", ""))
    desk.write(name, content)
    parsed = read_night([desk.folder])
    assert bool(parsed.blocks) == is_planned
    assert is_planned or f"1A may also be in {name}" in parsed.refusals[0].cause


@pytest.mark.parametrize("cells", [("8", "8", "", "8"), ("Oxidizer", "", "", "")])
def test_classes_under_an_unknown_heading_are_found_among_a_few_units(desk, cells):
    assert desk.column("K9", cells, "hazardous") == list(map(bool, cells))


def test_a_few_units_make_no_unknown_type_a_plain_box(desk):
    cells = ["XQZ", "DRY", "XQZ", "DRY", "XQZ"]
    assert desk.column("Type", cells, "oog") == [True, False, True, False, True]


def test_states_in_an_unknown_language_are_undecided(desk):
    parsed = desk.read(units("Seq;Tila", "1;Kentällä", ";Lähtenyt", ";Kentällä"))
    assert '`state = "Tila"`' in said(parsed) and parsed.undecided


def test_a_bare_date_beside_the_departures_clock_is_its_day(desk):
    rows = "2027-03-15;02:00", "2027-03-14;03:00", "2027-03-16;01:00"
    assert leaving(desk.read(units("Date;Pickup Time", *rows))) == "C2 C1 C3"


def test_a_second_sequence_is_no_class(desk):
    block = desk.block(units("Priority;Load Seq", "1;3", "2;3", ";"))
    assert not any(unit.hazardous for unit in block)
