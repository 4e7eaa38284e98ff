"""Joins the routes, the pages and the gate into one application."""

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from pipeline.service import dispatch_routes, night_routes, pages
from pipeline.service.gate import Gate
from pipeline.service.problems import MEDIA_TYPE, Problem
from pipeline.service.site import Site

_PROBLEM = {
    "description": "A refusal or a failure, with its cause.",
    "content": {MEDIA_TYPE: {"schema": Problem.model_json_schema()}},
}


class _Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """The gate stands outside the routes, so FastAPI cannot know of its token."""
        document = super().openapi()
        document["security"] = [{"token": []}]
        document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        return document


def make_app(site: Site) -> FastAPI:
    app = _Application(
        title="yardplan",
        version=version("yardplan"),
        # Those pages would load their scripts from another host.
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        responses={"default": _PROBLEM},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.site = site
    app.get("/healthz", openapi_extra={"security": []})(health)
    for router in (night_routes.router, dispatch_routes.router, pages.router):
        app.include_router(router)
    for kind in (HTTPException, RequestValidationError):
        app.add_exception_handler(kind, pages.refusal)
    app.add_middleware(Gate, site.access, pages.refusal)
    return app


async def health() -> dict[str, str]:
    """The process answers. /metrics says how the servers and the night are."""
    return {"status": "ok"}
