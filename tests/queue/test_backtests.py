"""A backtest's trials are tasks like any other."""

import re
from dataclasses import asdict

import pytest

from testbed.site import BLOCK_STAGE
from tests.backtesting.weeks import write_terminal, write_week
from yardplan import backtest


def test_cancelled_retried_and_its_worker_killed_it_gives_the_same_figures(site, pytestconfig):
    folder, _, log = week = write_week(site.yardplan.folder / "week", days=1)
    with (folder / "yardplan.toml").open("a") as config:
        config.write("patience = 7.5\nerrands = false\n")
    queued = site.yardplan.json("backtest", *week, "--queue", "--no-wait")
    assert (queued["status"], queued["progress"]) == ("queued", 0)
    assert "Cancelled 3 trials" in site.yardplan("cancel", queued["run"]).stdout
    site.yardplan("retry", queued["run"])

    doomed = site.yardplan.worker()
    task_id, _ = site.freeze_in(f"{BLOCK_STAGE} AND id = 3")
    doomed.kill()
    site.yardplan.worker()
    here = [asdict(trial.figures) for trial in backtest(folder, log).trials]
    site.wait_for_end()

    trials = site.yardplan.json("status", queued["run"])["trials"]
    assert [{key: trial[key] for key in here[0]} for trial in trials] == here
    assert site.value(f"SELECT losses FROM tasks WHERE id = {task_id}") == 1
    assert site.count("backtest_trucks") == 3 * queued["trucks"]
    assert site.value("SELECT patience_minutes FROM backtest_trials WHERE errands = 0") == 7.5
    assert site.count("run_summary") == 0
    manual = (pytestconfig.rootpath / "docs" / "backtest.md").read_text()
    assert all(map(site.rows, re.findall(r"```sql\n(.*?)```", manual, re.S)))


@pytest.mark.filterwarnings("ignore:.*have no booking")
def test_a_terminal_gives_the_same_figures_on_the_queue(site):
    folder, _, log = terminal = write_terminal(site.yardplan.folder / "terminal")
    site.yardplan.worker()
    options = "--cranes", 3, "--appointments", 50, "--repeats", 1, "--against", "nearest"
    queued = site.yardplan.json("backtest", *terminal, *options, "--queue", "--no-wait")
    done = backtest(folder, log, cranes=3, appointments=50, repeats=1, against="nearest")
    site.wait_for_end()

    here = [asdict(trial.figures) for trial in done.trials]
    trials = site.yardplan.json("status", queued["run"])["trials"]
    assert [{key: trial[key] for key in here[0]} for trial in trials] == here
    saving = site.value("SELECT wait_saving_percent FROM backtest_trials WHERE against = 'nearest'")
    assert saving == pytest.approx(trials[1]["wait_saving_percent"], abs=0.002)
