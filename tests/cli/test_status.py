"""`yardplan status` after replans."""

from tests.snapshots import snapshot


def test_it_shows_which_run_has_each_blocks_current_plan(yardplan, forked):
    (yardplan.folder / "yard.csv").write_text(snapshot("1A", "1B"))
    yardplan("plan", "yard.csv", "--iterations", 1)
    for _ in range(2):
        yardplan("replan", "latest", "1A", "--done", 1, "--iterations", 1)

    assert [run["current_for"] for run in yardplan.json("status")["runs"]] == [["1B"], [], ["1A"]]
    assert "the current plan of block 1A is that of run 3" in yardplan("status", 1).stderr
    assert yardplan.json("status", "latest")["blocks"][0]["current_run"] == 3
