"""The page of a large night, and the commands and views on a year of such nights in PostgreSQL.

One night is really planned, with a token search. The earlier nights are copies of its rows, made
inside the database: planning a year would take a day.
"""

import argparse
import csv
import random
import statistics
import string
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from sqlalchemy import Connection, Engine, inspect

from pipeline.store.database import open_database
from testbed.browser import NO_BROWSER, chromium, chromium_path
from testbed.cli import Yardplan
from testbed.postgres_server import PostgresServer
from testbed.yards import random_block

ROWS, TIERS = 16, 6
REPEATS = 3
# PostgreSQL's own default, which the tests' server lowers.
SHARED_BUFFERS = "shared_buffers=128MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--blocks", type=int, default=60)
    parser.add_argument("--bays", type=int, default=30)
    parser.add_argument("--containers", type=int, default=2_000, help="in each block")
    parser.add_argument("--nights", type=int, default=365)
    parser.add_argument("--nights-with-moves", type=int, default=5)
    size = parser.parse_args()
    if not chromium_path():
        parser.error(NO_BROWSER)
    with tempfile.TemporaryDirectory() as folder, PostgresServer(SHARED_BUFFERS) as server:
        url = server.new_database()
        yardplan = Yardplan(Path(folder))
        yardplan.use(database=url)
        yardplan("db", "upgrade")
        engine = open_database(url)
        print(f"Seeded in {seconds(lambda: seed(yardplan, engine, size)):.0f} s:")
        describe_seeding(engine, size)
        print(f"\nSeconds, the median of {REPEATS}. Commands include Python's start.")
        measure_commands(yardplan, size.nights)
        measure_views(engine, size.nights)
        measure_page(yardplan)
        engine.dispose()


def seed(yardplan: Yardplan, engine: Engine, size: argparse.Namespace) -> None:
    copies = size.nights - 1
    per_night = {"runs": 1, "blocks": size.blocks, "tasks": size.blocks * (size.bays + 1)}
    with engine.begin() as connection:
        # The planned night takes the highest ids, so that it is the latest.
        for table, rows in per_night.items():
            connection.exec_driver_sql(f"ALTER SEQUENCE {table}_id_seq RESTART {copies * rows + 1}")
    write_night(yardplan.folder / "night.csv", size)
    yardplan("plan", "night.csv", "--iterations", 20, "--max-tiers", TIERS, timeout=3_600)
    with engine.begin() as connection:
        # The copies refer only to each other, and checking that would be most of the time.
        connection.exec_driver_sql("SET LOCAL session_replication_role = replica")
        for table in ("runs", "blocks", "tasks", "plans"):
            copy_nights(connection, table, copies, per_night)
        copy_nights(connection, "moves", min(copies, size.nights_with_moves - 1), per_night)
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.exec_driver_sql("VACUUM ANALYZE")


def write_night(path: Path, size: argparse.Namespace) -> None:
    """Every container leaves, and has a name as long as a real one."""
    generator = random.Random(0)
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["container", "block", "bay", "row", "tier", "priority"])
        for number in range(1, size.blocks + 1):
            block = random_block(f"B{number:02}", size.bays, ROWS, TIERS, size.containers, number)
            for stack, pile in block.stacks.items():
                for tier, unit in enumerate(pile, 1):
                    owner = "".join(generator.choices(string.ascii_uppercase, k=3))
                    name = f"{owner}U{generator.randrange(10**7):07}"
                    writer.writerow([name, block.name, *stack, tier, unit.priority])


def copy_nights(connection: Connection, table: str, copies: int, per_night: dict[str, int]) -> None:
    """Copy the planned night's rows of a table to each of the nights before it."""
    strides = {"id": per_night.get(table), "run_id": 1, "block_id": per_night["blocks"]}
    strides["snapshot_date"] = 1

    def earlier(column: str) -> str:
        if column.endswith("_at"):
            return f"{column} - ago * interval '1 day'"
        return f"{column} - ago * {strides[column]}" if column in strides else column

    columns = [column["name"] for column in inspect(connection).get_columns(table)]
    connection.exec_driver_sql(
        f"INSERT INTO {table} ({', '.join(columns)}) SELECT {', '.join(map(earlier, columns))} "
        f"FROM generate_series({copies}, 1, -1) AS ago, {table} ORDER BY ago DESC"
    )


def describe_seeding(engine: Engine, size: argparse.Namespace) -> None:
    with engine.connect() as connection:
        for table in ("runs", "blocks", "plans", "tasks", "moves"):
            rows = connection.exec_driver_sql(f"SELECT count(*) FROM {table}").scalar_one()
            print(f"  {rows:>12,} {table}")
    print(
        f"One night was planned and {size.nights - 1} are copies of it. Moves were seeded for the "
        f"last {min(size.nights, size.nights_with_moves)} nights only, and snapshots and bay "
        "results for the last one only.\nOnly --html reads those, by key, for its own night."
    )


def measure_commands(yardplan: Yardplan, last: int) -> None:
    commands = ["status", f"status {last}", "report", f"report --trend --last {last}"]
    # --help loads the program and asks nothing, so it shows how much of each figure is the start.
    for command in ["report --help", *commands, "report --compare 1"]:
        show(f"yardplan {command}", partial(yardplan, *command.split()))


def measure_views(engine: Engine, last: int) -> None:
    with engine.connect() as connection:

        def fetch(query: str) -> object:
            return connection.exec_driver_sql(query).all()

        for view in ("run_summary", "plan_quality"):
            for query in (f"SELECT * FROM {view}", f"SELECT * FROM {view} WHERE run = {last}"):
                show(query, partial(fetch, query))


def measure_page(yardplan: Yardplan) -> None:
    path = yardplan.folder / "report.html"
    show("yardplan report --html", partial(yardplan, "report", "--html", path))
    with chromium() as browser:
        pages = [browser.new_page() for _ in range(REPEATS)]
        unopened = iter(pages)
        painted = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"

        def open_page() -> None:
            page = next(unopened)
            page.goto(path.as_uri())
            page.wait_for_selector("#side .unit", state="attached")
            page.evaluate(painted)

        def click(selector: str) -> None:
            pages[-1].evaluate(f"document.querySelector('{selector}').click(), {painted}")

        show("the page opens, with its first block drawn", open_page)
        show("another block opens", partial(click, "#block-rows tr:last-child"))
        show("the replay steps", partial(click, "#forward"))
    print(f"\nThe page is {path.stat().st_size / 1e6:.1f} MB.")


def show(what: str, action: Callable[[], object]) -> None:
    print(f"  {statistics.median(seconds(action) for _ in range(REPEATS)):6.2f}  {what}")


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


if __name__ == "__main__":
    main()
