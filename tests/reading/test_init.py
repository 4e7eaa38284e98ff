"""`init` writes what was inferred, and later nights are held to it."""

import resource
import tomllib

import pytest

from pipeline.reading.init import write_config
from pipeline.reading.parsed import ReadOptions
from pipeline.reading.snapshots import read_night
from pipeline.yard.errors import InputError
from tests.reading.desk import leaving, said, units

HEADINGS = "ETD;ISO;Status;Kühlung;K9;Remarks"
ROWS = (
    "14.03.2027 06:00;45GP;FTL;N;N;",
    ";22RT;FTL;J;Y;call first",
    "13.03.2027 23:00;22GP;MTA;N;N;",
)
YARD = units(HEADINGS, *ROWS)


def init(desk, content=YARD, **options):
    written = write_config(desk.write("yard.csv", content), ReadOptions(**options))
    return written.path.read_text("utf-8")


def later(desk, content=YARD, *edits):
    path = desk.folder / "yardplan.toml"
    for old, new in edits:
        assert old in path.read_text("utf-8")
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    return desk.read(content)


def flags(night, flag):
    assert not night.refusals, night.refusals[0].cause
    return [getattr(unit, flag) for unit in night.blocks[0].block]


def test_it_writes_all_that_was_inferred_and_marks_the_guesses(desk):
    before, text = desk.read(YARD), init(desk)
    config = tomllib.loads(text)
    assert list(config["headings"].values()) == [
        *("container", "position", "departure", "length", "freight_kind", "reefer"),
        *("unused", "remarks"),
    ]
    assert config["codes"]["ISO"] == {"22GP": "20", "22RT": "20 reefer", "45GP": "40"}
    assert config["codes"]["Status"] == {"FTL": "laden", "MTA": "empty"}
    assert config["position_pattern"] == "{block}-{bay}-{row}-{tier}"
    assert (config["date_order"], config["handling_seconds"]) == ("day-first", 60)
    assert config["blocks"]["1A"] == {
        "rows": 1,
        "max_tiers": 1,
        "bays": {"1": 40, "2": 20, "3": 20},
        "bay_numbering": "separate",
        "reefer_bays": [2],
    }
    guesses = [line.split()[0] for line in text.splitlines() if "  # GUESS" in line]
    assert guesses[:3] == ['"Kühlung"', '"K9"', '"45GP"']
    after = later(desk)
    assert (after.blocks[0].block, after.warnings) == (before.blocks[0].block, [])
    assert len(before.warnings) == 2


def test_every_shared_yard_and_case_reads_as_before(shared, tmp_path):
    paths = [*shared.glob("yards/*"), *shared.glob("cases/*/"), *shared.glob("more_cases/*/")]
    compared = 0
    for number, path in enumerate(path for path in paths if "worklist" not in path.name):
        if blocks := [read.block for read in read_night([path]).blocks]:
            config = write_config(path, ReadOptions(), tmp_path / f"{number}.toml").path
            assert [
                r.block for r in read_night([path], ReadOptions(config=config)).blocks
            ] == blocks
            compared += 1
    assert compared > 50


def test_a_correction_holds(desk):
    init(desk)
    edits = ('"K9" = "unused"', '"K9" = "hazardous"'), ('"45GP" = "40"', '"45GP" = "45 oog"')
    night = later(desk, YARD, *edits, ('"Kühlung" = "reefer"', '"Kühlung" = false'))
    assert (flags(night, "hazardous"), flags(night, "oog")) == ([0, 1, 0], [1, 0, 0])
    assert (flags(night, "length"), flags(night, "reefer")) == ([45, 20, 20], [0, 1, 0])
    assert night.warnings == []


def test_later_nights_guess_nothing_that_it_settles(desk):
    init(desk)
    night = later(desk, units(HEADINGS, "03.04.2027;45GP;FTL;N;N;", "04.03.2027;45GP;FTL;N;N;"))
    assert (leaving(night), flags(night, "length"), night.warnings) == ("C2 C1", [40, 40], [])
    assert night.blocks[0].block.bays == (1, 2, 3)


def test_a_new_column_is_named_and_may_only_add_a_rule(desk):
    init(desk)
    rows = (
        f"{row};{more}" for row, more in zip(ROWS, ("1;Y;Y;a", "2;N;N;b", "3;N;N;c"), strict=True)
    )
    night = later(desk, units(f"{HEADINGS};Priority;DG;Reqs Power;Xyz", *rows))
    assert (leaving(night), flags(night, "hazardous")) == ("C3 C1", [1, 0, 0])
    assert flags(night, "reefer") == [1, 1, 0]
    for heading in ("Priority", "DG", "Reqs Power", "Xyz"):
        assert f"'{heading}' is new" in said(night)


@pytest.mark.parametrize(
    ("row", "code", "traits"),
    [
        (";42GP;FTL;N;N;", "42GP", {"length": 40, "reefer": False}),
        (";Q7;FTL;;N;", "Q7", {"length": None, "reefer": True}),
        (";40XZ;FTL;;N;", "40XZ", {"length": 40, "reefer": True}),
        (";22GP;FTL;evtl.;N;", "evtl.", {"reefer": True}),
        (";22GP;RPR;N;N;", "RPR", {"empty": False, "oog": True}),
    ],
)
def test_an_unknown_code_is_named_and_takes_the_safe_side(desk, row, code, traits):
    init(desk)
    night = later(desk, units(HEADINGS, *ROWS, row))
    assert {flag: flags(night, flag)[3] for flag in traits} == traits
    assert f"'{code}'" in said(night)


