"""A large night on real workers, Redis and PostgreSQL: what the queue costs beside the search.

python -m benchmarks.scale night     the share of the workers' time that is not search
python -m benchmarks.scale speedup   two worker processes against one
python -m benchmarks.scale growth    a night against ten times that, and the cost of a task
python -m benchmarks.scale overhead  a task's time outside the search, `--against` another checkout
"""

import argparse
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
from sqlalchemy import text

from pipeline.store.server.database import make_engine
from pipeline.yard.settings import Settings
from testbed.cli import Yardplan
from testbed.postgres_server import PostgresServer
from testbed.processes import Process
from testbed.redis_server import RedisServer
from testbed.site import Site
from testbed.waiting import wait_until
from testbed.yards import lee_text, random_block

ROWS, TIERS, CONTAINERS_A_BAY = 16, 6, 72
MEGABYTE = 1e6
# The blocks and the seconds a bay of each part, unless the options say otherwise.
SIZES = {"night": (60, 0.5), "speedup": (8, 0.5), "growth": (60, 0.001), "overhead": (8, 0.05)}
OVERHEAD_ROUNDS = 3
# Has the search count its own processor time, so that a busy machine does not add to it.
PROCESSOR_CLOCK = "import time; time.perf_counter = time.thread_time"


@dataclass
class Measurement:
    """One night. Sizes are in bytes, and the servers' seconds are of processor time."""

    tasks: int = 0
    submit_seconds: float = 0
    planning_seconds: float = 0
    search_seconds: float = 0
    redis_seconds: float = 0
    postgres_seconds: float = 0
    redis_commands: int = 0
    redis_size: int = 0
    database_size: int = 0
    producer_size: int = 0
    worker_size: int = 0


@contextmanager
def durable_servers() -> Iterator[tuple[Yardplan, RedisServer, PostgresServer]]:
    """Servers that write to disk as a deployment's do."""
    with (
        tempfile.TemporaryDirectory() as folder,
        RedisServer("--appendfsync", "everysec") as redis,
        PostgresServer("fsync=on", "shared_buffers=128MB") as postgres,
        closing(Yardplan(Path(folder))) as yardplan,
    ):
        yield yardplan, redis, postgres


@contextmanager
def durable_site() -> Iterator[tuple[Site, RedisServer, PostgresServer]]:
    with (
        durable_servers() as (yardplan, redis, postgres),
        closing(Site(yardplan, postgres.new_database(), redis.url)) as site,
    ):
        yield site, redis, postgres


def write_blocks(folder: Path, blocks: int, bays: int) -> Path:
    folder.mkdir()
    for seed in range(blocks):
        block = random_block(f"B{seed}", bays, ROWS, TIERS, bays * CONTAINERS_A_BAY, seed)
        (folder / f"{block.name}.txt").write_text(lee_text(block))
    return folder


def measure(blocks: int, bays: int, time_limit: float, processes: int) -> Measurement:
    """Submit the whole night first, so that the queue is seen at its fullest, and then plan it."""
    found = Measurement()
    with durable_site() as (site, redis, postgres):
        night = write_blocks(site.yardplan.folder / "night", blocks, bays)
        before = usage(site, redis, postgres)
        began = time.perf_counter()
        producer = site.yardplan.start("submit", night, "--time-limit", time_limit)
        while producer.running:
            found.producer_size = max(found.producer_size, largest_size(producer))
            time.sleep(0.05)
        assert producer.wait() == 0, producer.output
        found.submit_seconds = time.perf_counter() - began
        found.redis_size = usage(site, redis, postgres).redis_size - before.redis_size

        worker = site.ready_worker(processes)
        while site.unfinished():
            assert worker.running, worker.output
            found.worker_size = max(found.worker_size, largest_size(worker))
            time.sleep(1)
        after = usage(site, redis, postgres)
        assert site.count("plans") == blocks

        for name in ("redis_seconds", "postgres_seconds", "redis_commands", "database_size"):
            setattr(found, name, getattr(after, name) - getattr(before, name))
        span = site.value("SELECT max(finished_at) - min(started_at) FROM tasks")
        found.tasks, found.planning_seconds = site.count("tasks"), span.total_seconds()
        found.search_seconds = site.value("SELECT sum(search_seconds) FROM tasks")
    return found


def usage(site: Site, redis: RedisServer, postgres: PostgresServer) -> Measurement:
    """What the servers have used since they started."""
    info = redis.client.info()
    pid = (postgres.folder / "data" / "postmaster.pid").read_text().split()[0]
    postmaster, seconds = psutil.Process(int(pid)), 0.0
    for process in (postmaster, *postmaster.children()):
        with suppress(psutil.NoSuchProcess):
            times = process.cpu_times()
            seconds += times.user + times.system + times.children_user + times.children_system
    return Measurement(
        redis_seconds=info["used_cpu_user"] + info["used_cpu_sys"],
        redis_commands=info["total_commands_processed"],
        redis_size=info["used_memory"],
        postgres_seconds=seconds,
        database_size=site.value("SELECT pg_database_size(current_database())"),
    )


def largest_size(process: Process) -> int:
    """The resident memory of a command's largest process."""
    try:
        family = [psutil.Process(process.pid), *process.children()]
        return max(int(member.memory_info().rss) for member in family)
    except psutil.NoSuchProcess:
        return 0


