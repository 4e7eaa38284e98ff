"""Tokens, sessions, and the contract."""

import re
import subprocess
import sysconfig
from pathlib import Path

import pytest

from pipeline.service.gate import OPEN
from testbed.service import TOKEN

PAGES = [("GET", "/"), ("GET", "/yard"), ("DELETE", "/session")]


def test_every_route_but_two_refuses_a_missing_wrong_or_too_weak_token(serve, yard, yardplan):
    service = serve(yard, "--replay")
    made = {s: yardplan("token", "add", s, "--scope", s).stdout.strip() for s in ("read", "events")}
    clients = {name: service.client_with(made.get(name, name)) for name in (None, "wrong", *made)}
    paths = clients[None].get("/openapi.json").json()["paths"]
    routes = [(method.upper(), path) for path in paths for method in paths[path]]
    assert clients[None].get("/healthz").json() == {"status": "ok"}
    assert len(routes) > 15

    for method, path in (route for route in routes + PAGES if route not in OPEN):
        url = re.sub(r"\{\w+\}", "1", path)
        status = {name: client.request(method, url).status_code for name, client in clients.items()}
        assert status[None] == status["wrong"] == 401, path
        assert (status["read"] == 403) == (method == "POST"), path
        assert (status["events"] == 403) == (path != "/v1/events"), path
    for token, status in (("", 401), ("wrong", 401), (made["events"], 403)):
        assert clients[None].post("/session", data={"token": token}).status_code == status

    stored = b"".join(path.read_bytes() for path in yardplan.folder.glob("yardplan.db*"))
    assert made["read"].encode() not in stored
    clients[None].post("/session", data={"token": made["read"]})
    assert clients[None].get("/v1/yard").status_code == 200
    yardplan("token", "revoke", "read")
    assert {clients[name].get("/v1/yard").status_code for name in (None, "read")} == {401}
    assert yardplan("token", "list").stdout.startswith("events\tevents\t")


def test_a_session_changes_nothing_without_its_pages_proof(serve, yard):
    browser = serve(yard, "--replay").client_with(None)
    elsewhere = {"Sec-Fetch-Site": "cross-site"}
    assert browser.post("/session", data={"token": TOKEN}, headers=elsewhere).status_code == 403
    cookie = browser.post("/session", data={"token": TOKEN}).headers["Set-Cookie"]
    assert "HttpOnly" in cookie and "SameSite=strict" in cookie and TOKEN not in cookie
    page, tick = browser.get("/yard"), {"id": "t", "time": "2027-03-15T06:00", "kind": "tick"}
    assert "unsafe" not in page.headers["Content-Security-Policy"]
    proof = re.search('data-proof="(.+)"', page.text)[1]
    for sent, status in (("", 403), (proof[::-1], 403), (proof, 200)):
        headers = {"X-CSRF-Token": sent}
        assert browser.post("/v1/events", json=tick, headers=headers).status_code == status


def test_it_never_runs_without_a_token(serve, yardplan):
    service = serve(YARDPLAN_TOKEN="")
    service.process.wait_for_output("To keep one")
    [token] = re.findall(r"yp_\S+", service.process.output)
    assert service.client_with(token).get("/v1/runs").status_code == 200
    assert service.client_with(None).get("/v1/runs").status_code == 401
    assert service.process.stop() == 0
    assert "needs its token" in yardplan("serve", "--host", "127.0.0.2", status=2).stderr


@pytest.mark.usefixtures("kernels")
def test_schemathesis_finds_no_server_error(serve, yard, tmp_path):
    service = serve(yard, "--replay")
    service.upload("/v1/runs", yard, iterations=1).raise_for_status()
    options = "--checks not_a_server_error --seed 1 --max-examples 12 --phases fuzzing"
    # A request that waits for news would only take up its time.
    options += " --exclude-operation-id events --suppress-health-check all"
    program = Path(sysconfig.get_path("scripts")) / "schemathesis"
    command = [program, "run", f"{service.url}/openapi.json", *options.split()]
    command += ["--header", f"Authorization: Bearer {TOKEN}"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
