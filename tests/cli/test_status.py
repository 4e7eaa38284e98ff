"""`yardplan status` after replans, and with a deadline."""

from datetime import datetime, timedelta

from tests.snapshots import snapshot


def test_it_shows_which_run_has_each_blocks_plan_in_force(yardplan):
    (yardplan.folder / "yard.csv").write_text(snapshot("1A", "1B"))
    yardplan("plan", "yard.csv", "--iterations", 1)
    for _ in range(2):
        yardplan("replan", "latest", "1A", "--done", 1, "--iterations", 1)

    assert [run["current_for"] for run in yardplan.json("status")["runs"]] == [["1B"], [], ["1A"]]
    assert "block 1A: not in force: superseded. Drivers hold run 3" in yardplan("status", 1).stderr
    assert yardplan.json("status", "latest")["blocks"][0]["current_run"] == 3


def test_the_configs_time_of_day_does_not_hold_a_run_until_tomorrow(yardplan):
    past = datetime.now() - timedelta(hours=1)
    (yardplan.folder / "yard.csv").write_text(snapshot("1A"))
    (yardplan.folder / "yardplan.toml").write_text(f'ready_by = "{past:%H:%M}"')
    yardplan("plan", "yard.csv", "--iterations", 1)
    assert yardplan.json("status")["night"]["due_at"] is None
    yardplan("plan", "yard.csv", "--iterations", 1, "--ready-by", "+5m")
    assert yardplan.json("status")["night"]["due_at"]
