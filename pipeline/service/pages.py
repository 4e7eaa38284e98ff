"""The two pages, and signing in. Their buttons call the same routes as any other client."""

from datetime import datetime
from functools import cache
from http import HTTPStatus
from importlib.resources import files
from typing import Annotated, Any

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, PackageLoader
from starlette.exceptions import HTTPException

from pipeline.report import templating
from pipeline.service import dispatch_routes
from pipeline.service.access import COOKIE, SESSION_SECONDS
from pipeline.service.leader import NoTerminalError, NotLeadingError
from pipeline.service.problems import problem, status_and_cause
from pipeline.service.site import TheSite

_PAGES = ("/", "/yard")

router = APIRouter(include_in_schema=False)


@router.get("/")
async def nights(request: Request, site: TheSite) -> Response:
    trend = site.trend()
    return _page(request, "nights", trend=trend, **await site.tonight())


@router.get("/yard")
def yard(request: Request, site: TheSite, container: str = "") -> Response:
    history = dispatch_routes.history(site, name) if (name := container.strip()) else None
    try:
        seen, trouble = dispatch_routes.yard(site), None
    except (NoTerminalError, NotLeadingError) as error:
        seen, trouble = None, str(error)
    return _page(
        request,
        "yard",
        yard=seen,
        trouble=trouble,
        container=name,
        history=history,
        is_live=not site.leader.replay,
    )


@router.post("/session")
def sign_in(
    request: Request,
    site: TheSite,
    token: Annotated[str, Form()] = "",
    page: Annotated[str, Form()] = "/",
) -> Response:
    if request.headers.get("Sec-Fetch-Site", "none") not in ("same-origin", "none"):
        raise HTTPException(HTTPStatus.FORBIDDEN, "this did not come from our own page")
    cookie = site.access.open_session(token.strip())
    response = RedirectResponse(page if page in _PAGES else "/", HTTPStatus.SEE_OTHER)
    is_tls = "https" in (request.url.scheme, request.headers.get("X-Forwarded-Proto"))
    response.set_cookie(
        COOKIE, cookie, SESSION_SECONDS, secure=is_tls, httponly=True, samesite="strict"
    )
    return response


@router.delete("/session", status_code=HTTPStatus.NO_CONTENT)
def sign_out(response: Response) -> None:
    response.delete_cookie(COOKIE)


def refusal(request: Request, error: Exception) -> Response:
    """A person whom a page refuses gets the form to sign in, and anything else gets JSON."""
    path = request.scope["path"]
    is_person = "text/html" in request.headers.get("Accept", "") and path in (*_PAGES, "/session")
    if not is_person or getattr(error, "status_code", None) not in (401, 403):
        return problem(error)
    status, cause = status_and_cause(error)
    return _page(request, "signing_in", status, cause=cause * (path == "/session"))


def _page(request: Request, name: str, status: int = HTTPStatus.OK, **values: Any) -> Response:
    templates, policy = _templates()
    caller = getattr(request.state, "caller", None)
    text = templates.get_template(f"{name}.html").render(
        path=request.scope["path"], caller=caller, now=datetime.now().astimezone(), **values
    )
    return HTMLResponse(text, status, {"Content-Security-Policy": policy})


@cache
def _templates() -> tuple[Environment, str]:
    """With the reports' filters and styles, and the policy that allows these and nothing else."""
    made = templating.environment().overlay(loader=PackageLoader("pipeline.service"))
    script = (files("pipeline.service") / "scripts/service.js").read_text("utf-8")
    own_styles = (files("pipeline.service") / "styles/service.css").read_text("utf-8")
    styles = templating.styles("page", "charts", "trend") + own_styles
    made.globals = {**made.globals, "script": script, "styles": styles}
    made.filters = {**made.filters, "moment": datetime.fromisoformat}
    return made, (
        f"default-src 'none'; script-src 'sha256-{templating.script_hash(script)}'; "
        f"style-src 'sha256-{templating.script_hash(styles)}'; img-src data:; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    )
