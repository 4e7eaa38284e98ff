"""Who is asking, by a token or by a session's cookie, and what they may do."""

import hashlib
import hmac
import time
from collections.abc import Iterator
from http import HTTPStatus
from typing import NamedTuple

from sqlalchemy import Engine
from starlette.exceptions import HTTPException
from starlette.requests import Request

from pipeline.store.service.tokens import EVENTS, EVERYTHING, READ, digest_of, tokens

COOKIE, FORGERY_HEADER = "yardplan_session", "X-CSRF-Token"
SESSION_SECONDS = 12 * 3600
EVENTS_PATH = "/v1/events"

_ONLY_LOOKS = ("GET", "HEAD")


class Caller(NamedTuple):
    scope: str
    digest: str
    # What a session's pages send with each change, which another site's cannot know.
    proof: str = ""


class Access:
    """Sessions are signed and not stored: they outlive a restart, and end with their token."""

    def __init__(self, engine: Engine, token: str) -> None:
        self._engine, self._token = engine, token

    def admit(self, request: Request) -> Caller:
        """Refuse all that a token's scope does not name."""
        caller, looks = self._identify(request), request.method in _ONLY_LOOKS
        sent = request.headers.get(FORGERY_HEADER, "")
        if caller.proof and not looks and not _same(sent, caller.proof):
            raise HTTPException(HTTPStatus.FORBIDDEN, "this did not come from our own page: reload")
        path = request.scope["path"]
        allowed = {EVERYTHING: True, READ: looks or path == "/session", EVENTS: path == EVENTS_PATH}
        if not allowed[caller.scope]:
            may = "read" if caller.scope == READ else "send events, and get their answers"
            raise HTTPException(HTTPStatus.FORBIDDEN, f"this token may only {may}")
        return caller

    def open_session(self, token: str) -> str:
        """The cookie for whoever shows this token."""
        caller, ends = self._holder(token), str(round(time.time()) + SESSION_SECONDS)
        if caller.scope == EVENTS:
            raise HTTPException(HTTPStatus.FORBIDDEN, "this token may only send events")
        return f"{ends}.{self._sign(caller.digest, ends)}"

    def _identify(self, request: Request) -> Caller:
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return self._holder(token.strip())
        ends, _, signature = request.cookies.get(COOKIE, "").partition(".")
        if ends.isascii() and ends.isdigit() and len(ends) < 12 and int(ends) > time.time():
            for caller in self._callers():
                if _same(signature, self._sign(caller.digest, ends)):
                    return caller._replace(proof=self._sign("proof", signature))
        raise _unknown("give a token, as `Authorization: Bearer TOKEN`")

    def _holder(self, token: str) -> Caller:
        for caller in self._callers():
            if _same(digest_of(token), caller.digest):
                return caller
        raise _unknown("the token is wrong, or has been revoked")

    def _callers(self) -> Iterator[Caller]:
        """The service's own token comes first, and so costs no query."""
        yield Caller(EVERYTHING, digest_of(self._token))
        with self._engine.connect() as connection:
            stored = tokens(connection)
        yield from (Caller(row.scope, row.digest) for row in stored)

    def _sign(self, *parts: str) -> str:
        """With the service's token, so that reading the database lets nobody forge a session."""
        key = self._token.encode(errors="backslashreplace")
        return hmac.new(key, " ".join(parts).encode(), hashlib.sha256).hexdigest()


def _same(given: str, right: str) -> bool:
    return given.isascii() and hmac.compare_digest(given, right)


def _unknown(cause: str) -> HTTPException:
    return HTTPException(HTTPStatus.UNAUTHORIZED, cause, {"WWW-Authenticate": "Bearer"})
