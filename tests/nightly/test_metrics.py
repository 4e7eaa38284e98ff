"""`yardplan metrics`, and the alerts on it, by Prometheus's own tool."""

import json
import os
import re
import shutil
import subprocess

import pytest

from tests.nightly.night import take
from tests.snapshots import drop, snapshot

needs_promtool = pytest.mark.skipif(
    not shutil.which("promtool") and not os.environ.get("CI"),
    reason="no promtool on the PATH: Debian has it in `promtool` or `prometheus`",
)


def promtool(*arguments, text=None):
    done = subprocess.run(["promtool", *arguments], input=text, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def samples(metrics):
    return dict(line.rsplit(" ", 1) for line in metrics.splitlines() if not line.startswith("#"))


@pytest.fixture
def metrics(queue, engine, inbox, start_intake):
    """Of a night with no worker, in which a block is missing."""
    drop(inbox / "yardplan.toml", "expected_blocks = ['1A', 'o\"d\\\\d']")
    drop(inbox / "yard.csv", snapshot("1A"))
    take(start_intake(engine))
    return queue("metrics").stdout


def test_it_counts_the_queue_and_names_the_blocks(metrics):
    expected = {
        "yardplan_queue_messages": "2",
        "yardplan_tasks_queued": "3",
        "yardplan_workers_live": "0",
        'yardplan_night_blocks{status="missing"}': "1",
        r'yardplan_night_block_unplanned{block="o\"d\\\\d",status="missing"}': "1",
    }
    assert expected.items() <= samples(metrics).items()


def test_a_server_that_is_down_is_a_figure(yardplan, engine, sqlite_url):
    assert samples(yardplan("metrics").stdout)["yardplan_redis_up"] == "0"
    yardplan.use(database=f"{sqlite_url}.absent")
    down = {"yardplan_database_up": "0", "yardplan_redis_up": "0"}
    assert down.items() <= samples(yardplan("metrics").stdout).items()


@needs_promtool
def test_the_alerts_are_on_figures_that_exist_and_fire_for_that_night(
    metrics, pytestconfig, tmp_path
):
    rules = pytestconfig.rootpath / "deploy" / "alerts.yml"
    promtool("check", "metrics", text=metrics)
    promtool("check", "rules", rules)
    assert all(
        f"# TYPE {name} " in metrics for name in re.findall(r"yardplan_\w+", rules.read_text())
    )

    series = [
        {"series": name, "values": f"{value}+0x60"} for name, value in samples(metrics).items()
    ]
    firing = {
        "expr": 'count by (alertname) (ALERTS{alertstate="firing"})',
        "eval_time": "45m",
        "exp_samples": [
            {"labels": f'{{alertname="Yardplan{name}"}}', "value": 1}
            for name in ("BlockHasNoPlan", "NoWorker")
        ],
    }
    night = {"interval": "1m", "input_series": series, "promql_expr_test": [firing]}
    # JSON is YAML.
    (tmp_path / "test.yml").write_text(json.dumps({"rule_files": [str(rules)], "tests": [night]}))
    promtool("test", "rules", tmp_path / "test.yml")