def night(blocks: int, bays: int, time_limit: float) -> None:
    found = measure(blocks, bays, time_limit, processes=2)
    outside = 1 - found.search_seconds / (2 * found.planning_seconds)
    print(f"submitted in {found.submit_seconds:.1f} s")
    print(f"planned in {found.planning_seconds:.1f} s by two processes")
    print(f"outside the search, idle time included: {outside:.1%} of the workers' time")


def speedup(blocks: int, bays: int, time_limit: float) -> None:
    one, two = (measure(blocks, bays, time_limit, count).planning_seconds for count in (1, 2))
    print(f"one process {one:.1f} s, two {two:.1f} s: {one / two:.2f} times as fast")


def growth(blocks: int, bays: int, time_limit: float) -> None:
    small, large = (measure(count, bays, time_limit, 2) for count in (blocks, 10 * blocks))
    print(f"{'blocks':28}{blocks:10,}{10 * blocks:10,}{'ratio':>8}")
    for heading, name, unit in (
        ("submit, s", "submit_seconds", 1),
        ("planning, s", "planning_seconds", 1),
        ("Redis processor, s", "redis_seconds", 1),
        ("PostgreSQL processor, s", "postgres_seconds", 1),
        ("Redis memory, MB", "redis_size", MEGABYTE),
        ("database, MB", "database_size", MEGABYTE),
        ("producer memory, MB", "producer_size", MEGABYTE),
        ("worker process memory, MB", "worker_size", MEGABYTE),
    ):
        first, second = getattr(small, name) / unit, getattr(large, name) / unit
        print(f"{heading:28}{first:10,.1f}{second:10,.1f}{second / max(first, 1e-9):8.1f}")
    print_task_cost(large, bays)


def print_task_cost(found: Measurement, bays: int) -> None:
    """The costs include a task's share of submitting its block and of storing the plan."""
    limit = Settings().time_limit
    seconds_a_task = limit * bays / (bays + 1)
    print(f"a task takes {found.redis_commands / found.tasks:.0f} Redis commands")
    for server, seconds in (("Redis", found.redis_seconds), ("PostgreSQL", found.postgres_seconds)):
        cost = seconds / found.tasks
        print(
            f"a task takes {cost * 1000:.2f} ms of {server}: at {limit:g} s a bay, "
            f"one core of it feeds {seconds_a_task / cost:,.0f} worker processes"
        )


def overhead(blocks: int, bays: int, time_limit: float, against: Path | None) -> None:
    """The checkouts take turns. The time on the clock means something only on a quiet machine."""
    checkouts = [Path(__file__).parents[1], *([against.resolve()] if against else [])]
    rounds = [
        [task_overhead(checkout, blocks, bays, time_limit) for checkout in checkouts]
        for _ in range(OVERHEAD_ROUNDS)
    ]
    print("ms a task outside the search: the median, and each round")
    for checkout, costs in zip(checkouts, zip(*rounds, strict=True), strict=True):
        print(checkout)
        for heading, times in zip(("clock", "processor"), zip(*costs, strict=True), strict=True):
            each = " ".join(f"{1000 * seconds:.1f}" for seconds in times)
            print(f"  {heading:10}{1000 * statistics.median(times):6.1f}  ({each})")


def task_overhead(checkout: Path, blocks: int, bays: int, time_limit: float) -> tuple[float, float]:
    """A one-process worker's seconds a task, less the search's: on the clock and the processor.

    It goes through commands alone, so that it can run any release.
    """
    with durable_servers() as (yardplan, redis, postgres):
        modules = yardplan.folder / "modules"
        modules.mkdir()
        (modules / "yardplan_migrations").symlink_to(checkout / "migrations")
        (modules / "sitecustomize.py").write_text(PROCESSOR_CLOCK)
        yardplan.env["PYTHONPATH"] = f"{checkout}:{modules}"
        yardplan.use(database=(url := postgres.new_database()), broker=redis.url)
        yardplan("db", "upgrade")
        night = write_blocks(yardplan.folder / "night", blocks, bays)
        yardplan("submit", night, "--time-limit", time_limit)
        worker = yardplan.worker()
        worker.wait_for_output("ready", timeout=600)
        before = processor_seconds(worker)
        engine = make_engine(url).execution_options(isolation_level="AUTOCOMMIT")
        with engine.connect() as sql:
            done = text("SELECT count(*) FROM plans")
            wait_until(lambda: sql.scalar(done) == blocks, "the plans", timeout=3_600, interval=0.5)
            used = processor_seconds(worker) - before
            totals = "count(*), sum(search_seconds), max(finished_at) - min(started_at)"
            tasks, searching, span = sql.execute(text(f"SELECT {totals} FROM tasks")).one()
        engine.dispose()
    return (span.total_seconds() - searching) / tasks, (used - searching) / tasks


def processor_seconds(process: Process) -> float:
    family = [psutil.Process(process.pid), *process.children()]
    return float(sum(sum(member.cpu_times()[:2]) for member in family))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=SIZES)
    parser.add_argument("--blocks", type=int)
    parser.add_argument("--bays", type=int, default=30)
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--against", type=Path, metavar="CHECKOUT", help="for `overhead`")
    options = parser.parse_args()
    blocks, time_limit = SIZES[options.part]
    blocks, time_limit = options.blocks or blocks, options.time_limit or time_limit
    print(f"{blocks} blocks of {options.bays} bays, at {time_limit:g} s a bay")
    if options.part == "overhead":
        overhead(blocks, options.bays, time_limit, options.against)
    else:
        part = {"night": night, "speedup": speedup, "growth": growth}[options.part]
        part(blocks, options.bays, time_limit)


if __name__ == "__main__":
    main()
