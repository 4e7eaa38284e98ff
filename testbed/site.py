"""A database, a broker and their workers, with a view of the tables from outside."""

import os
import shutil
import signal
import tempfile
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from typing import Any

import psutil
from sqlalchemy import text

from pipeline.queue.producer import hand_over, open_broker
from pipeline.reading.parsed import ReadOptions
from pipeline.reading.snapshots import read_night
from pipeline.store.nights.entering import enter_run
from pipeline.store.plans import load_plan
from pipeline.store.runs import store_run
from pipeline.store.server import schema
from pipeline.store.server.database import make_engine
from pipeline.store.tables.columns import clock
from testbed.cli import Yardplan
from testbed.processes import Process
from testbed.waiting import wait_until
from testbed.yards import lee_text, random_block

BAY, BLOCK_STAGE = "bay IS NOT NULL", "bay IS NULL"
# For a worker that is to be starved of threads. The C library would reuse the stacks of old ones.
NO_SPARE_STACKS = {
    "OPENBLAS_NUM_THREADS": "1",
    "GLIBC_TUNABLES": "glibc.pthread.stack_cache_size=0",
}


def write_night(folder: Path, bays: Sequence[int], rows: int = 10, tiers: int = 9) -> Path:
    """A block for each count of bays. The bays are too hard for a search to end early."""
    folder.mkdir(parents=True, exist_ok=True)
    for number, count in enumerate(bays, 1):
        block = random_block(f"B{number}", count, rows, tiers, count * rows * (tiers - 2), number)
        (folder / f"{block.name}.txt").write_text(lee_text(block))
    return folder


@contextmanager
def starved(processes: Sequence[psutil.Process], of: str) -> Iterator[None]:
    """Make a machine sick, by the kernel's own limits: no "threads", "files" or "disk"."""
    limit = {
        "threads": psutil.RLIMIT_AS,
        "files": psutil.RLIMIT_NOFILE,
        "disk": psutil.RLIMIT_FSIZE,
    }
    before = {}
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            before[process] = _, hard = process.rlimit(limit[of])
            process.rlimit(limit[of], (_no_more(process, of), hard))
    try:
        yield
    finally:
        for process, limits in before.items():
            with suppress(psutil.NoSuchProcess):
                process.rlimit(limit[of], limits)


def _no_more(process: psutil.Process, of: str) -> int:
    """A limit under which what the process holds goes on working."""
    if of == "threads":
        # The limit on threads does not bind root. This leaves no room for a thread's stack.
        return int(process.memory_info().vms) + (3 << 20)
    # The standard streams fill this one. Under none at all, poll() would fail on an open socket.
    return 3 if of == "files" else 0


def stop_group(worker: Process) -> int:
    """SIGTERM to every process at once, as systemd sends it. Gives the exit status."""
    os.killpg(worker.pid, signal.SIGTERM)
    return worker.wait()


class Site:
    """Points `yardplan` at both servers, and makes the tables."""

    def __init__(self, yardplan: Yardplan, database_url: str, broker_url: str) -> None:
        yardplan.use(database=database_url, broker=broker_url)
        self.yardplan, self.engine = yardplan, make_engine(database_url)
        schema.upgrade(self.engine)
        self.broker = open_broker(self.engine, broker_url)

    def close(self) -> None:
        self.yardplan.close()
        self.engine.dispose()
        self.broker.app.close()

    def set_lease(self, seconds: float) -> None:
        self.yardplan.env["YARDPLAN_LEASE_SECONDS"] = str(seconds)

    def submit(
        self,
        bays: Sequence[int],
        *,
        due_in: float | None = None,
        in_force: bool = True,
        **settings: object,
    ) -> int:
        """As the command does, but from here, so that the test is watching from the start."""
        night = read_night([self.night(bays)], ReadOptions(settings=settings))
        with self.engine.begin() as connection:
            due_at = None if due_in is None else clock(connection) + timedelta(seconds=due_in)
            run_id = store_run(connection, night, due_at=due_at)
            enter_run(connection, run_id, in_force=in_force)
        fault = hand_over(self.engine, self.broker, run_id)
        assert not fault, fault
        return run_id

    def copy_database(self) -> str:
        """The URL of a copy, file for file. PostgreSQL makes one only while nobody is connected."""
        url, name = self.engine.url, f"copy_{uuid.uuid4().hex}"
        if self.engine.dialect.name == "sqlite":
            self.rows("PRAGMA wal_checkpoint(TRUNCATE)")
            return f"sqlite:///{shutil.copy(str(url.database), self.yardplan.folder / name)}"
        self.engine.dispose()
        server = make_engine(url.set(database="postgres").render_as_string(hide_password=False))
        with server.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
            connection.exec_driver_sql(f'CREATE DATABASE {name} TEMPLATE "{url.database}"')
        server.dispose()
        return url.set(database=name).render_as_string(hide_password=False)

    def night(self, bays: Sequence[int]) -> Path:
        return write_night(Path(tempfile.mkdtemp(dir=self.yardplan.folder)), bays)

    def ready_worker(self, concurrency: int = 1) -> Process:
        worker = self.yardplan.worker(concurrency=concurrency)
        worker.wait_for_output("ready")
        return worker

    def rows(self, query: str) -> Sequence[Any]:
        with self.engine.connect() as connection:
            return connection.execute(text(query)).all()

    def value(self, query: str) -> Any:
        return self.rows(query)[0][0]

    def count(self, table: str, where: str = "1 = 1") -> int:
        return int(self.value(f"SELECT count(*) FROM {table} WHERE {where}"))

    def wait_for_task(self, where: str) -> None:
        wait_until(lambda: self.count("tasks", where), f"a task with {where}", interval=0.02)

    def freeze_in(self, kind: str) -> tuple[int, psutil.Process]:
        """Suspend a pool process in the middle of such a task. Gives the task's id, and it."""
        running = f"SELECT id, pid FROM tasks WHERE status = 'running' AND {kind}"

        def catch() -> tuple[int, psutil.Process] | None:
            for task in self.rows(running):
                process = psutil.Process(task.pid)
                process.send_signal(signal.SIGSTOP)
                if task in self.rows(running):
                    return task.id, process
                process.resume()
            return None

        return wait_until(catch, f"a running task with {kind}", interval=0.02)

    def unfinished(self) -> int:
        return self.count("blocks", "status IN ('queued', 'running')")

    def wait_for_end(self, timeout: float = 90) -> None:
        wait_until(lambda: not self.unfinished(), "the run's end", timeout=timeout, interval=0.1)

    def assert_planned_once(self, blocks: int) -> None:
        """Each block has one result a bay and one plan, which replays to its stored totals."""
        self.wait_for_end()
        assert self.rows("SELECT status, error FROM blocks") == [("done", None)] * blocks
        assert self.count("bay_results") == self.count("tasks", f"{BAY} AND status = 'done'")
        # Only a deadline ends a block before its bays.
        tasks = "tasks JOIN blocks AS b ON b.id = block_id JOIN runs ON runs.id = run_id"
        assert not self.count(tasks, "tasks.status != 'done' AND due_at IS NULL")
        plans = self.rows("SELECT block_id, moves, crane_seconds FROM plans")
        assert len(plans) == blocks
        with self.engine.connect() as connection:
            for block_id, moves, crane_seconds in plans:
                plan = load_plan(connection, block_id).plan
                assert (plan.moves, plan.crane_seconds) == (moves, crane_seconds)
        log = "".join(process.output for process in self.yardplan.started)
        done = [line.partition("] ")[2] for line in log.splitlines() if line.endswith(": done")]
        assert len(done) == len(set(done)), "a task's result was stored twice"
