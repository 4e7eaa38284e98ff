"""A night from its upload to its plans in force."""

import json
import re
import subprocess

import pytest

from testbed.service import TOKEN
from testbed.site import write_night
from testbed.waiting import wait_until
from tests.snapshots import MOVES, drop, snapshot, unit_list, work_list


@pytest.fixture
def night(tmp_path):
    return drop(tmp_path / "up" / "yard.csv", snapshot("A", "B/1"))


def test_with_no_broker_it_plans_here_and_a_repeat_makes_no_second_run(serve, night, yardplan):
    service, other = serve(), drop(night.with_name("other.csv"), snapshot("A"))
    seen = service.upload("/v1/inspections", night).json()
    assert [block["block"] for block in seen["blocks"]] == ["A", "B/1"]

    def queue(file):
        response = service.upload("/v1/runs", file, iterations=10)
        assert response.status_code == 202, response.text
        return response.json()["run"]

    assert [queue(night), queue(night)] == [1, 1]
    assert service.wait_for_run(1) == yardplan.json("status", 1)
    # Once another run has displaced it, the first version is news again.
    assert [queue(other), queue(night)] == [2, 3]
    assert [service.wait_for_run(run)["status"] for run in (2, 3)] == ["done", "done"]
    service.client.post("/v1/runs/3/withdraw", params={"block": "A"}).raise_for_status()

    plan = service.client.get("/v1/plans/A", params={"format": "json"}).json()
    assert (plan["run"], len(plan["moves"])) == (2, MOVES)
    assert service.client.get("/v1/plans/B%2F1").text.splitlines()[1].endswith(",3")
    assert service.client.get("/v1/plans/B/1?format=xlsx").content.startswith(b"PK")
    assert service.client.get("/v1/plans/C").status_code == 404
    assert 'yardplan_night_blocks{status="done"} 2' in service.client.get("/metrics").text


def test_on_the_queue_a_run_has_a_deadline_and_can_be_stopped_and_retried(queue, serve, tmp_path):
    service, files = serve(), sorted(write_night(tmp_path / "up", [2, 2]).iterdir())
    accepted = service.upload("/v1/runs", *files, ready_by="+30m").json()
    assert (accepted["run"], accepted["mode"]) == (1, "queue")
    assert service.client.post("/v1/runs/1/cancel").json()["counts"]["failed"] == 2
    assert service.client.post("/v1/runs/latest/retry").status_code == 202
    queue.worker()
    wait_until(lambda: service.client.get("/v1/runs/1").json()["status"] == "running", "a search")
    assert service.client.post("/v1/runs/1/cancel?keep=true").json()["counts"]["done"] == 2


def test_a_run_that_a_killed_service_was_planning_is_taken_up(serve, night):
    service = serve(YARDPLAN_LEASE_SECONDS="1")
    service.upload("/v1/runs", night, iterations=10).raise_for_status()
    service.process.kill()
    service.start()
    assert service.wait_for_run(1)["status"] == "done"


def test_uploads_are_held_to_their_limits_and_their_names_are_no_paths(serve, tmp_path):
    service, outside = serve(), tmp_path / "outside.csv"

    def inspect(*files, **named):
        sent = [("files", file) for file in files] + list(named.items())
        return service.client.post("/v1/inspections", files=sent)

    seen = inspect((f"../..{outside}", unit_list("A")), order=("..\\list.csv", work_list("A")))
    assert seen.json()["blocks"][0]["retrievals"] == 4
    assert not outside.exists()
    assert "another file" in inspect(("a/x.csv", "1"), ("b/X.csv", "2")).json()["detail"]
    assert inspect(("notes.md", "1")).json()["detail"] == "there is no snapshot in the upload"
    refusal = service.client.post("/v1/runs", files={"files": ("bad.csv", "no table")})
    assert (refusal.status_code, refusal.json()["detail"][:7]) == (422, "bad.csv")
    # With no length to go by, the limit holds as the body comes.
    assert service.client.post("/v1/events", content=iter([bytes(9_000)] * 2)).status_code == 413

    def with_key(block):
        sent = {"files": ("yard.csv", snapshot(block))}
        return service.client.post("/v1/runs", files=sent, headers={"Idempotency-Key": "k"})

    assert [with_key(block).status_code for block in "AAB"] == [202, 202, 409]


def test_the_manuals_examples_run(serve, pytestconfig, tmp_path):
    root = pytestconfig.rootpath
    service = serve(root / "examples/terminal/yard.csv")
    (tmp_path / "examples").symlink_to(root / "examples")
    blocks = re.findall(r"```sh\n(.*?)```", (root / "docs/service.md").read_text(), re.S)
    script = "".join(block for block in blocks if "$URL" in block)
    env = {"URL": service.url, "YARDPLAN_TOKEN": TOKEN, "PATH": "/usr/bin:/bin"}
    done = subprocess.run(
        ["bash", "-ec", script], cwd=tmp_path, env=env, capture_output=True, text=True, timeout=180
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert json.loads((tmp_path / "answer.json").read_text())["place"]
    assert (tmp_path / "A1.csv").read_text().startswith("block,seq,")
