"""A night across hosts, one of which is cut off in the middle of a search.

    python -m benchmarks.hosts

Needs root, iproute2 and util-linux. Each host is a network namespace with its own name and with the
snapshots hidden from it. They meet the servers on a bridge that has no way out of the benchmark.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from sqlalchemy import Engine, text

from pipeline.store.server.database import open_database
from pipeline.store.work.workers import live_workers
from testbed.cli import EXECUTABLE, Yardplan
from testbed.postgres_server import PostgresServer
from testbed.processes import Process
from testbed.redis_server import RedisServer
from testbed.waiting import wait_until
from testbed.yards import lee_text, random_block

SUBNET = "192.0.2"
SERVERS = f"{SUBNET}.254"
REDIS_PASSWORD = "redis-s3cret-word"
PATIENCE_SECONDS = 280

# The namespaces last for as long as this does.
_BOOT = 'hostname "$0" && mount -t tmpfs none "$1" && echo booted && exec sleep infinity'


def ip(command: str, *inside: str) -> None:
    subprocess.run([*inside, "ip", *command.split()], check=True)


class Host:
    """A machine that reaches the servers, and sees an empty folder where the snapshots are."""

    def __init__(self, number: int, snapshots: Path, stack: ExitStack) -> None:
        self.name = f"host{number}"
        folder = snapshots.with_name(self.name)
        folder.mkdir()
        boot = ["unshare", "--net", "--mount", "--uts", "sh", "-c", _BOOT, self.name]
        machine = Process([*boot, snapshots], folder / "boot.log")
        stack.callback(machine.kill)
        machine.wait_for_output("booted")
        self._enter = ["nsenter", f"--target={machine.pid}", "--net", "--mount", "--uts"]
        ip(f"link add {self.name} up type veth peer name eth0 netns {machine.pid}")
        ip(f"address add {SUBNET}.{number}/24 dev eth0", *self._enter)
        ip("link set eth0 up", *self._enter)
        self.connect()
        self.yardplan = Yardplan(folder, [*self._enter, EXECUTABLE])
        stack.callback(self.yardplan.close)

    def connect(self) -> None:
        ip(f"link set {self.name} master yard")

    def cut_off(self) -> None:
        """Its packets vanish, and neither side is told."""
        ip(f"link set {self.name} nomaster")

    def sees(self, folder: Path) -> list[str]:
        return subprocess.check_output([*self._enter, "ls", folder], text=True).split()


class Books:
    """What the database says."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def count(self, rows: str, **values: object) -> int:
        with self._engine.connect() as connection:
            return int(connection.scalar(text(f"SELECT count(*) FROM {rows}"), values))

    def tasks(self, host: Host, status: str) -> int:
        rows = "tasks WHERE status = :status AND worker LIKE :host"
        return self.count(rows, status=status, host=f"{host.name}:%")

    def live_hosts(self) -> int:
        with self._engine.connect() as connection:
            return len(live_workers(connection))

    def plans(self) -> list[object]:
        with self._engine.connect() as connection:
            return list(connection.execute(text("SELECT * FROM plans ORDER BY block_id")))


def write_night(folder: Path, blocks: int, bays: int) -> Path:
    folder.mkdir()
    for number in range(blocks):
        block = random_block(f"B{number:02}", bays, 16, 6, 70 * bays, seed=number)
        (folder / f"{block.name}.txt").write_text(lee_text(block))
    return folder


def cut_off_at_work(host: Host, books: Books) -> bool:
    host.cut_off()
    if books.tasks(host, "running"):
        return True
    host.connect()
    return False


