"""Plans a night while something breaks or changes every few seconds, then counts what was lost.

python -m benchmarks.soak
"""

import argparse
import random
import signal
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil

from benchmarks.scale import durable_site
from pipeline.queue.broker import BrokerError
from pipeline.system.environment import DATABASE_URL
from testbed.cli import Yardplan
from testbed.postgres_server import PostgresServer
from testbed.processes import Process
from testbed.redis_server import RedisServer
from testbed.site import NO_SPARE_STACKS, Site, starved, stop_group

BAYS = 3
GIVE_UP_SECONDS = 1_800
# The odds of each fault.
FAULTS = {
    "pool process killed": 4,
    "worker killed": 3,
    "worker stopped": 1,
    "worker's whole group stopped": 1,
    "machine out of threads": 2,
    "machine out of files": 1,
    "worker started on a copy of the database": 1,
    "Redis made a read-only replica": 1,
    "Redis restarted": 1,
    "Redis restarted empty": 1,
    "PostgreSQL restarted": 1,
    "blocks corrected": 1,
    "blocks corrected, and due in seconds": 2,
    "blocks corrected, and their run ended early": 1,
}


class Saboteur:
    """Strikes at random, and starts a worker for each that has ended, as a supervisor would."""

    def __init__(
        self, site: Site, redis: RedisServer, postgres: PostgresServer, copy_url: str, seed: int
    ) -> None:
        self.site, self.redis, self.postgres = site, redis, postgres
        self.chance, self.struck = random.Random(seed), Counter[str]()
        self.workers = [site.ready_worker(concurrency) for concurrency in (1, 2)]
        # Its log is kept apart from the site's, in which no task may be done twice.
        self.on_the_copy = Yardplan(Path(tempfile.mkdtemp(dir=site.yardplan.folder)))
        self.on_the_copy.env = site.yardplan.env | {DATABASE_URL: copy_url}
        # Ends the faults that last until the next one.
        self.cures = ExitStack()
        self._deck: list[str] = []

    def strike(self) -> None:
        """Faults are dealt from a shuffled deck, so that even a short night meets most kinds."""
        self.cures.close()
        if not self._deck:
            self._deck = self.chance.sample(
                list(FAULTS), sum(FAULTS.values()), counts=FAULTS.values()
            )
        fault = self._deck.pop()
        # A worker that is still starting has no pool to strike.
        with suppress(psutil.NoSuchProcess, IndexError):
            self._inflict(fault, self.chance.choice(self.workers))
            self.struck[fault] += 1

    def _inflict(self, fault: str, worker: Process) -> None:
        match fault:
            case "pool process killed":
                self.chance.choice(worker.children()).kill()
            case "worker killed":
                worker.kill()
            case "worker stopped":
                worker.stop(signal.SIGTERM)
            case "worker's whole group stopped":
                stop_group(worker)
            case "machine out of threads" | "machine out of files":
                self.cures.enter_context(starved(worker.children(), fault.split()[-1]))
            case "worker started on a copy of the database":
                self.cures.callback(self.on_the_copy.close)
                self.on_the_copy.worker().wait_for_output("ready")
            case "Redis made a read-only replica":
                primary = self.cures.enter_context(RedisServer())
                self.redis.client.execute_command("REPLICAOF", primary.host, primary.port)  # type: ignore[no-untyped-call]
                self.cures.callback(self.redis.client.execute_command, "REPLICAOF", "NO", "ONE")
            case "Redis restarted":
                self.redis.restart()
            case "Redis restarted empty":
                self.redis.restart_empty()
            case "PostgreSQL restarted":
                self.postgres.restart()
            case "blocks corrected":
                self._correct(None)
            case "blocks corrected, and due in seconds":
                self._correct(self.chance.uniform(1, 10))
            case "blocks corrected, and their run ended early":
                self.site.yardplan("cancel", self._correct(3_600), "--keep")

    def _correct(self, due_in: float | None) -> int:
        """The night's first blocks again, with other bays. A sweep publishes what Redis misses."""
        bays = [self.chance.randint(1, BAYS) for _ in range(self.chance.randint(1, 4))]
        with suppress(BrokerError):
            self.site.submit(bays, due_in=due_in, time_limit=0.1)
        return int(self.site.value("SELECT max(id) FROM runs"))

    def replace_workers(self) -> None:
        for index, worker in enumerate(self.workers):
            if not worker.running:
                self.workers[index] = self.site.yardplan.worker(concurrency=index + 1)


def assert_one_in_force(site: Site, blocks: int) -> None:
    """Each block has one row in the night, and that is of the last run that had the block."""
    in_force = sorted(map(tuple, site.rows("SELECT block, run FROM night_plans")))
    last = sorted(map(tuple, site.rows("SELECT name, max(run_id) FROM blocks GROUP BY name")))
    assert in_force == last and len(last) == blocks, "a block has two plans in force, or none"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--blocks", type=int, default=200)
    parser.add_argument("--time-limit", type=float, default=0.2)
    parser.add_argument("--every", type=float, default=3, help="mean seconds between faults")
    parser.add_argument("--lease", type=float, default=5)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()

    with durable_site() as (site, redis, postgres):
        site.set_lease(options.lease)
        site.yardplan.env |= NO_SPARE_STACKS
        site.submit([BAYS] * options.blocks, time_limit=options.time_limit)
        saboteur = Saboteur(site, redis, postgres, site.copy_database(), options.seed)
        began = time.perf_counter()
        with saboteur.cures:
            while site.unfinished() and time.perf_counter() - began < GIVE_UP_SECONDS:
                time.sleep(options.every * saboteur.chance.uniform(0.5, 1.5))
                saboteur.strike()
                saboteur.replace_workers()
                assert_one_in_force(site, options.blocks)

        print(f"{saboteur.struck.total()} faults in {time.perf_counter() - began:.0f} s")
        for fault, count in saboteur.struck.most_common():
            print(f"{count:6}  {fault}")
        again = site.count("tasks", "attempts > 1")
        print(f"{again} of {site.count('tasks')} tasks needed another attempt")
        blocks = site.count("blocks")
        print(f"{site.count('plans')} plans for {blocks} blocks, corrections included")
        site.assert_planned_once(blocks)
        print("none lost, none stored twice, never two in force, and every plan replays")


if __name__ == "__main__":
    main()
