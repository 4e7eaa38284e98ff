"""A machine that runs out of something must not fail the blocks that others could plan."""

import socket

import psutil
import pytest

from pipeline.store.work.recovery import MAX_LOSSES
from testbed.site import NO_SPARE_STACKS, starved
from testbed.waiting import wait_until
from tests.cli.test_errors import tampering

HOST = socket.gethostname()
# Stands in for faults that no limit of the kernel brings about for one block alone.
FAULTY_SEARCH = """
import pipeline.running.steps as steps
solve_bay = steps.solve_bay
def faulty(part, *rest):
    if "B1" in part.name:
        raise MemoryError
    if "B2" in part.name:
        raise ZeroDivisionError("a bug")
    return solve_bay(part, *rest)
steps.solve_bay = faulty
"""


def worker_findings(site, status):
    checks = site.yardplan.json("doctor", status=status)["checks"]
    return [(check["status"], check["detail"]) for check in checks if check["check"] == "workers"]


def test_a_worker_that_cannot_start_a_thread_leaves_the_night_to_a_sound_one(site):
    site.set_lease(10)
    sick = site.yardplan.worker(env=NO_SPARE_STACKS)
    sick.wait_for_output("ready")
    with starved(sick.children(), "threads"):
        site.submit([1] * 6, time_limit=0.01)
        wait_until(lambda: site.count("workers", "trouble IS NOT NULL"), "the worker to say so")
        [(status, detail)] = worker_findings(site, status=1)
        assert status == "failed"
        assert detail.startswith(f"{HOST}:{sick.pid} takes no work")
        assert "can't start new thread" in site.yardplan("status", 1).stderr

        sound = site.ready_worker()
        site.assert_planned_once(6)
        assert site.value("SELECT sum(losses) FROM tasks") == 1
        assert [status for status, _ in worker_findings(site, status=0)] == ["ok", "warning"]

    sound.stop()
    site.submit([1], time_limit=0.01)
    site.assert_planned_once(7)
    assert "well again" in sick.output
    assert "Traceback" not in sick.output


@pytest.mark.parametrize(("lack", "database"), [("files", "postgres"), ("disk", "sqlite")])
def test_a_worker_waits_until_it_is_well(make_site, request, lack, database):
    site = make_site(request.getfixturevalue(f"{database}_url"))
    worker = site.ready_worker()
    wait_until(lambda: site.count("workers"), "the worker's first sweep")
    # With no disk at all, the main process could not say so in a SQLite file.
    main = [psutil.Process(worker.pid)] if lack == "files" else []
    with starved(main + worker.children(), lack):
        site.submit([2], time_limit=0.01)
        wait_until(lambda: site.count("workers", "trouble IS NOT NULL"), "the worker to say so")
        wait_until(lambda: site.broker.waiting() >= 2, "the message to go back")

    site.assert_planned_once(1)
    assert "Traceback" not in worker.output


def test_a_worker_that_cannot_replace_a_process_leaves_it_to_its_service_manager(site):
    worker = site.ready_worker()
    with starved([psutil.Process(worker.pid)], "files"):
        worker.children()[0].kill()

        assert worker.wait() == 1


def test_a_task_that_fails_everywhere_fails_and_names_the_host(site):
    site.submit([1, 1, 1], time_limit=0.01)
    site.yardplan.worker(env=tampering(site.yardplan.folder, FAULTY_SEARCH))
    site.wait_for_end()

    hungry, buggy, sound = (
        error for (error,) in site.rows("SELECT error FROM blocks ORDER BY name")
    )
    assert f"(MemoryError) on {MAX_LOSSES} attempts, the last on {HOST}:" in hungry
    assert f"ZeroDivisionError in bay 1: a bug (on {HOST}:" in buggy
    assert sound is None
