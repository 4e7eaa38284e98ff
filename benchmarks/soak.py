"""Plans a night while something is killed every few seconds, then counts what was lost.

python -m benchmarks.soak
"""

import argparse
import random
import signal
import time
from collections import Counter
from contextlib import suppress

import psutil

from benchmarks.scale import durable_site
from testbed.postgres_server import PostgresServer
from testbed.redis_server import RedisServer
from testbed.site import Site

BAYS = 3
GIVE_UP_SECONDS = 1_800
# The odds of each fault.
FAULTS = {
    "pool process killed": 4,
    "worker killed": 3,
    "worker stopped": 1,
    "Redis restarted": 1,
    "Redis restarted empty": 1,
    "PostgreSQL restarted": 1,
}


class Saboteur:
    """Strikes at random, and starts a worker for each that has ended, as a supervisor would."""

    def __init__(self, site: Site, redis: RedisServer, postgres: PostgresServer, seed: int) -> None:
        self.site, self.redis, self.postgres = site, redis, postgres
        self.chance, self.struck = random.Random(seed), Counter[str]()
        self.workers = [site.ready_worker(concurrency) for concurrency in (1, 2)]

    def strike(self) -> None:
        (fault,) = self.chance.choices(list(FAULTS), list(FAULTS.values()))
        worker = self.chance.choice(self.workers)
        match fault:
            case "pool process killed":
                with suppress(psutil.NoSuchProcess, IndexError):
                    self.chance.choice(worker.children()).kill()
                    self.struck[fault] += 1
                return
            case "worker killed":
                worker.kill()
            case "worker stopped":
                worker.stop(signal.SIGTERM)
            case "Redis restarted":
                self.redis.restart()
            case "Redis restarted empty":
                self.redis.restart_empty()
            case "PostgreSQL restarted":
                self.postgres.restart()
        self.struck[fault] += 1

    def replace_workers(self) -> None:
        for index, worker in enumerate(self.workers):
            if not worker.running:
                self.workers[index] = self.site.yardplan.worker(concurrency=index + 1)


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
        saboteur = Saboteur(site, redis, postgres, options.seed)
        site.submit([BAYS] * options.blocks, time_limit=options.time_limit)
        began = time.perf_counter()
        while site.unfinished() and time.perf_counter() - began < GIVE_UP_SECONDS:
            time.sleep(options.every * saboteur.chance.uniform(0.5, 1.5))
            saboteur.strike()
            saboteur.replace_workers()

        print(f"{saboteur.struck.total()} faults in {time.perf_counter() - began:.0f} s")
        for fault, count in saboteur.struck.most_common():
            print(f"{count:6}  {fault}")
        again = site.count("tasks", "attempts > 1")
        print(f"{again} of {site.count('tasks')} tasks needed another attempt")
        print(f"{site.count('plans')} plans for {options.blocks} blocks")
        site.assert_planned_once(options.blocks)
        print("none lost, none stored twice, and every plan replays")


if __name__ == "__main__":
    main()
