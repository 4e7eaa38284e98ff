"""The shared folder's cases: small files in the forms that terminals use, each planned in full."""

import importlib.util
import subprocess
from contextlib import chdir
from functools import partial
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from pipeline.cli import main


def run_here(database, command, *, cwd, env, **_):
    """Stands in for a process, whose start would cost more than the whole of a case."""
    # So would the tables of a new database.
    env = env | {"YARDPLAN_DATABASE_URL": f"sqlite:///{database}"}
    with chdir(cwd):
        arguments = [*map(str, command[1:]), "--concurrency", "1"]
        done = CliRunner().invoke(main, arguments, env=env, catch_exceptions=False)
    return subprocess.CompletedProcess(command, done.exit_code, done.stdout, done.stderr)


@pytest.mark.parametrize(
    ("folder", "count"), [("cases", 41), ("more_cases", 21), ("safety_cases", 23)]
)
def test_every_case_ends_as_it_should(shared, kernels, tmp_path, folder, count):
    spec = importlib.util.spec_from_file_location("cases", shared / "try_cases.py")
    judge = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(judge)
    judge.subprocess = SimpleNamespace(run=partial(run_here, tmp_path / "cases.db"))
    faults = judge.faults("yardplan", shared / folder)
    assert len(faults) >= count
    assert {name: fault for name, fault in faults.items() if fault} == {}
