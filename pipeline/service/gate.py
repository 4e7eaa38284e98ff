"""What every request passes first: who asks, how much it may send, and what a failure looks like.

It stands before the routes, so that a new one is closed until it is named here, and so that nothing
is read of a body whose sender has no token.
"""

from collections.abc import Callable
from http import HTTPStatus

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pipeline.files.limits import MAX_FILE_BYTES
from pipeline.service.access import Access

MAX_UPLOAD_BYTES, MAX_EVENT_BYTES = MAX_FILE_BYTES, 16_384
OPEN = (("GET", "/healthz"), ("GET", "/openapi.json"))

# It checks the token in its form by itself.
_SIGNING_IN = ("POST", "/session")
_UPLOADS = ("/v1/runs", "/v1/inspections")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


class Gate:
    def __init__(
        self, app: ASGIApp, access: Access, refusal: Callable[[Request, Exception], Response]
    ) -> None:
        self._app, self._access, self._refusal = app, access, refusal

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request, has_begun = Request(scope), False

        async def send_guarded(message: Message) -> None:
            nonlocal has_begun
            if message["type"] == "http.response.start":
                has_begun, headers = True, MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        try:
            if (request.method, scope["path"]) not in (*OPEN, _SIGNING_IN):
                request.state.caller = await run_in_threadpool(self._access.admit, request)
            await self._app(scope, _limited(request, receive), send_guarded)
        except ClientDisconnect:
            return
        except Exception as error:
            if has_begun:
                raise
            await self._refusal(request, error)(scope, receive, send_guarded)


def _limited(request: Request, receive: Receive) -> Receive:
    """A body that says its length is refused at once, and any other as it passes the limit."""
    limit = MAX_UPLOAD_BYTES if request.scope["path"] in _UPLOADS else MAX_EVENT_BYTES
    cause = f"the request is over the limit of {limit:,} bytes"
    too_large, count = HTTPException(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, cause), 0
    if int(request.headers.get("Content-Length", 0)) > limit:
        raise too_large

    async def receive_within_limit() -> Message:
        nonlocal count
        message = await receive()
        if (count := count + len(message.get("body", b""))) > limit:
            raise too_large
        return message

    return receive_within_limit