def test_a_work_list_has_tables_of_its_own(desk):
    desk.write("yard_worklist.csv", "Unit;Seq;Kind;Status\nC1;1;LOAD;Z\nC2;2;AUS;OK\n")
    listed = tomllib.loads(init(desk, units("Status", "F", "E")))["worklist"]
    assert listed["codes"] == {
        "Kind": {"LOAD": "retrieve"},
        "Status": {"OK": "holds", "Z": "holds"},
    }
    later(
        desk,
        units("Status", "F", "E"),
        ('# "AUS" = "none"', '"AUS" = "retrieve"'),
        ('"Z" = "holds"', '"Z" = "cancelled"'),
    )
    assert leaving(read_night([desk.folder])) == "C2"


@pytest.mark.parametrize(
    ("content", "edits", "order"),
    [
        (
            "unit,slot,seq\nC1,4D0740401,2\nC2,4D0740402,1\n",
            [("# position_p", "position_p")],
            "C2 C1",
        ),
        (units("ETD", "03/04/2027", "04/03/2027"), [("# date_order", "date_order")], "C2 C1"),
        (units("Xyz", "2", "1"), [('"Xyz" = "unused"', '"Xyz" = "priority"')], "C2 C1"),
        (
            "Wo,Was,Seq\nA-2-1-1,C1,1\n",
            [('"Wo" = "open"', '"Wo" = "position"'), ('"Was" = "open"', '"Was" = "container"')],
            "C1",
        ),
        (
            "C1;2;1;1;1\nC2;2;1;2;\n",
            [
                (f'"column {n}" = "open"', f'"column {n}" = "{field}"')
                for n, field in enumerate(("container", "bay", "row", "tier", "priority"), 1)
            ],
            "C1",
        ),
        ("1 2\n3 4\n", [("# grid", "grid")], "1 2 3 4"),
    ],
)
def test_a_refused_file_gets_its_choices_to_fill_in(desk, content, edits, order):
    init(desk, content)
    assert later(desk, content).refusals
    assert leaving(later(desk, content, *edits)) == order


def test_it_never_overwrites_but_carries_a_config_over(desk):
    own = desk.write("yardplan.toml", 'hoist_seconds = 7\nblocks.1a.rows = 6\ncolumns.oog = "K9"')
    with pytest.raises(InputError, match="never overwritten"):
        init(desk)
    new = write_config(desk.folder / "yard.csv", ReadOptions(max_tiers=4), desk.folder / "new.toml")
    config = tomllib.loads(new.path.read_text("utf-8"))
    assert list(config["blocks"]) == ["1a"]
    assert (config["hoist_seconds"], config["max_tiers"], config["headings"]["K9"]) == (7, 4, "oog")
    assert (config["blocks"]["1a"]["rows"], own.read_text()[:5]) == (6, "hoist")


def test_a_full_disk_leaves_no_part_of_it(desk):
    path, limits = desk.write("yard.csv", YARD), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1_000, limits[1]))
    try:
        with pytest.raises(InputError, match="cannot be written"):
            write_config(path, ReadOptions())
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert list(desk.folder.iterdir()) == [path]


def test_relocations_are_left_as_a_choice(desk):
    assert '\n# relocations = "bay"' in init(desk)
    assert (
        later(desk, YARD, ("# relocations", "relocations")).blocks[0].settings.relocations == "bay"
    )


def test_several_blocks_get_a_terminal_to_fill_in(desk):
    text = init(desk, "unit,block,bay,row,tier,seq\nC1,A,2,1,1,1\nC2,B,2,1,1,2\nC3,C,2,1,1,3\n")
    before, table, rest = text.partition("# [terminal]")
    assert "terminal" not in tomllib.loads(text)
    filled = before + (table + rest).replace("# ", "", 1).replace("\n# ", "\n")
    desk.write("yardplan.toml", filled)
    assert read_night([desk.folder]).config.terminal.lanes == (("A", "B"), ("C",))


def test_a_log_gets_tables_of_its_own_and_is_no_snapshot(desk):
    log = "time,event,container\n2027-03-15 07:00,pickup,C1\n2027-03-15 07:05,delivery,C9\n"
    desk.write("last week.csv", log)
    config = tomllib.loads(init(desk, traffic=desk.write("gate.csv", log)))
    assert config["traffic"]["headings"]["event"] == "event"
    parsed = read_night([desk.folder])
    assert (parsed.refusals, said(parsed).count("it is a log of trucks")) == ([], 2)


def test_a_files_text_stays_text_in_the_config(desk):
    odd = '"x""]\n[rules]\nzones = false # \\ \x7f\x1b"'
    text = init(desk, f"unit;block;bay;row;tier;seq;{odd};Type\nC1;{odd};2;1;1;1;{odd};{odd}\n")
    assert "rules" not in tomllib.loads(text)
    assert len(tomllib.loads(text)["blocks"]) == 1


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        ('headings.K9 = "refer"', "line 1: in .headings., 'K9' .* did you mean 'reefer'"),
        ('[codes.ISO]\n"45GP" = "forty"', "line 2: .* '45GP' must be a length and terms"),
    ],
)
def test_a_slip_in_a_correction_is_named(desk, config, cause):
    with pytest.raises(InputError, match=cause):
        desk.read(YARD, config=config)
