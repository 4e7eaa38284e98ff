"""The routes for dispatching."""

import asyncio
import json
import time
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, ConfigDict
from starlette.concurrency import run_in_threadpool

from pipeline.dispatch.messages import Answer, CraneView, TerminalEvent, VehicleView
from pipeline.files.names import storable
from pipeline.service.access import EVENTS_PATH
from pipeline.service.site import TheSite
from pipeline.store.service import event_log
from pipeline.store.service.dispatched import load_snapshot
from pipeline.store.tables.service import EventRow, StepRow

_PAGE, _HISTORY = 500, 50
_POLL_SECONDS = 0.05

router = APIRouter(tags=["dispatching"])


class Logged(BaseModel):
    seq: int
    # On the terminal's clock, which need not be the sender's.
    time: str
    event: dict[str, Any]
    answer: dict[str, Any]


class Yard(BaseModel):
    time: datetime | None
    # The last event that this shows.
    seq: int
    blocks: list[str]
    # By block, each as its bay and its row.
    closed: Mapping[str, Sequence[tuple[int, int]]]
    cranes: list[CraneView]
    vehicles: list[VehicleView]


class History(BaseModel):
    """The latest first."""

    events: list[Logged]
    steps: list[dict[str, Any]]


class Correction(BaseModel):
    model_config = ConfigDict(extra="forbid")

    run: int
    # When the snapshot was taken. Stacks that have changed since then stay as they are.
    taken: datetime


@router.post(EVENTS_PATH, response_model=Answer)
def handle(site: TheSite, event: TerminalEvent) -> Response:
    """One event, and its answer. Send it again, with the same id, until it is answered."""
    return Response(site.leader.handle(event), media_type="application/json")


@router.get(EVENTS_PATH)
async def events(
    site: TheSite,
    after: Annotated[int, Query(ge=0, lt=2**62)] = 0,
    wait: Annotated[float, Query(ge=0, le=30, description="Seconds to wait for one.")] = 0,
) -> list[Logged]:
    """The log from a `seq` on. It also has the steps that a tick or a planner has caused."""

    def look() -> list[Logged]:
        with site.engine.connect() as connection:
            return list(map(_logged, event_log.events_after(connection, after, _PAGE)))

    enough = time.monotonic() + wait
    while not (found := await run_in_threadpool(look)) and time.monotonic() < enough:
        # Where another process leads, only the database knows of news.
        next_look = min(enough, time.monotonic() + 1)
        await asyncio.sleep(_POLL_SECONDS)
        while site.leader.seq <= after and time.monotonic() < next_look:
            await asyncio.sleep(_POLL_SECONDS)
    return found


@router.get("/v1/yard")
def yard(site: TheSite) -> Yard:
    """The cranes with their steps, and the vehicles that wait."""
    with site.leader.looking() as terminal:
        return Yard(
            time=terminal.now,
            seq=site.leader.seq,
            blocks=terminal.block_names,
            closed=terminal.closed_stacks(),
            cranes=terminal.cranes(),
            vehicles=terminal.vehicles(),
        )


@router.post("/v1/yard/corrections", response_model=Answer)
def correct(site: TheSite, correction: Correction) -> Response:
    """Let a run's snapshot correct the yard. The warnings say what differed."""
    with site.engine.connect() as connection:
        blocks = load_snapshot(connection, correction.run)
    answer = site.leader.correct(blocks, correction.taken, correction.run)
    return Response(answer, media_type="application/json")


@router.get("/v1/containers/{container:path}")
def history(site: TheSite, container: str) -> History:
    container = storable(container)
    with site.engine.connect() as connection:
        logged = event_log.container_records(connection, EventRow, container, _HISTORY)
        steps = event_log.container_records(connection, StepRow, container, _HISTORY)
    return History(events=list(map(_logged, logged)), steps=[step._asdict() for step in steps])


def _logged(row: Any) -> Logged:
    return Logged(
        seq=row.seq, time=row.time, event=json.loads(row.content), answer=json.loads(row.answer)
    )
