"""The slow work, which `processes` does: each function is what a command does, less its output.

The service imports this to name the jobs, and must start fast, so each job imports what is heavy.
"""

import logging
import os
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from pydantic import BaseModel
from sqlalchemy import Engine

from pipeline.nightly.by_hand import RunRequest
from pipeline.operating.status import hindrance, overview
from pipeline.store.nights.in_force import Entry
from pipeline.store.plans import load_plan
from pipeline.store.reporting import steady_view
from pipeline.store.runs import find_run, reopen_run
from pipeline.store.server.database import open_database
from pipeline.store.service import requests
from pipeline.store.service.dispatched import feed_history
from pipeline.store.service.event_log import leader_name
from pipeline.store.tables.runs import LOCAL, QUEUE
from pipeline.store.work.progress import block_states
from pipeline.system.environment import BROKER_URL
from pipeline.system.machine import usable_cores
from pipeline.yard.errors import InputError

if TYPE_CHECKING:
    from pipeline.queue.broker import Broker

_RUNS_SHOWN = 6

log = logging.getLogger(__name__)


class Upload(NamedTuple):
    folder: Path
    request: RunRequest
    # Of the files, the fields and the config.
    digest: str


class Accepted(BaseModel):
    run: int
    # "queue", or "local" where the service plans it.
    mode: str
    # The request has come before, and this is the run that it made then.
    repeated: bool = False
    warnings: list[str] = []


@cache
def _engine() -> Engine:
    return open_database()


def inspect(upload: Upload) -> dict[str, Any]:
    from pipeline.reading.snapshots import read_night
    from pipeline.report.inspection import describe

    return describe(read_night([upload.folder], upload.request.options))


def submit(upload: Upload, key: str | None) -> Accepted:
    """Store a run, and publish it if there is a queue. The caller plans one that is local."""
    from pipeline.queue.broker import BrokerError
    from pipeline.reading.snapshots import read_night

    yard, engine, warnings = read_night([upload.folder], upload.request.options), _engine(), []
    if not yard.blocks:
        raise InputError(yard.causes)
    try:
        broker = _broker() if os.environ.get(BROKER_URL) else None
    except BrokerError as error:
        log.warning("%s", error)
        broker, warnings = None, ["Redis does not answer, so the service plans this run by itself"]
    mode = QUEUE if broker else LOCAL
    with engine.begin() as connection:
        if earlier := requests.earlier_run(connection, upload.digest, key, yard.snapshot_date):
            return Accepted(run=earlier, mode=find_run(connection, earlier).mode, repeated=True)
        run_id, notes = upload.request.store(connection, yard, mode)
        requests.note_request(connection, run_id, upload.digest, key)
    warnings += _publish(broker, run_id) if broker else []
    return Accepted(run=run_id, mode=mode, warnings=[*warnings, *notes, *yard.warnings])


def retry(run_id: int) -> Accepted:
    with _engine().connect() as connection:
        mode = find_run(connection, run_id).mode
    broker = _broker() if mode == QUEUE else None
    with _engine().begin() as connection:
        block_ids = reopen_run(connection, run_id)
    warnings = _publish(broker, run_id, block_ids) if broker else []
    return Accepted(run=run_id, mode=mode, warnings=warnings if block_ids else ["nothing to retry"])


def plan_here(run_id: int) -> None:
    from pipeline.running import local
    from pipeline.search.warmup import compile_kernels, packages_for

    with _engine().connect() as connection:
        cranes = max(block.cranes or 1 for block in block_states(connection, run_id))
    compile_kernels(packages=packages_for(cranes))
    local.plan_here(_engine(), run_id, usable_cores())


def keep_best_plans(run_id: int) -> None:
    from pipeline.running.overdue import end_early

    end_early(_engine(), run_id)


def plan_file(entry: Entry, format: str, crane: int | None) -> bytes | None:
    """Replayed on its way out. None if the plan has no such driver's list."""
    from pipeline.planfiles.writing import Origin, plan_files

    with _engine().connect() as connection:
        block, _, plan = load_plan(connection, entry.block_id)
    return plan_files(block, plan, format, Origin(entry.snapshot_date, entry.run)).get(crane)


def report(run_id: int) -> str:
    from pipeline.report.page import run_page

    with steady_view(_engine()) as connection:
        return run_page(connection, run_id)


def tonight() -> dict[str, Any]:
    """What the Nights page shows, but for its trend."""
    with steady_view(_engine()) as connection:
        seen = overview(connection, _RUNS_SHOWN)
        hindrances = {hindrance(connection, run) for run in seen["runs"]} - {None}
        run_ids = {block["run"] for block in (seen["night"] or {}).get("blocks", ())} - {None}
        states = [block for run_id in run_ids for block in block_states(connection, run_id)]
        return seen | {
            "has_terminal": bool(leader_name(connection)),
            "hindrances": sorted(map(str, hindrances)),
            "states": {(block.run_id, block.name): block for block in states},
        }


def trend() -> str:
    from pipeline.report.templating import environment
    from pipeline.report.trend import read_trend

    with steady_view(_engine()) as connection:
        nights = read_trend(connection)
    page = environment().get_template("trend.html").render(trend=nights) if nights else ""
    # The policy allows no style attribute, so the script sets the bars' heights.
    return page.replace('<span style="', '<span data-style="')


def report_moves() -> int:
    return feed_history(_engine())


def _broker() -> "Broker":
    from pipeline.queue.producer import open_broker

    broker = open_broker(_engine())
    broker.check()
    return broker


def _publish(broker: "Broker", run_id: int, block_ids: list[int] | None = None) -> list[str]:
    from pipeline.queue.producer import hand_over

    if fault := hand_over(_engine(), broker, run_id, block_ids):
        log.warning("%s", fault)
    return [fault] if fault else []
