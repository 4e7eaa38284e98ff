"""Servers that are too old, read-only, or set up in an unusual way."""

import shutil
import sqlite3
from contextlib import closing
from datetime import date

import psycopg
import pytest

from pipeline.operating.health import examine
from pipeline.queue import rehearsal
from pipeline.queue.broker import Broker, BrokerError
from pipeline.store.server import schema, sessions
from pipeline.store.server.database import make_engine, open_database
from pipeline.system.environment import BROKER_URL, DATABASE_URL
from pipeline.yard.errors import YardplanError
from testbed.ports import LOOPBACK, ReservedPort
from testbed.processes import Process
from testbed.redis_server import RedisServer
from tests.snapshots import drop, snapshot

CHINESE = "夜班"


def administer(url, *statements):
    with psycopg.connect(url.replace("+psycopg", ""), autocommit=True) as connection:
        for statement in statements:
            connection.execute(statement)


def database_in(encoding, postgres_url):
    name = f"{postgres_url.rpartition('/')[2]}_2"
    administer(postgres_url, f"CREATE DATABASE {name} ENCODING '{encoding}' TEMPLATE template0")
    return f"{postgres_url}_2", name


@pytest.fixture
def doctor(monkeypatch, redis_server):
    """Gives what is amiss with one check."""

    def ask(check, database, broker=redis_server.url):
        monkeypatch.setenv(DATABASE_URL, database)
        monkeypatch.setenv(BROKER_URL, broker)
        return [found[1:] for found in examine() if found.check == check and found.status != "ok"]

    return ask


def test_a_replica_of_redis(doctor, sqlite_url, redis_server):
    with RedisServer("--replicaof", redis_server.host, str(redis_server.port)) as replica:
        [(status, detail)] = doctor("redis", sqlite_url, replica.url)
    assert status == "failed"
    assert "read-only replica" in detail


@pytest.mark.parametrize(
    "denied", ["-brpop", "-evalsha", "-multi", "-hset", "-@write", "resetkeys"]
)
def test_a_redis_that_denies_what_the_queue_needs(doctor, sqlite_url, redis_server, denied):
    redis_server.client.execute_command("ACL SETUSER yard on >s3cret ~* +@all -info", denied)
    url = f"redis://yard:s3cret@{redis_server.host}:{redis_server.port}"

    [(status, detail)] = doctor("redis", sqlite_url, url)
    assert status == "failed"
    assert "it refuses" in detail


def test_a_rehearsal_needs_no_info_and_leaves_nothing(doctor, sqlite_url, redis_server):
    redis_server.client.execute_command("ACL SETUSER default -info")
    assert doctor("redis", sqlite_url) == []
    assert redis_server.client.keys() == []


def test_a_redis_that_is_too_old(doctor, yardplan, sqlite_url, redis_server, monkeypatch):
    with RedisServer("--rename-command", "ZRANGE", "") as old:
        yardplan.use(broker=old.url)
        (line,) = yardplan("worker", status=2).stderr.splitlines()
        assert "needs Redis 6.2 or later" in line
        assert doctor("redis", sqlite_url, old.url) == [("failed", line.removeprefix("error: "))]

    monkeypatch.setattr(rehearsal, "LEAST_REDIS", (99, 0))
    with pytest.raises(BrokerError, match="it is version"):
        Broker("id", redis_server.url).check()


