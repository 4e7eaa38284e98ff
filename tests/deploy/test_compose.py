"""docker-compose.yml without a Docker engine: validated, and its commands run as processes."""

import json
import os
import re
import shutil
import subprocess

import pytest
import yaml

from testbed.postgres_server import PostgresServer
from testbed.redis_server import RedisServer
from testbed.waiting import wait_until
from tests.snapshots import DAY, MOVES, drop, snapshot

PASSWORDS = {"POSTGRES_PASSWORD": "pg0s3cret", "REDIS_PASSWORD": "redis0s3cret"}


@pytest.fixture
def compose_file(pytestconfig):
    return pytestconfig.rootpath / "docker-compose.yml"


@pytest.fixture
def services(compose_file):
    """As Compose reads them when only the passwords are set."""

    def value(found):
        name, kind, default = found.groups()
        return PASSWORDS[name] if kind == "?" else default

    text = re.sub(r"\$\{(\w+):([-?])([^}]*)\}", value, compose_file.read_text())
    return yaml.safe_load(text)["services"]


@pytest.mark.skipif(
    not shutil.which("docker-compose") and not os.environ.get("CI"),
    reason="no docker-compose on the PATH: on Debian, `apt install docker-compose`",
)
def test_compose_accepts_the_file_but_not_without_passwords(compose_file, tmp_path):
    def config(passwords):
        command = ["docker-compose", "--file", shutil.copy(compose_file, tmp_path), "config"]
        env = {"PATH": os.environ["PATH"], "DOCKER_HOST": f"unix://{tmp_path}/none", **passwords}
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)

    accepted = config(PASSWORDS | {"COMPOSE_PROFILES": "service"})
    assert accepted.returncode == 0, accepted.stderr
    services = yaml.safe_load(accepted.stdout)["services"]
    assert set(services) == {"redis", "postgres", "migrate", "worker", "scheduler", "service"}
    assert services["worker"]["scale"] == 2
    refused = config({})
    assert refused.returncode != 0
    assert "set it in .env" in refused.stderr


def test_ports_stay_on_loopback_and_workers_can_be_multiplied(services):
    ports = [port for service in services.values() for port in service.get("ports", [])]
    assert ports == ["127.0.0.1:6379:6379", "127.0.0.1:5432:5432", "127.0.0.1:8080:8080"]
    assert not {"container_name", "ports", "volumes"} & services["worker"].keys()


def test_the_files_own_commands_take_a_night_from_inbox_to_outbox(services, yardplan, kernels):
    inbox, outbox = yardplan.folder / "inbox", yardplan.folder / "outbox"
    drop(inbox / "night.csv", snapshot("1A"), age=2 * DAY)
    program, *redis_options = services["redis"]["command"]
    assert program == "redis-server"
    cluster = services["postgres"]["environment"]

    with (
        RedisServer(*redis_options, password=PASSWORDS["REDIS_PASSWORD"]) as redis,
        PostgresServer(password=cluster["POSTGRES_PASSWORD"]) as postgres,
    ):
        postgres.new_database(cluster["POSTGRES_DB"])
        places = {
            "@redis:6379": f"@{redis.host}:{redis.port}",
            "@postgres:5432": f"@{postgres.host}:{postgres.port}",
            "/inbox": str(inbox),
            "/outbox": str(outbox),
        }

        def here(text):
            return re.sub("|".join(places), lambda found: places[found[0]], text)

        def launch(how, name, command=None, **options):
            program, *arguments = map(here, command or services[name]["command"])
            assert program == "yardplan"
            env = {key: here(value) for key, value in services[name]["environment"].items()}
            return how(*arguments, env=env, **options)

        launch(yardplan, "migrate")
        launch(yardplan.start, "worker")
        launch(yardplan.start, "scheduler")
        [summary] = wait_until(lambda: list(outbox.glob("*.json")), "the night's summary")
        for name in ("worker", "scheduler"):
            check = launch(yardplan, name, services[name]["healthcheck"]["test"][1:])
            assert f"ok       {name}" in check.stdout
        yardplan.close()

    assert [block["status"] for block in json.loads(summary.read_text())["blocks"]] == ["done"]
    assert len((summary.with_suffix("") / "1A.csv").read_text().splitlines()) == 1 + MOVES
