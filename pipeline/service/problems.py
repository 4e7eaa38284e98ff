"""Every error as RFC 9457 has it: JSON with the status and the cause."""

import logging
from collections.abc import Mapping
from concurrent.futures import BrokenExecutor
from http import HTTPStatus
from typing import Any

from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel
from sqlalchemy.exc import DBAPIError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from starlette.exceptions import HTTPException

from pipeline.dispatch.messages import ReusedIdError
from pipeline.files.names import storable
from pipeline.service.leader import NoTerminalError
from pipeline.store.server.database import explain, is_outage, is_refusal
from pipeline.store.service.requests import ReusedKeyError
from pipeline.system.environment import hide_passwords, own_fault
from pipeline.yard.errors import IllegalPlanError, InputError, YardplanError

MEDIA_TYPE = "application/problem+json"

log = logging.getLogger(__name__)


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str


def problem(error: Exception) -> JSONResponse:
    status, detail = status_and_cause(error)
    headers: Mapping[str, str] = getattr(error, "headers", None) or {}
    if status == HTTPStatus.SERVICE_UNAVAILABLE:
        headers = {"Retry-After": "1"}
    body = Problem(title=HTTPStatus(status).phrase, status=status, detail=storable(detail))
    return JSONResponse(body.model_dump(), status, headers, MEDIA_TYPE)


def status_and_cause(error: Exception) -> tuple[int, str]:
    if isinstance(error, HTTPException):
        return error.status_code, error.detail
    if isinstance(error, RequestValidationError):
        return HTTPStatus.UNPROCESSABLE_ENTITY, "; ".join(map(_fault, error.errors()[:5]))
    if isinstance(error, ReusedIdError | ReusedKeyError | IllegalPlanError):
        return HTTPStatus.CONFLICT, str(error)
    if isinstance(error, NoTerminalError):
        return HTTPStatus.NOT_FOUND, str(error)
    if isinstance(error, InputError):
        return HTTPStatus.UNPROCESSABLE_ENTITY, str(error)
    if isinstance(error, YardplanError):
        return HTTPStatus.SERVICE_UNAVAILABLE, hide_passwords(str(error))
    if isinstance(error, DBAPIError) and is_refusal(error):
        return HTTPStatus.SERVICE_UNAVAILABLE, explain(error)
    if isinstance(error, PoolTimeoutError) or (isinstance(error, DBAPIError) and is_outage(error)):
        # The driver's words give its address, and a sender with no token may get this.
        return HTTPStatus.SERVICE_UNAVAILABLE, "the database is away: the service's log says why"
    if isinstance(error, BrokenExecutor):
        return HTTPStatus.SERVICE_UNAVAILABLE, "the process that was doing this has been killed"
    log.error("%s", own_fault(error), exc_info=error)
    return HTTPStatus.INTERNAL_SERVER_ERROR, own_fault(error)


def _fault(fault: Mapping[str, Any]) -> str:
    if fault["type"] == "json_invalid" or isinstance(fault["input"], bytes):
        return "the body must be JSON, sent with `Content-Type: application/json`"
    where = ".".join(map(str, fault["loc"][1:] or fault["loc"]))
    return f"{where}: {fault['msg'].removeprefix('Value error, ')}"
