import runpy
import sys

import pytest


@pytest.mark.parametrize("name", ["week", "terminal"])
def test_a_shipped_example_is_what_its_script_makes(name, tmp_path, pytestconfig, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["", str(tmp_path)])
    runpy.run_module(f"examples.make_{name}", run_name="__main__")

    for made in ("yard.csv", "yardplan.toml", "traffic.csv"):
        shipped = pytestconfig.rootpath / "examples" / name / made
        assert shipped.read_text() == (tmp_path / made).read_text(), "run its script again"
