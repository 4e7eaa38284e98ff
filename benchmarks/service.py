"""What the service adds to an event on PostgreSQL, and how soon it answers after a start."""

import argparse
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from statistics import median, quantiles

from sqlalchemy import Engine, text

from pipeline.store.server import schema
from pipeline.store.server.database import make_engine
from testbed.cli import Yardplan
from testbed.postgres_server import PostgresServer
from testbed.redis_server import RedisServer
from testbed.service import TOKEN, Message, Service, play, write_terminal
from testbed.site import write_night
from yardplan import read_terminal

_PAGES, _REFRESH_SECONDS = 20, 2
_DURABLE = "fsync=on", "synchronous_commit=on", "full_page_writes=on"
# Older than the saved state, as all but the last few hundred events of a year are.
_A_YEAR = text("""
    INSERT INTO terminal_events
    SELECT terminal_id, -n, 'old-' || n, time, content, answer, container, stored_at
    FROM terminal_events, generate_series(1, :count) AS n WHERE seq = 1
""")


def timed(handle: Callable[[Message], object], events: list[Message]) -> list[float]:
    spent = []
    for event in events:
        began = time.perf_counter()
        handle(event)
        spent.append(1000 * (time.perf_counter() - began))
    return spent


def under_load(service: Service, events: list[Message], night: list[Path]) -> list[float]:
    """Half the pages show nights and half the yard, and a night is uploaded every few seconds."""
    over = threading.Event()

    def look(number: int) -> None:
        client = service.client_with(TOKEN)
        over.wait(_REFRESH_SECONDS * number / _PAGES)
        while not over.wait(_REFRESH_SECONDS):
            client.get(("/", "/yard")[number % 2]).raise_for_status()

    def upload() -> None:
        while not over.wait(_REFRESH_SECONDS):
            service.upload("/v1/runs", *night, label=time.time()).raise_for_status()

    threads = [threading.Thread(target=look, args=(number,)) for number in range(_PAGES)]
    for thread in (threads := [*threads, threading.Thread(target=upload)]):
        thread.start()
    try:
        time.sleep(2 * _REFRESH_SECONDS)
        return timed(service.handle, events)
    finally:
        over.set()
        for thread in threads:
            thread.join()


def restart_seconds(service: Service, engine: Engine, last: Message, logged: int) -> float:
    with engine.begin() as connection:
        connection.execute(_A_YEAR, {"count": logged})
    service.process.kill()
    began = time.perf_counter()
    service.start()
    service.handle({"id": "after", "time": last["time"], "kind": "tick"})
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vehicles", type=int, default=300)
    parser.add_argument("--logged", type=int, default=1_000_000, help="events in the year's log")
    given = parser.parse_args()
    with (
        tempfile.TemporaryDirectory() as folder,
        PostgresServer(*_DURABLE) as postgres,
        RedisServer() as redis,
        closing(Yardplan(Path(folder))) as yardplan,
    ):
        yard = write_terminal(Path(folder, "terminal"))
        night = sorted(write_night(Path(folder, "night"), [20] * 20, 6, 5).iterdir())
        yardplan.use(database=(url := postgres.new_database()), broker=redis.url)
        schema.upgrade(engine := make_engine(url))
        events = [event for event, _ in play(read_terminal(yard).handle, given.vehicles)]
        own = timed(read_terminal(yard).handle, events)
        served = under_load(service := Service(yardplan, yard, "--replay"), events, night)
        added = [theirs - ours for ours, theirs in zip(own, served, strict=True)]
        print(f"{len(events):,} events, in ms:  median  99th percentile")
        for name, spent in (("library", own), ("service", served), ("added", added)):
            print(f"{name:20}{median(spent):8.1f}{quantiles(spent, n=100)[-1]:10.1f}")
        seconds = restart_seconds(service, engine, events[-1], given.logged)
        print(f"from a start to the first answer, with {given.logged:,} events: {seconds:.1f} s")


if __name__ == "__main__":
    main()
