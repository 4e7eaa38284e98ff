"""Dispatching through the service: the library's answers, whatever befalls the process."""

import json
import os
import signal
import subprocess
import sys
from datetime import datetime
from itertools import islice

from testbed.service import START, TOKEN, play
from testbed.waiting import wait_until
from yardplan import read_terminal

PICKUP = {"id": "p", "time": START.isoformat(), "kind": "pickup", "container": "A6-11"}


def test_kills_change_no_answer_and_sql_has_every_step_and_wait(
    serve, yard, use_database, database_url
):
    ask, service = use_database(database_url), serve(yard, "--replay")
    played = list(play(read_terminal(yard).handle, 80))
    for number, (event, answer) in enumerate(played):
        if number in (40, 270):
            service.process.kill()
            service.start()
            assert service.handle(played[number - 1][0]) == played[number - 1][1]
        assert service.handle(event) == answer
    assert len(played) > 270

    steps = [step for _, answer in played for step in answer["steps"]]
    assert ask("SELECT count(*) FROM dispatch_steps WHERE seconds > 0") == [(len(steps),)]
    assert ask("SELECT count(*) FROM dispatch_waits WHERE wait_seconds > 0") == [(80,)]
    moves = sum(bool(step["container"]) for step in steps)
    wait_until(lambda: ask("SELECT count(*) FROM actual_moves") == [(moves,)], "the history")


def test_the_independent_simulator_gets_the_librarys_figures(serve, shared):
    folder = shared / "terminals" / "small"
    service = serve(folder / "yard.csv", "--replay")

    def figures(*more):
        command = [sys.executable, shared / "simulate_terminal.py", folder, "--days", "0.3", *more]
        printed = subprocess.check_output(command, env=os.environ | {"YARDPLAN_TOKEN": TOKEN})
        return {key: value for key, value in json.loads(printed).items() if "call" not in key}

    assert figures("--url", service.url) == figures()


def test_a_refused_event_changes_nothing(serve, yard):
    service = serve(yard, "--replay")
    first = service.handle(PICKUP)
    for change, status, cause in [
        ({"container": "A6-21"}, 409, "another event has had the id"),
        ({"id": "q", "container": "nobody"}, 422, "nobody"),
        ({"id": "q", "reefr": True}, 422, "reefr"),
        ({"id": "q", "container": "x" * 20_000}, 413, "over the limit"),
    ]:
        refusal = service.post(PICKUP | change)
        assert refusal.headers["Content-Type"] == "application/problem+json"
        assert (refusal.status_code, cause in refusal.json()["detail"]) == (status, True)
    assert [logged["answer"] for logged in service.client.get("/v1/events").json()] == [first]


def test_a_second_waits_takes_over_and_the_one_cut_off_commits_nothing(
    serve, yard, use_database, postgres_url
):
    ask, first, second = use_database(postgres_url), serve(yard, "--replay"), serve("--replay")
    played = list(islice(play(read_terminal(yard).handle, 5), 3))
    assert first.handle(played[0][0]) == played[0][1]
    assert "leads, and this one waits" in second.post(played[1][0]).json()["detail"]

    first.process.send_signal(signal.SIGSTOP)
    assert second.handle(played[1][0]) == played[1][1]
    first.process.send_signal(signal.SIGCONT)
    assert first.post(played[2][0]).status_code == 503
    assert ask("SELECT count(*) FROM terminal_events") == [(2,)]

    second.process.kill()
    assert first.handle(played[2][0]) == played[2][1]


def test_with_the_database_away_an_event_is_refused_and_changes_nothing(
    serve, yard, use_database, postgres_server
):
    use_database(postgres_server.new_database())
    service, expected = serve(yard, "--replay"), read_terminal(yard).handle(PICKUP)
    postgres_server.stop()
    assert service.post(PICKUP | {"container": "B6-11"}).status_code == 503
    assert "127.0.0.1" not in service.client_with("wrong").get("/v1/yard").text
    postgres_server.start()
    assert service.handle(PICKUP) == expected
    assert service.client.get("/v1/containers/%00").json() == {"events": [], "steps": []}
    assert postgres_server.password not in service.process.output


