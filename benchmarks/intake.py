"""The CPU that an idle scheduler takes, with a year of files in its inbox and of plans in SQL."""

import argparse
import tempfile
import time
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import psutil
from sqlalchemy import Connection, insert

from pipeline.store.nights.entering import enter_run
from pipeline.store.nights.expected import expect_blocks
from pipeline.store.nights.outbox import claim_summary, owe_run
from pipeline.store.runs import insert_run
from pipeline.store.server.database import open_database
from pipeline.store.tables.runs import DONE, QUEUE, BlockRow
from pipeline.store.tables.scheduler import DeliveryRow
from testbed.cli import Yardplan
from testbed.postgres_server import PostgresServer
from testbed.redis_server import RedisServer
from testbed.waiting import wait_until

SNAPSHOT = "block,container,bay,row,tier,priority\nB0,only,1,1,1,1\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nights", type=int, default=365)
    parser.add_argument("--files", type=int, default=40, help="and blocks, each night")
    parser.add_argument("--seconds", type=int, default=60, help="of idling, on each database")
    size = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, RedisServer() as redis, PostgresServer() as server:
        for kind, url in (
            ("SQLite", f"sqlite:///{name}/db"),
            ("PostgreSQL", server.new_database()),
        ):
            yardplan = Yardplan(Path(name) / kind)
            (yardplan.folder / "inbox").mkdir(parents=True)
            yardplan.use(database=url, broker=redis.url)
            try:
                share = measure(yardplan, url, size)
            finally:
                yardplan.close()
            print(f"{kind}: {size.nights * size.files:,} files, {share:.1%} of a core")


def measure(yardplan: Yardplan, url: str, size: argparse.Namespace) -> float:
    inbox, options = yardplan.folder / "inbox", ("--inbox", "inbox", "--outbox", "outbox")
    yardplan("db", "upgrade")
    nights = [date.today() - timedelta(days=age) for age in range(size.nights, 0, -1)]
    with open_database(url).begin() as connection:
        for night in nights:
            store_night(connection, night, size.files, str(inbox))
    (inbox / "tonight.csv").write_text(SNAPSHOT)
    yardplan("scheduler", *options, "--settle-seconds", 0, "--once")
    # Since this content has now been queued, the old files are recorded without being planned.
    for night in nights:
        for number in range(size.files):
            (inbox / f"B{number}-{night}.csv").write_text(SNAPSHOT)
    yardplan("scheduler", *options, "--settle-seconds", 0, "--once", timeout=600)
    scheduler = yardplan.start("scheduler", *options)
    wait_until(lambda: "watching" in yardplan("doctor", status=None).stdout, "its first look")
    process = psutil.Process(scheduler.pid)
    before = sum(process.cpu_times()[:2])
    time.sleep(size.seconds)
    return float((sum(process.cpu_times()[:2]) - before) / size.seconds)


def store_night(connection: Connection, night: date, blocks: int, inbox: str) -> None:
    """The rows that a scheduler looks at, of a night that has been delivered."""
    now, names = datetime.now(UTC), [f"B{number}" for number in range(blocks)]
    run_id = insert_run(connection, QUEUE, "nightly", night, now)
    done = insert(BlockRow).values(run_id=run_id, source="yard.csv", status=DONE)
    done = done.values(queued_at=now, published_at=now, finished_at=now).returning(BlockRow.id)
    block_ids = connection.scalars(done, [{"name": name} for name in names]).all()
    connection.execute(insert(DeliveryRow), [{"block_id": own} for own in block_ids])
    enter_run(connection, run_id, in_force=True, inbox=inbox)
    expect_blocks(connection, night, inbox, names)
    owe_run(connection, run_id, inbox)
    claim_summary(connection, run_id)


if __name__ == "__main__":
    main()
