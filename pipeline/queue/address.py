"""Reads Redis's URL, once, as redis-py does. No refusal quotes what may be part of a password.

Celery and kombu each read a URL in a way of their own: a `;` parts two servers, and few options
are known. So they get only the host, and the rest as the arguments of a connection.
"""

import math
import re
import ssl
from contextlib import suppress
from importlib.util import find_spec
from typing import Any, NamedTuple
from urllib.parse import SplitResult, urlsplit

from kombu.utils.imports import symbol_by_name
from redis.connection import URL_QUERY_ARGUMENT_PARSERS, parse_url

from pipeline.system.environment import BROKER_URL, is_host, unreadable_url
from pipeline.yard.errors import InputError

_DEFAULTS = {"socket_connect_timeout": 3, "socket_timeout": 4, "socket_keepalive": True}
# Each scheme that people write, and redis-py's for it.
_SCHEMES = {
    **dict.fromkeys(("redis", "valkey"), "redis"),
    **dict.fromkeys(("rediss", "valkeys"), "rediss"),
    **dict.fromkeys(("unix", "redis+socket", "valkey+socket"), "unix"),
}
_TEXT_OPTIONS = (
    *("username", "password", "credential_provider", "client_name", "lib_name", "lib_version"),
    *("encoding", "encoding_errors", "ssl_cert_reqs", "ssl_ca_certs", "ssl_ca_data", "ssl_ca_path"),
    *("ssl_certfile", "ssl_keyfile", "ssl_password", "ssl_ciphers"),
)
_UNUSABLE = {
    "decode_responses": "leave it out, since messages are read as bytes",
    "timeout": "use socket_timeout",
}
# The least and the most of each number. A worker needs a few connections at once.
_RANGES = {
    "db": (0, 2**31),
    "socket_timeout": (0.001, 86_400),
    "socket_connect_timeout": (0.001, 86_400),
    "socket_read_size": (1, 2**30),
    "health_check_interval": (0, 86_400),
    "max_connections": (4, 2**31),
    "protocol": (2, 3),
    "ssl_min_version": (int(ssl.TLSVersion.TLSv1), int(ssl.TLSVersion.TLSv1_3)),
}


class Address(NamedTuple):
    # With no credentials and no options: fit for a log.
    shown: str
    # The arguments of redis-py's connection pool.
    options: dict[str, Any]

    @property
    def for_celery(self) -> str:
        """A socket has no host, so Celery gets one that `transport.connecting` then takes out."""
        return f"redis://{'socket' if 'path' in self.options else self.shown.partition('://')[2]}"


def read_broker_url(url: str) -> Address:
    parts = _split(url.strip())
    for piece in filter(None, parts.query.split("&")):
        _check_option(piece, parts.scheme)
    written = f"{parts.scheme}://{parts.netloc}{parts.path}?{parts.query}"
    options = _DEFAULTS | parse_url(written)  # type: ignore[no-untyped-call]
    if "ssl_cert_reqs" in options:
        options["ssl_cert_reqs"] = _verification(options["ssl_cert_reqs"])
    if "credential_provider" in options:
        options["credential_provider"] = _provider(options["credential_provider"])
        options |= {"username": None, "password": None}
    if parts.scheme == "unix":
        del options["socket_keepalive"]
        return Address(f"unix://{parts.path}", options)
    database = f"/{options['db']}" if "db" in options else ""
    return Address(f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{database}", options)


def _split(url: str) -> SplitResult:
    scheme = found[1].lower() if (found := re.match(r"([A-Za-z+]{1,20})://", url)) else "redis"
    if scheme not in _SCHEMES:
        raise InputError(
            f"{BROKER_URL} starts {scheme}://, which yardplan does not speak: give the address "
            "of one Redis or Valkey server, as redis://, rediss://, valkey:// or unix://"
        )
    with suppress(ValueError):
        parts = urlsplit(url)
        # Celery's word for a socket's database.
        query = re.sub(r"(^|&)virtual_host=", r"\1db=", parts.query)
        parts = parts._replace(scheme=_SCHEMES[scheme], query=query)
        if found and url.isprintable() and "@" not in query and _names_a_server(parts):
            return parts
    example = "unix://:password@/run/redis.sock?db=0" if _SCHEMES[scheme] == "unix" else None
    raise unreadable_url(BROKER_URL, example or "redis://:password@host:6379/0")


def _names_a_server(parts: SplitResult) -> bool:
    if parts.fragment:
        return False
    if parts.scheme == "unix":
        return not parts.netloc.rpartition("@")[2] and bool(re.fullmatch("/[^@]+", parts.path))
    is_database = bool(re.fullmatch(r"/?[0-9]{0,9}", parts.path))
    return is_host(parts.hostname or "") and parts.port != 0 and is_database


def _check_option(piece: str, scheme: str) -> None:
    name = piece.partition("=")[0]
    if name in _UNUSABLE:
        raise InputError(f"{BROKER_URL} cannot have the option {name}: {_UNUSABLE[name]}")
    if name not in (*URL_QUERY_ARGUMENT_PARSERS, *_TEXT_OPTIONS):
        raise InputError(
            f"{BROKER_URL} has an option that redis-py does not know: keep to its own, "
            "such as socket_timeout, and in a password write & as %26"
        )
    if name.startswith("ssl_") and scheme != "rediss":
        raise InputError(f"{BROKER_URL} has TLS options, so it must start rediss://")
    least, most = _RANGES.get(name, (-math.inf, math.inf))
    try:
        value = parse_url(f"redis://?{piece}").get(name)  # type: ignore[no-untyped-call]
        if name == "encoding" and value and "yardplan".encode(value) != b"yardplan":
            raise ValueError
        if name == "client_name" and not re.fullmatch(r"[!-~]*", value or ""):
            raise ValueError
        if name.startswith("ssl_validate_ocsp") and value and not find_spec("OpenSSL"):
            raise InputError(f"{BROKER_URL} has {name}, which needs `pip install 'redis[ocsp]'`")
        if isinstance(value, int | float) and not least <= value <= most:
            raise ValueError
    except (ValueError, LookupError):
        cure = f"give a number from {least:,} to {most:,}" if name in _RANGES else "leave it out"
        raise InputError(f"{BROKER_URL} has a value for {name} that cannot work: {cure}") from None


def _verification(given: str) -> str:
    """Celery's spelling, CERT_REQUIRED, is taken too."""
    level = given.lower().removeprefix("cert_")
    if level not in ("required", "optional", "none"):
        raise InputError(f"in {BROKER_URL}, ssl_cert_reqs must be required, optional or none")
    return level


def _provider(name: str) -> Any:
    try:
        return symbol_by_name(name)()  # type: ignore[no-untyped-call]
    except (ImportError, AttributeError, TypeError, ValueError):
        raise InputError(
            f"in {BROKER_URL}, credential_provider must name a class that can be imported"
        ) from None
