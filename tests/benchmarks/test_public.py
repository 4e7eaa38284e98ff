"""The benchmarks find the public sets wherever their publishers put them."""

import pytest

from benchmarks.public import instances, published


@pytest.mark.parametrize(
    "layout", ["DLTS/instances/{kind}_test/{number}.dat", "{kind}_{number}.dat"]
)
def test_a_set_is_found_in_a_clone_or_a_flat_folder(desk, monkeypatch, layout):
    monkeypatch.setenv("YARDPLAN_INSTANCES", str(desk.folder))
    for name in published("premarshalling"):
        kind, _, number = name.rpartition("_")
        desk.write(layout.format(kind=kind, number=number), name)
        desk.write(f"DLTS/instances/{kind}_validation/{number}.dat", "another set")
    found = instances("premarshalling")
    assert [path.read_text() for path in found.values()] == list(published("premarshalling"))


def test_a_missing_set_says_what_to_clone(tmp_path, monkeypatch):
    monkeypatch.setenv("YARDPLAN_INSTANCES", str(tmp_path))
    with pytest.raises(SystemExit, match=r"lacks 70 instances.*operagang/CRP_RL"):
        instances("lee")
