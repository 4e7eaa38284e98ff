"""The routes for nights. Each is a command's counterpart, and gives what its --json does."""

from datetime import date
from http import HTTPStatus
from typing import Annotated, Any, Literal
from urllib.parse import quote

from fastapi import APIRouter, Depends, Form, Header, HTTPException, Query, Response
from fastapi.responses import HTMLResponse, PlainTextResponse
from starlette.concurrency import run_in_threadpool

from pipeline.files.names import file_names
from pipeline.operating.status import night_outline, overview, run_status
from pipeline.service import jobs
from pipeline.service.jobs import Accepted
from pipeline.service.site import Site, TheSite
from pipeline.service.uploads import NightForm, unpacked
from pipeline.store.backtests import is_backtest
from pipeline.store.nights import entering
from pipeline.store.nights.in_force import Entry, newest_run, plan_in_force
from pipeline.store.nights.summaries import night_summary
from pipeline.store.reporting import steady_view
from pipeline.store.runs import CANCELLED, find_run, stop_run
from pipeline.store.tables.runs import DONE, LOCAL
from pipeline.yard.errors import InputError

_MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "json": "application/json",
}
# The page states its own policy, which allows its one script. Only a header can forbid frames.
_REPORT_POLICY = {"Content-Security-Policy": "frame-ancestors 'none'"}

router = APIRouter(tags=["nights"])


def _stored_run(site: TheSite, run: int | Literal["latest"]) -> int:
    with site.engine.connect() as connection:
        try:
            return newest_run(connection) if run == "latest" else int(find_run(connection, run).id)
        except InputError as error:
            raise HTTPException(HTTPStatus.NOT_FOUND, str(error)) from None


def _plan_in_force(site: TheSite, block: str) -> Entry:
    with site.engine.connect() as connection:
        try:
            entry = plan_in_force(connection, block)
        except InputError as error:
            raise HTTPException(HTTPStatus.NOT_FOUND, str(error)) from None
    if entry.status != DONE:
        raise HTTPException(HTTPStatus.CONFLICT, f"its plan is {entry.status}, in run {entry.run}")
    return entry


Run = Annotated[int, Depends(_stored_run)]
Night = Annotated[NightForm, Form(media_type="multipart/form-data")]


@router.post("/v1/inspections")
async def inspect(site: TheSite, form: Night) -> dict[str, Any]:
    """How these files would be read. Nothing is stored."""
    async with unpacked(form, site.config) as upload:
        return await site.apart(jobs.inspect, upload)


@router.post("/v1/runs", status_code=HTTPStatus.ACCEPTED)
async def submit(
    site: TheSite,
    form: Night,
    response: Response,
    idempotency_key: Annotated[str | None, Header(max_length=200)] = None,
) -> Accepted:
    """Queue a night. A request that comes twice makes one run."""
    async with unpacked(form, site.config) as upload:
        accepted = await site.apart(jobs.submit, upload, idempotency_key)
    return _follow_up(site, accepted, response)


@router.get("/v1/runs")
def runs(site: TheSite, last: Annotated[int, Query(ge=1, le=100)] = 10) -> dict[str, Any]:
    """Tonight, the recent runs, the workers and the inboxes."""
    with steady_view(site.engine) as connection:
        return overview(connection, last)


@router.get("/v1/runs/{run}")
def status(site: TheSite, run_id: Run) -> dict[str, Any]:
    with steady_view(site.engine) as connection:
        return run_status(connection, run_id)


@router.post("/v1/runs/{run}/cancel")
async def cancel(site: TheSite, run_id: Run, keep: bool = False) -> dict[str, Any]:
    """Stop a run. With `keep`, each unfinished block gets its best plan so far."""

    def stop_unless_kept() -> bool:
        with site.engine.begin() as connection:
            if keep and not is_backtest(connection, run_id):
                return True
            stop_run(connection, run_id, CANCELLED)
            return False

    if await run_in_threadpool(stop_unless_kept):
        await site.apart(jobs.keep_best_plans, run_id)
    return await run_in_threadpool(status, site, run_id)


@router.post("/v1/runs/{run}/retry", status_code=HTTPStatus.ACCEPTED)
async def retry(site: TheSite, run_id: Run, response: Response) -> Accepted:
    """Plan a run's failed or cancelled blocks again."""
    return _follow_up(site, await site.apart(jobs.retry, run_id), response)


@router.post("/v1/runs/{run}/withdraw")
def withdraw(site: TheSite, run_id: Run, block: str | None = None) -> list[dict[str, Any]]:
    """Take a run's plans out of their night. Gives the run that each block then has."""
    with site.engine.begin() as connection:
        return [done._asdict() for done in entering.withdraw(connection, run_id, block)]


@router.get("/v1/runs/{run}/report", response_class=HTMLResponse)
async def report(site: TheSite, run_id: Run) -> Response:
    return HTMLResponse(await site.apart(jobs.report, run_id), headers=_REPORT_POLICY)


@router.get("/v1/nights/{snapshot_date}")
def night(site: TheSite, snapshot_date: date) -> dict[str, Any]:
    with steady_view(site.engine) as connection:
        if found := night_summary(connection, snapshot_date):
            return night_outline(found)
    raise HTTPException(HTTPStatus.NOT_FOUND, f"there is no night of {snapshot_date}")


@router.get("/v1/plans/{block:path}", response_class=Response)
async def plan(
    site: TheSite,
    entry: Annotated[Entry, Depends(_plan_in_force)],
    format: Literal["csv", "xlsx", "json"] = "csv",
    crane: int | None = None,
) -> Response:
    """A block's plan in force, or with `crane` that driver's list."""
    if (content := await site.apart(jobs.plan_file, entry, format, crane)) is None:
        raise HTTPException(HTTPStatus.NOT_FOUND, f"the plan has no list for a crane {crane}")
    name = file_names([entry.name])[entry.name] + (f"-crane-{crane}" if crane else "")
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}.{format}"}
    return Response(content, media_type=_MEDIA_TYPES[format], headers=headers)


@router.get("/metrics", response_class=PlainTextResponse)
def metrics(site: TheSite) -> str:
    # It loads the queue's libraries, which a start must not wait for.
    from pipeline.operating.metrics import as_text, read_metrics

    return as_text(read_metrics(site.engine))


def _follow_up(site: Site, accepted: Accepted, response: Response) -> Accepted:
    if accepted.mode == LOCAL and not accepted.repeated:
        site.plan_here(accepted.run)
    response.headers["Location"] = f"/v1/runs/{accepted.run}"
    return accepted
