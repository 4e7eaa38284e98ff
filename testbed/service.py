"""A real `yardplan serve`, a small terminal for it, and vehicles that call at one."""

import heapq
import itertools
import random
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import httpx

from testbed.cli import Yardplan
from testbed.ports import LOOPBACK, ReservedPort
from testbed.waiting import wait_until

TOKEN = "the-services-s3cret"
START = datetime(2027, 3, 15, 6)

Message = dict[str, Any]

_CONFIG = """
rows = 4
max_tiers = 4
bays = { 2 = 40, 6 = 40, 10 = 40, 14 = 40 }
crane_gap = 4

[terminal]
lanes = [["A", "B"], ["C", "D"]]

[terminal.cranes]
RTG1 = { block = "A", bay = 6 }
RTG2 = { block = "C", bay = 6 }
"""
UNITS = {
    f"{block}{bay}-{row}{tier}": f"{block},{bay},{row},{tier}"
    for block, bay, row, tier in itertools.product("ABCD", (2, 6, 10, 14), (1, 2, 3, 4), (1, 2))
}


class Service:
    """It keeps its port from one start to the next. `client` sends the service's own token."""

    def __init__(self, yardplan: Yardplan, *arguments: object, env: Mapping[str, str] = {}) -> None:
        self._yardplan, self._arguments, self._port = yardplan, arguments, ReservedPort()
        self._env = {"YARDPLAN_TOKEN": TOKEN, **env}
        self.url = f"http://{LOOPBACK}:{self._port.number}"
        self.client = self.client_with(TOKEN)
        self.start()

    def start(self) -> None:
        port = "--port", self._port.number
        self.process = self._yardplan.start("serve", *self._arguments, *port, env=self._env)
        self.process.wait_for_output(f"Serving on {self.url}")

    def client_with(self, token: str | None) -> httpx.Client:
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        return httpx.Client(base_url=self.url, headers=headers, timeout=90, trust_env=False)

    def post(self, event: Message) -> httpx.Response:
        return self.client.post("/v1/events", json=event)

    def handle(self, event: Message) -> Message:
        """As a terminal's system should: again and again, until it is answered."""

        def answered() -> httpx.Response | None:
            try:
                response = self.post(event)
            except httpx.TransportError:
                return None
            return None if response.status_code == httpx.codes.SERVICE_UNAVAILABLE else response

        response = wait_until(answered, f"an answer to {event}")
        assert response.is_success, response.text
        return dict(response.json())

    def upload(self, path: str, *files: Path, **fields: object) -> httpx.Response:
        sent = [("files", (file.name, file.read_bytes())) for file in files]
        return self.client.post(path, files=sent, data=fields)

    def wait_for_run(self, run: int) -> Message:
        def ended() -> Message | None:
            status = self.client.get(f"/v1/runs/{run}").json()
            return status if status["status"] in ("done", "failed") else None

        return wait_until(ended, f"run {run} to end", timeout=120, interval=0.2)


def write_terminal(folder: Path) -> Path:
    """Four half-full blocks and two cranes. Each block's first unit is due."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "yardplan.toml").write_text(_CONFIG)
    lines = (
        f"{name},{slot},40,{1 if name[1:] == '2-11' else ''}\n" for name, slot in UNITS.items()
    )
    (folder / "yard.csv").write_text(
        "container,block,bay,row,tier,length,priority\n" + "".join(lines)
    )
    return folder / "yard.csv"


def play(
    handle: Callable[[Message], Any], vehicles: int, seed: int = 0
) -> Iterator[tuple[Message, Message]]:
    """Each event with its answer, until so many vehicles have come to that terminal and gone."""
    chance, order, standing = random.Random(seed), itertools.count(), list(UNITS)
    agenda: list[tuple[float, int, Message]] = []

    def plan(at: float, **event: object) -> None:
        heapq.heappush(agenda, (at, next(order), event))

    for number in range(vehicles):
        plan(200 * number + chance.uniform(0, 150), kind=("pickup", "delivery")[number % 2])
    while agenda:
        now, number, event = heapq.heappop(agenda)
        if event["kind"] == "pickup":
            event["container"] = standing.pop(chance.randrange(len(standing)))
        elif event["kind"] == "delivery":
            event |= {"container": f"NEW{number}", "length": 40}
        if received := event.pop("received", None):
            standing.append(received)
        event |= {"id": f"e{number}", "time": (START + timedelta(seconds=now)).isoformat()}
        answer = handle(event)
        yield event, answer
        if answer["place"]:
            plan(now + chance.uniform(60, 300), kind="arrival", container=event["container"])
        for step in answer["steps"]:
            received = step["container"] if step["action"] == "receive" else None
            ends = now + step["seconds"] * chance.uniform(0.8, 1.2)
            plan(ends, kind="done", step=step["id"], received=received)