def test_without_replay_its_own_clock_rules(serve, yard):
    service = serve(yard, "--timezone", "Asia/Singapore")
    answer = service.handle(PICKUP)
    assert service.handle(PICKUP) == answer
    [logged] = service.client.get("/v1/events", params={"wait": 5}).json()
    taken = datetime.fromisoformat(logged["time"])
    assert abs((datetime.now(taken.tzinfo) - taken).total_seconds()) < 300
    assert (logged["time"][-6:], logged["event"]["time"]) == ("+08:00", PICKUP["time"])


def test_it_ticks_by_itself_and_logs_the_tick(serve, yard):
    service = serve(yard, "--replay")
    service.handle(PICKUP | {"time": "2020-01-01T06:00:00"})
    service.process.stop()
    [logged, *_] = serve().client.get("/v1/events", params={"after": 1, "wait": 30}).json()
    assert logged["event"]["kind"] == "tick"
    assert datetime.fromisoformat(logged["time"]).year > 2020


def test_a_nights_snapshot_corrects_the_yard_for_good(serve, yard, yardplan, kernels):
    service = serve(yard, "--replay")
    service.handle({"id": "t", "time": START.isoformat(), "kind": "tick"})
    yard.write_text(yard.read_text().replace("A6-12,A,6,1,2", "A6-12,A,10,1,3"))
    yardplan("plan", yard, "--iterations", 1)
    taken = {"run": 1, "taken": START.isoformat()}
    [difference] = service.client.post("/v1/yard/corrections", json=taken).json()["warnings"]
    assert "A6-12" in difference
    service.process.kill()
    text = yard.read_text()
    yard.unlink()
    service.start()
    assert service.handle(PICKUP | {"container": "A6-12"})["place"] == {"block": "A", "bay": 10}

    # Block D has a plan in force, and is no longer part of the terminal.
    yard.write_text("".join(line for line in text.splitlines(True) if line[0] != "D"))
    config = yard.with_name("yardplan.toml")
    config.write_text(config.read_text().replace(', "D"', ""))
    anew = serve(yard, "--replay", "--anew", "--after-housekeeping")
    assert anew.client.get("/v1/yard").json()["blocks"] == ["A", "B", "C"]


def test_the_log_counts_on_when_a_terminal_starts_anew(serve, yard, yardplan):
    serve(yard, "--replay").handle(PICKUP)
    service = serve(yard, "--replay", "--anew")
    service.handle(PICKUP)
    assert [logged["seq"] for logged in service.client.get("/v1/events?after=1").json()] == [2]
    assert "1 event," in yardplan("prune", "--older-than", 0, "--yes").stdout


def test_prune_keeps_what_a_start_needs(serve, yard, yardplan, use_database, sqlite_url):
    ask, service = use_database(sqlite_url), serve(yard, "--replay")
    played = list(play(read_terminal(yard).handle, 80))
    for event, _ in played[:260]:
        service.handle(event)
    service.process.kill()
    yardplan("prune", "--older-than", 0, "--yes")
    assert ask("SELECT min(seq), max(seq) FROM terminal_events") == [(251, 260)]
    service.start()
    assert [service.handle(event) for event, _ in played[260:]] == [a for _, a in played[260:]]


def test_sql_follows_the_vehicle_that_an_event_means(serve, yard, use_database, sqlite_url):
    ask, service = use_database(sqlite_url), serve(yard, "--replay")
    events = [
        {"kind": "delivery", "container": "new", "length": 40, "block": "A"},
        {"kind": "pickup", "container": "NEW"},
        {"kind": "left", "container": "new"},
        {"kind": "arrival", "container": "New"},
        {"kind": "load", "container": "c6-12"},
        {"kind": "moved", "container": "C6-12", "block": "D", "bay": 2, "row": 1},
    ]
    for number, event in enumerate(events):
        service.handle(PICKUP | event | {"id": number})
    rows = ask("SELECT kind, container, block, arrived IS NULL, outcome FROM dispatch_waits")
    assert sorted(rows) == [
        ("delivery", "new", "A", False, None),
        ("load", "C6-12", "D", True, None),
        ("pickup", "new", "A", True, "left"),
    ]
    assert len(service.client.get("/v1/containers/new").json()["events"]) == 4
