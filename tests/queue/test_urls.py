"""A URL works in every command, or all refuse it in one sentence that shows no password."""

import os
import random
import string
import tempfile
from contextlib import suppress

import pytest

from pipeline.queue.address import read_broker_url
from pipeline.queue.broker import Broker
from pipeline.store.server.address import read_database_url
from pipeline.store.server.database import describe, make_engine
from pipeline.system.environment import BROKER_URL, DATABASE_URL
from pipeline.yard.errors import InputError
from testbed.redis_server import RedisServer

SECRET = "s3cret"


def test_a_bare_semicolon_and_the_options_of_redis_py_work(site):
    options = "socket_timeout=0.5&health_check_interval=10&retry_on_timeout=true&protocol=2&db=3"
    with RedisServer(password=f"{SECRET};{SECRET}+") as redis:
        Broker("id", redis.url).check(writes=True)
        site.yardplan.use(broker=f"redis://:{SECRET};{SECRET}+@{redis.host}:{redis.port}?{options}")
        worker = site.ready_worker()
        site.yardplan("submit", site.night([2]), "--time-limit", 0.01, "--wait")
        site.yardplan("doctor", "--strict")
        assert list(redis.client.info("keyspace")) == ["db3"]
        assert worker.stop() == 0
    assert SECRET not in worker.output
    assert "Traceback" not in worker.output


def test_a_unix_socket_and_valkeys_scheme_work(site):
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/redis.sock"
        with RedisServer("--unixsocket", path, password=SECRET) as redis:
            for url in (redis.url.replace("redis:", "valkey:"), f"unix://:{SECRET}@{path}"):
                Broker("id", url).check(writes=True)
            site.yardplan.use(broker=f"redis+socket://:{SECRET}@{path}?virtual_host=3")
            worker = site.ready_worker()
            site.yardplan("submit", site.night([2]), "--time-limit", 0.01, "--wait")
            assert list(redis.client.info("keyspace")) == ["db3"]
            assert worker.stop() == 0
    assert SECRET not in worker.output
    assert "Traceback" not in worker.output


@pytest.mark.parametrize("command", ["submit night", "worker", "scheduler --inbox night", "doctor"])
def test_every_command_refuses_alike(yardplan, tmp_path, command):
    (tmp_path / "night").mkdir()
    (tmp_path / "night" / "bay.txt").write_text("2 2\n2 1 2\n0\n")
    yardplan.use(broker=f"{os.environ[BROKER_URL]}?password=a&{SECRET}")

    done = yardplan(*command.split(), status=2)
    (line,) = (done.stdout + done.stderr).splitlines()
    assert line.startswith(f"error: {BROKER_URL} has an option")
    assert SECRET not in line


@pytest.mark.parametrize(
    ("url", "cure"),
    [
        ("redis://one;redis://two", "is not a URL like"),
        (f"sentinel://:{SECRET}@one:26379;sentinel://two", "starts sentinel://, which"),
        (f"amqp://yard:{SECRET}@host", "starts amqp://, which"),
        (f"unix://:a/{SECRET}@/run/redis.sock", "like unix://"),
        ("redis://a..b/0", "is not a URL like"),
        (f"redis://:[{SECRET}@host", "%5B"),
        (f"redis://host?password=a#{SECRET}", "%23"),
        ("redis://host?socket_timeout=soon", "give a number from"),
        ("redis://host?socket_timeout=nan", "give a number from"),
        ("redis://host?max_connections=1", "give a number from 4"),
        ("redis://host?encoding=utf-16", "leave it out"),
        ("redis://host?decode_responses=true", "leave it out"),
        ("redis://host?ssl_ca_certs=ca.crt", "rediss://"),
        ("rediss://host?ssl_cert_reqs=yes", "required, optional or none"),
        ("rediss://host?ssl_min_version=9", "give a number from 769 to 772"),
        ("redis://host?client_name=a%20b", "leave it out"),
        ("postgresql://host/plans?connect_timeout=soon", "whole number"),
        (f"postgresql://host/plans?sslmode={SECRET}", "verify-full"),
        ("redis://host?credential_provider=no.Such", "can be imported"),
        (f"postgresql://yard:a@b?{SECRET}@host/plans", "%40"),
        (f"postgresql://host:5432/plans?password=a@{SECRET}", "%40"),
        (f"postgresql://host/plans?password=a&{SECRET}=", "%26"),
        ("postgresql://host/plans?sslmode=require&sslmode=disable", "keep one"),
        ("postgresql://host/plans?port=five", "host=NAME:PORT"),
        ("postgresql://host:99999/plans", "is not a URL like"),
    ],
)
def test_a_refusal_names_the_variable_and_the_cure(url, cure):
    is_redis = not url.startswith("postgresql")
    with pytest.raises(InputError, match=cure) as refusal:
        (read_broker_url if is_redis else make_engine)(url)

    assert (BROKER_URL if is_redis else DATABASE_URL) in str(refusal.value)
    assert SECRET not in str(refusal.value)


def test_any_password_is_read_whole_or_refused():
    chance, read = random.Random(0), 0
    for _ in range(2_000):
        marks = chance.choices(string.punctuation.replace("%", "") + " é" + "@/?#:=" * 4, k=4)
        password = "".join(mark + chance.choice(["", "12", SECRET]) for mark in marks)
        with suppress(InputError):
            address = read_broker_url(f"redis://:{password}@host:1/0")
            assert (address.shown, address.options["password"]) == ("redis://host:1/0", password)
            read += 1
        with suppress(InputError):
            url = read_database_url(f"postgresql://yard:{password}@host:1/plans")
            assert (url.host, url.database, url.password) == ("host", "plans", password)
            read += 1
    assert read > 1_000


@pytest.mark.parametrize(
    "url",
    [
        "postgresql:///plans?host=/run/postgresql",
        "postgres://yard@server:p;w@[::1]:5432/plans?sslmode=require&application_name=a@b\r",
        "postgresql://yard@/plans?host=one:5432&host=two:5433&target_session_attrs=read-write",
    ],
)
def test_the_forms_that_libpq_knows_are_taken(url):
    assert describe(make_engine(url)).endswith("/plans")