def test_databases_that_are_too_old(doctor, sqlite_url, postgres_url, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    monkeypatch.setattr(sessions, "LEAST_POSTGRESQL", 99)
    for url, words in ((sqlite_url, "needs 3.35 or later"), (postgres_url, "needs 99 or later")):
        with pytest.raises(YardplanError, match=words) as refusal:
            open_database(url, create=True)
        assert doctor("database", url) == [("failed", str(refusal.value))]


def test_a_database_that_cannot_be_written(doctor, site, postgres_url, session_postgres):
    name = site.engine.url.database
    guest = postgres_url.replace("yardplan:", f"guest_{name}:")

    def fault(*statements):
        administer(postgres_url, *statements)
        return " ".join(detail for _, detail in doctor("database", guest))

    assert "permission denied for table moves" in fault(
        f"CREATE ROLE guest_{name} LOGIN PASSWORD '{session_postgres.password}'",
        f"GRANT ALL ON ALL TABLES IN SCHEMA public TO guest_{name}",
        f"REVOKE INSERT ON moves FROM guest_{name}",
    )
    assert "sequence" in fault(f"GRANT ALL ON moves TO guest_{name}")
    assert not fault(f"GRANT ALL ON ALL SEQUENCES IN SCHEMA public TO guest_{name}")
    assert "read-only" in fault(f"ALTER ROLE guest_{name} SET default_transaction_read_only = on")
    assert "read-only" in site.yardplan("worker", env={DATABASE_URL: guest}, status=2).stderr


def test_sql_ascii_and_odd_defaults_work(yardplan, postgres_url, tmp_path, kernels):
    url, name = database_in("SQL_ASCII", postgres_url)
    odd = "datestyle = 'SQL, DMY'", "intervalstyle = iso_8601", "timezone = 'Asia/Kathmandu'"
    administer(url, *(f"ALTER DATABASE {name} SET {setting}" for setting in odd))
    yardplan.use(database=url)
    yardplan("db", "upgrade")
    night = drop(tmp_path / "night.csv", snapshot(CHINESE))
    yardplan(
        "plan", night, "--iterations", 1, "--label", CHINESE, "--snapshot-date", date(2027, 3, 4)
    )

    (run,) = yardplan.json("status")["runs"]
    assert (run["label"], run["snapshot_date"], run["status"]) == (CHINESE, "2027-03-04", "done")
    yardplan("report", "--html", "report.html")
    assert CHINESE in (tmp_path / "report.html").read_text()


def test_latin1_is_refused_when_new_and_serves_on_when_in_use(
    doctor, queue, postgres_url, tmp_path, monkeypatch
):
    url, _ = database_in("LATIN1", postgres_url)
    queue.use(database=url)
    (line,) = queue("db", "upgrade", status=2).stderr.splitlines()
    assert "is in LATIN1" in line

    with monkeypatch.context() as released:
        released.setattr(schema, "encoding_risk", lambda _: None)
        schema.upgrade(make_engine(url))
    assert doctor("database", url) == [("warning", line.removeprefix("error: "))]
    night = drop(tmp_path / "night.csv", snapshot("1A"))
    assert queue.json("submit", night, "--label", "café")["label"] == "café"
    (line,) = queue("submit", night, "--label", CHINESE, status=2).stderr.splitlines()
    assert "createdb --encoding UTF8" in line


@pytest.mark.skipif(not shutil.which("pgbouncer"), reason="on Debian, `apt install pgbouncer`")
def test_through_pgbouncer_in_transaction_mode(make_site, postgres_url, session_postgres):
    server, port = session_postgres, ReservedPort()
    owner = server.folder.owner()
    (server.folder / "users").write_text(f'"yardplan" "{server.password}"\n')
    (server.folder / "pooler.ini").write_text(
        f"[databases]\n* = host={server.host} port={server.port}\n[pgbouncer]\n"
        f"listen_addr = {LOOPBACK}\nlisten_port = {port.number}\nunix_socket_dir =\n"
        "auth_type = scram-sha-256\nauth_file = users\npool_mode = transaction\n"
        "default_pool_size = 2\n"
    )
    command = ["pgbouncer", "pooler.ini"]
    pooler = Process(command, server.folder / "pooler.log", cwd=server.folder, user=owner)
    try:
        pooler.wait_for_output("process up")
        with closing(
            make_site(postgres_url.replace(f":{server.port}/", f":{port.number}/"))
        ) as site:
            worker = site.ready_worker(concurrency=3)
            site.submit([8, 8, 8], time_limit=0.005)
            site.assert_planned_once(3)
            assert "ERROR" not in worker.output
    finally:
        pooler.kill()
        port.release()