def run_night(desk: Yardplan, hosts: list[Host], books: Books, night: Path, limit: float) -> None:
    victim = hosts[0]
    started = time.monotonic()
    desk("submit", night, "--time-limit", limit)
    wait_until(lambda: books.tasks(victim, "done") > 2, "the first host to be at work")
    wait_until(lambda: cut_off_at_work(victim, books), "the first host to hold a task")
    cut = time.monotonic()
    print(f"{victim.name} was cut off after {cut - started:.0f} s, holding a task")
    wait_until(lambda: not books.tasks(victim, "running"), "its lease to run out", interval=0.5)
    print(f"its task was taken from it {time.monotonic() - cut:.0f} s later")
    unfinished = "blocks WHERE status IN ('queued', 'running')"
    wait_until(lambda: not books.count(unfinished), "the run", timeout=PATIENCE_SECONDS, interval=1)
    print(f"the run ended after {time.monotonic() - started:.0f} s")
    print("tasks done:", ", ".join(f"{host.name} {books.tasks(host, 'done')}" for host in hosts))
    print("tasks begun more than once:", books.count("tasks WHERE attempts > 1"))


def check_plans(desk: Yardplan, night: Path) -> None:
    desk("export", 1, "--out", "plans")
    snapshots = sorted(night.iterdir())
    for snapshot in snapshots:
        desk("verify", snapshot, f"plans/{snapshot.stem}.csv")
    print(f"all {len(snapshots)} blocks have one plan, which `yardplan verify` accepts")


def check_return(desk: Yardplan, hosts: list[Host], books: Books, night: Path) -> None:
    """With the others stopped, the host that was cut off must plan a new run by itself."""
    victim, before = hosts[0], books.plans()
    for host in hosts[1:]:
        host.yardplan.started[0].stop()
    started = time.monotonic()
    victim.connect()
    desk("submit", min(night.iterdir()), "--iterations", 1, "--wait", timeout=PATIENCE_SECONDS)
    assert books.plans()[:-1] == before, "a plan of the first run has changed"
    seconds = time.monotonic() - started
    print(f"{victim.name}, connected again, changed no plan and ended a new run in {seconds:.0f} s")


def measure(arguments: argparse.Namespace, stack: ExitStack) -> None:
    ip("link set lo up")
    ip("link add yard up type bridge")
    ip(f"address add {SERVERS}/24 dev yard")
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="yardplan-hosts-")))
    redis = stack.enter_context(RedisServer(password=REDIS_PASSWORD, host=SERVERS))
    postgres = stack.enter_context(PostgresServer(host=SERVERS))
    database, desk = postgres.new_database(), Yardplan(folder)
    night = write_night(folder / "night", arguments.blocks, arguments.bays)
    hosts = [Host(number, night, stack) for number in range(1, arguments.hosts + 1)]
    assert not any(host.sees(night) for host in hosts), "a host can see the snapshots"

    for yardplan in (desk, *(host.yardplan for host in hosts)):
        yardplan.use(database=database, broker=redis.url)
    desk("db", "upgrade")
    books, workers = Books(open_database(database)), [host.yardplan.worker() for host in hosts]
    wait_until(lambda: books.live_hosts() == len(hosts), "the workers", timeout=PATIENCE_SECONDS)
    print(f"{len(hosts)} hosts are listening, and none can see the snapshots")
    run_night(desk, hosts, books, night, arguments.time_limit)
    check_plans(desk, night)
    check_return(desk, hosts, books, night)
    logs = "".join(worker.output for worker in workers)
    assert REDIS_PASSWORD not in logs and postgres.password not in logs
    print(f"no password is in a worker's log. That of {hosts[0].name}:\n{workers[0].output}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hosts", type=int, choices=range(2, 17), default=3, metavar="2..16")
    parser.add_argument("--blocks", type=int, default=12)
    parser.add_argument("--bays", type=int, default=10)
    parser.add_argument("--time-limit", type=float, default=0.5)
    parser.add_argument("--isolated", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if os.geteuid() != 0:
        parser.error("making network namespaces needs root")
    if not arguments.isolated:
        # In a network of its own, so that the machine's is neither touched nor reachable.
        again = [sys.executable, "-m", "benchmarks.hosts", "--isolated", *sys.argv[1:]]
        os.execvp("unshare", ["unshare", "--net", *again])
    with ExitStack() as stack:
        measure(arguments, stack)


if __name__ == "__main__":
    main()
