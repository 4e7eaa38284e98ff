"""Getting a server where the machine has none. The sources themselves need the network."""

from dataclasses import replace

import pytest

from testbed import binaries, provision


@pytest.fixture
def bare_machine(tmp_path, monkeypatch):
    """No server, and nothing on the PATH but what the test puts in `tmp_path`."""
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(binaries, "SERVERS", tmp_path / ".servers")
    needs = [replace(need, anywhere=lambda: None) for need in provision.NEEDS]
    monkeypatch.setattr(provision, "NEEDS", needs)


def test_one_message_says_what_to_install(bare_machine):
    remedy, *causes = provision.main().splitlines()
    assert "apt install redis-server postgresql" in remedy
    assert "redis-server from conda-forge: no micromamba, mamba or conda" in causes[0]
    assert "postgresql from Debian: there is no apt-get" in causes[-1]


def test_a_source_that_fails_half_way_leaves_nothing(bare_machine, tmp_path):
    client = tmp_path / "mamba"
    client.write_text(
        '#!/bin/sh\n/bin/mkdir -p "$5/bin"; : >"$5/bin/redis-server"; echo disk full >&2; exit 1\n'
    )
    client.chmod(0o755)
    assert "mamba failed: disk full" in provision.main()
    assert binaries.redis_program() is None


def test_an_unpacked_program_is_shown_its_libraries(tmp_path):
    (libraries := tmp_path / "usr/lib/x86_64-linux-gnu").mkdir(parents=True)
    (tmp_path / binaries.UNPACKED_MARK).touch()
    found = binaries.environment(tmp_path / "usr/bin/redis-server")["LD_LIBRARY_PATH"]
    assert str(libraries) in found.split(":")
