"""Runs the examples of the pages on snapshots, the config and planning."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest

from pipeline.reading.cells.fields import FIELDS
from pipeline.reading.cells.marks import TERMS
from pipeline.reading.config.block import RuleSwitches
from pipeline.reading.config.model import Config, ValuesSection, WorkListSection
from pipeline.reading.snapshots import read_night

_FENCE = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)
_COMMAND = re.compile(r"^\$ yardplan (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)

pytestmark = pytest.mark.usefixtures("forked")


@pytest.mark.parametrize("page", ["formats", "snapshots", "config", "planning"])
def test_each_command_prints_the_lines_shown(page, yardplan, desk, pytestconfig, request):
    if page == "planning":
        request.getfixturevalue("kernels")
    shutil.copytree(pytestconfig.rootpath / "examples", desk.folder / "examples")
    fences = _FENCE.findall((pytestconfig.rootpath / "docs" / f"{page}.md").read_text())
    assert fences
    for kind, name, body in fences:
        if name:
            desk.write(name, body)
        elif kind == "toml" and page == "snapshots":
            written = (desk.folder / "yardplan.toml").read_text().splitlines()
            assert [line for line in body.splitlines() if line not in written] == []
        for command, shown in _COMMAND.findall(body):
            done = yardplan(*shlex.split(command), status=None)
            printed = (done.stdout + done.stderr).splitlines()
            assert [line for line in shown.splitlines() if line not in printed] == [], printed
            assert bool(done.returncode) == bool(re.search("^(error|illegal)", shown, re.M)), (
                printed
            )


def test_every_key_and_field_is_documented(pytestconfig):
    docs = pytestconfig.rootpath / "docs"
    pages = (docs / "config.md").read_text() + (docs / "snapshots.md").read_text()
    tables = (Config, RuleSwitches, ValuesSection, WorkListSection)
    keys = [own.alias or key for table in tables for key, own in table.model_fields.items()]
    pages = pages.replace("[", "").replace("]", "").replace(".NAME", "")
    keys += [*TERMS, *FIELDS]
    assert [key for key in keys if f"`{key}`" not in pages] == []


def test_the_sample_night_is_what_its_generator_writes(pytestconfig, tmp_path):
    examples = pytestconfig.rootpath / "examples"
    subprocess.run([sys.executable, examples / "make_night.py", tmp_path], check=True)
    for name in ("yard.csv", "yard_worklist.csv"):
        assert (tmp_path / name).read_text() == (examples / "night" / name).read_text()


def test_the_sample_night_has_every_rule_in_force(pytestconfig):
    night = read_night([pytestconfig.rootpath / "examples" / "night"])
    assert (night.refusals, night.warnings) == ([], [])
    for rule in ("closed", "bay_lengths", "ground", "reefer_bays", "hazardous_bays", "above"):
        assert any(getattr(read.block.rules, rule) for read in night.blocks), rule
