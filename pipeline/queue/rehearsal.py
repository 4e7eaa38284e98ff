"""Tries what a night needs of Redis, and leaves nothing behind."""

import re
import uuid
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from redis import Redis, ResponseError

LEAST_REDIS = (6, 2)
NEEDS = f"yardplan needs Redis {'.'.join(map(str, LEAST_REDIS))} or later"

# Under each prefix that we, kombu and Celery use, since an ACL may allow only some keys.
_PREFIXES = ("yardplan.", "_kombu.binding.", "celery-taskset-meta-")


def unfitness(client: Redis) -> str | None:
    """What rules this server out, as far as reading can tell. Raises RedisError."""
    client.ping()
    info = _server_info(client)
    version = str(info.get("redis_version", ""))
    if version and tuple(map(int, re.findall(r"\d+", version)[:2])) < LEAST_REDIS:
        return f"it is version {version}, and {NEEDS}"
    if info.get("role") == "slave":
        return "it is a read-only replica: name its primary"
    if info.get("cluster_enabled"):
        return "it is part of a Redis Cluster: name a single server"
    try:
        # The newest thing that kombu sends. A stand-in for Redis may claim any version.
        client.execute_command("ZRANGE", "unacked_index", 0, 0, "BYSCORE", "REV", "LIMIT", 0, 1)  # type: ignore[no-untyped-call]
    except ResponseError as error:
        return f"it refuses ZRANGE ... BYSCORE, and {NEEDS} with that allowed: {error}"
    return None


def risks(client: Redis) -> Iterator[str]:
    info = _server_info(client)
    if (policy := info.get("maxmemory_policy", "noeviction")) != "noeviction":
        yield f"it may evict queued work ({policy}): set maxmemory-policy noeviction"
    if not info.get("aof_enabled", True):
        yield "it has no append-only persistence, so a restart delays work: set appendonly yes"


def _server_info(client: Redis) -> dict[str, Any]:
    """Empty where INFO is forbidden, which no night needs."""
    with suppress(ResponseError):
        return dict(client.info())
    return {}


def refused_command(client: Redis) -> str | None:
    """Send each command that the queue uses, and tell of the first that is refused."""
    name = f"rehearsal-{uuid.uuid4().hex}"
    queue, bindings, chord = (prefix + name for prefix in _PREFIXES)
    # One connection, since a transaction is among them.
    with client.client() as alone:  # type: ignore[no-untyped-call]
        try:
            for command in _commands(queue, bindings, chord):
                try:
                    alone.execute_command(*command.split("|"))
                except ResponseError as error:
                    if command.startswith("EVALSHA") and "No matching script" in str(error):
                        continue
                    return f"it refuses {command.partition('|')[0]}, which the queue needs: {error}"
        finally:
            for ending in (["DISCARD"], ["DEL", queue, bindings, chord]):
                with suppress(ResponseError):
                    alone.execute_command(*ending)
    return None


def _commands(queue: str, bindings: str, chord: str) -> list[str]:
    """`queue` also serves as a member, which the shared keys of kombu never hold."""
    return [
        *(f"LPUSH|{queue}|1", f"RPUSH|{queue}|2", f"LLEN|{queue}", f"EXPIRE|{queue}|60"),
        *(f"BRPOP|{queue}|1", f"EXISTS|{queue}", f"DEL|{queue}"),
        *(f"HSET|{queue}|field|1", f"HGET|unacked|{queue}", f"HDEL|unacked|{queue}"),
        *(f"SADD|{bindings}|1", f"SMEMBERS|{bindings}", f"SISMEMBER|{bindings}|1"),
        *(f"ZADD|{chord}|1|1", f"ZCOUNT|{chord}|0|1", f"ZREM|unacked_index|{queue}"),
        *(f"SET|{chord}|1|EX|60", "GET|unacked_mutex"),
        *("SCRIPT|LOAD|return 1", f"EVALSHA|{'0' * 40}|0"),
        *(f"WATCH|{queue}", "MULTI", "EXEC"),
    ]
