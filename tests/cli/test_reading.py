"""`yardplan inspect` and `yardplan verify`, as a user runs them."""

from tests.reading.desk import CLEAN, HEADER

PLAN = "block,container,to_bay,to_row\n1B,XAAU0000055,,\n"


def test_inspect_shows_columns_geometry_rules_and_warnings(yardplan, desk):
    desk.write("yard.csv", "Unit Nbr,Slot,ETD,Reqs Power,Owner\nA,N-2-3-1,9:00,Y,X\nB,GATE,,N,X\n")
    shown = yardplan("inspect", "yard.csv", "--max-tiers", 4).stdout
    for part in (
        "Unit Nbr    ->  container",
        "not used: Owner",
        "Block N (yard.csv): containers 1, retrievals 1, lower bound on moves 1",
        "3 rows; 4 tiers (bays inferred, rows inferred, max_tiers from the command line)",
        "zones     reefers go to bay 2 (inferred)",
        "length    not in force",
        "warning: yard.csv, line 3, container B: it stands in no stack",
    ):
        assert part in shown
    assert not (desk.folder / "yardplan.db").exists()


def test_inspect_exits_with_1_for_a_bad_block_and_2_for_a_bad_setting(yardplan, desk):
    desk.write("yard.csv", CLEAN + "1A,2,2,3,F,1,40\n")
    night = yardplan.json("inspect", "yard.csv", status=1)
    assert [block["block"] for block in night["blocks"]] == ["1B"]
    assert "floating" in night["refused"][0]["error"]
    assert "finite" in yardplan("inspect", "yard.csv", "--handling-seconds", "nan", status=2).stderr


def test_names_do_nothing_in_the_terminal(yardplan, desk):
    desk.write("yard.csv", f"{HEADER}\n[red]\x1b[2J东,1,1,1,A,1,\nN,1,1,2,\x1b]0;x\x07,1,\n")
    done = yardplan("inspect", "yard.csv", status=1, env={"PYTHONIOENCODING": "cp1252"})
    assert "[red]\\x1b[2J" in done.stdout
    assert "\x1b" not in done.stdout + done.stderr


def test_verify_prints_the_crane_time_or_the_broken_rule(yardplan, desk):
    desk.write("yard.csv", CLEAN)
    desk.write("good.csv", PLAN)
    desk.write("bad.csv", PLAN + "1A,XAAU0000022,5,3\n")
    assert "31.2 s" in yardplan("verify", "yard.csv", "good.csv", "--handling-seconds", 30).stdout
    good, bad = yardplan.json("verify", "yard.csv", "bad.csv", status=1)["blocks"]
    assert (good["legal"], good["crane_seconds"], bad["legal"]) == (True, 61.2, False)
    said = yardplan("verify", "yard.csv", "bad.csv", status=1).stderr
    assert "bad.csv, line 3: move 1 (XAAU0000022): it cannot go to bay 5 row 3" in said
    assert "is missing" in yardplan("verify", "yard.csv", "yard.csv", status=2).stderr
