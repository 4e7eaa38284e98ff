"""`Terminal`, event by event."""

import json
import re
import tomllib
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from pipeline.dispatch import terminal as terminal_module
from pipeline.dispatch.messages import NoRoomError, ReusedIdError
from testbed.terminal import generate_terminal
from tests.yard.sketch import move, sketch
from yardplan import InputError, Settings, Terminal, TerminalLayout, read_terminal, replay

MORNING = datetime(2027, 3, 15, 7)
SETTINGS = Settings(crane_gap=4, relocations="bay")


def block(name, bays=None, **layout):
    """Its containers' names begin with its own."""
    made = sketch(
        bays or {1: "a x | b | ", 10: "c | | ", 20: "d | | "}, **{"max_tiers": 3, **layout}
    )
    stacks = {
        stack: tuple(replace(unit, name=name + unit.name) for unit in pile)
        for stack, pile in made.stacks.items()
    }
    return replace(made, name=name, stacks=stacks)


class Site:
    """Sends events, and reports each step as done on time."""

    def __init__(self, lanes=("AB",), cranes=None, blocks=(), settings=SETTINGS, **keys):
        given = {own.name: own for own in blocks}
        fleet = cranes or {"RTG1": {"block": "A", "bay": 10}}
        zone, after = keys.pop("timezone", None), keys.pop("after", None)
        layout = TerminalLayout(lanes=[[*lane] for lane in lanes], cranes=fleet, **keys)
        blocks = [(given.get(name) or block(name), settings) for name in layout.blocks]
        self.terminal = Terminal(blocks, layout, timezone=zone, after=after)
        self.now, self.count, self.under_way, self.steps = MORNING, 0, [], []

    def send(self, kind, container=None, **keys):
        self.count += 1
        event = {"id": f"e{self.count}", "time": self.now.isoformat(), "kind": kind}
        answer = self.terminal.handle(event | {"container": container} | keys)
        self.steps += answer["steps"]
        self.under_way += [
            (self.now + timedelta(seconds=s["seconds"]), s["id"]) for s in answer["steps"]
        ]
        return answer

    def work(self):
        while self.under_way:
            self.under_way.sort()
            self.now, step = self.under_way.pop(0)
            self.send("done", step=step)
        steps, self.steps = self.steps, []
        return [(step["action"], step["container"] or step["block"]) for step in steps]

    def pile(self, name, bay, row):
        return [unit.name for unit in self.terminal.blocks()[name].stacks.get((bay, row), ())]


def test_a_crane_comes_and_digs_for_a_truck_that_is_still_driving_and_serves_it_on_arrival():
    site = Site()
    assert site.send("pickup", "Ba")["place"] == {"block": "B", "bay": 1}
    assert site.steps[0]["seconds"] == 40 + 10 * 3.5 + 30
    assert site.work() == [("transfer", "B"), ("relocate", "Bx")]
    assert site.terminal.vehicles()[0]["reason"] == "it is on its way to its bay"
    site.send("arrival", "Ba")
    assert site.steps[0]["reason"] == "hands over Ba, whose truck is there"
    assert (site.work(), site.terminal.vehicles()) == ([("retrieve", "Ba")], [])


def test_a_longer_way_is_several_transfers():
    site = Site(["ABC"])
    site.send("pickup", "Cc", at_block=True)
    assert site.work() == [("transfer", "B"), ("transfer", "C"), ("retrieve", "Cc")]


def test_a_crane_on_a_longer_way_does_not_turn_back():
    site = Site(["ABC"], aisle_seconds=5)
    site.send("crane-out", crane="RTG1", block="A", bay=20)
    site.send("pickup", "Cd", at_block=True)
    site.now += timedelta(minutes=30)
    site.send("pickup", "Ad")
    site.send("crane-in", crane="RTG1")
    assert site.work()[:3] == [("transfer", "B"), ("transfer", "C"), ("retrieve", "Cd")]


def test_one_of_two_cranes_leaves_a_block_in_which_neither_could_reach_a_bay():
    fleet = {"RTG1": {"block": "A", "bay": 1}, "RTG2": {"block": "A", "bay": 20}}
    site = Site(cranes=fleet, settings=replace(SETTINGS, crane_gap=12))
    site.send("pickup", "Ac", at_block=True)
    assert site.work() == [("transfer", "B"), ("retrieve", "Ac")]


def test_a_step_has_moved_nothing_until_it_is_done_and_may_fail_or_end_elsewhere():
    site = Site()
    (step,) = site.send("pickup", "Aa")["steps"]
    assert site.pile("A", 1, 1) == ["Aa", "Ax"]
    assert site.terminal.cranes()[0]["step"] == step
    with pytest.raises(InputError, match="give the bay where it has stopped"):
        site.send("failed", step=step["id"])
    (again,) = site.send("failed", step=step["id"], bay=1)["steps"]
    assert (again["container"], again["id"] != step["id"]) == ("Ax", True)
    site.send("done", step=again["id"], target={"bay": 10, "row": 3})
    assert (site.pile("A", 1, 1), site.pile("A", 10, 3)) == (["Aa"], ["Ax"])


def test_an_event_that_comes_again_gets_its_answer_but_only_so_many_are_kept(monkeypatch):
    monkeypatch.setattr(terminal_module, "ANSWERS_KEPT", 5)
    site = Site()
    answer = site.send("pickup", "Aa", id="first")
    restored = Terminal.restore(site.terminal.save())
    event = {"container": "Aa", "kind": "pickup", "time": "2027-03-15 07:00", "id": "first"}
    assert restored.handle(event) == answer
    with pytest.raises(ReusedIdError):
        restored.handle(event | {"container": "Ab"})
    for _ in range(9):
        site.send("tick")
    assert len(json.loads(site.terminal.save())["state"]["answers"]) == 5


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"kind": "delivery", "container": "n", "refer": True}, "'refer'"),
        ({"kind": "delivery", "container": "n", "reefer": "N"}, "valid boolean"),
        ({"kind": "delivery", "container": "n", "reefer": True}, "give reefer_bays"),
        ({"kind": "delivery", "container": "n", "imdg_classes": ["12"]}, "class"),
        ({"kind": "delivery", "container": "n", "from": "2027-03-15T09:00"}, "needs `to`"),
        ({"kind": "delivery", "container": "ab"}, "already stands in"),
        ({"kind": "delivery", "container": "n", "block": "Z"}, "no block 'Z'"),
        ({"kind": "pickup", "container": "nobody"}, "holds no container"),
        ({"kind": "pickup", "container": "Aa"}, "already waiting"),
        ({"kind": "pickup", "container": "Ab", "bay": 1}, "takes no `bay`"),
        ({"kind": "pickup", "container": "Ab", "time": "2027-03-17T07:00"}, "send a `tick`"),
        ({"kind": "tick", "time": "2027-03-15T07:00Z"}, "`timezone`"),
        ({"kind": "tick", "time": 1_805_000_000}, "ISO 8601"),
        ({"kind": "done", "step": "s9"}, "no step 's9'"),
        ({"kind": "done", "step": "s1", "target": {"bay": 7, "row": 1}}, "no stack"),
        ({"kind": "moved", "container": "Ax", "bay": 10, "row": 2}, "report step s1 first"),
        ({"kind": "close", "bay": 1}, "give the `block`"),
        ({"kind": "new-crane", "crane": "RTG2", "block": "A", "bay": 12}, "too near"),
        ({"kind": "new-crane", "crane": "RTG2", "block": "B", "bay": 25}, "run_off_bays"),
        ({"kind": "lunch"}, "'kind'"),
    ],
)
def test_a_refused_event_gives_its_cause_and_changes_nothing(keys, cause):
    site = Site()
    site.send("pickup", "Aa")
    before = site.terminal.save()
    with pytest.raises(InputError, match=cause):
        site.terminal.handle({"id": "x", "time": "2027-03-15T08:00:00"} | keys)
    assert site.terminal.save() == before


def test_times_are_instants_and_a_mistyped_tick_does_no_lasting_harm():
    site = Site(timezone="America/Los_Angeles")
    site.send("tick")
    site.send("tick", time="2027-03-15T14:05:00Z")
    site.send("tick", time="2027-03-15T06:59:00")
    assert site.terminal.now.isoformat() == "2027-03-15T07:05:00-07:00"
    site.send("tick", time="2072-03-15T07:06:00")
    site.send("pickup", "Ab", time="2027-03-15T07:07:00")
    assert "set back" in site.send("arrival", "Ab", time="2027-03-15T07:11:00")["warnings"][0]
    assert site.terminal.vehicles()[0]["gate"] == "2027-03-15T07:11:00.000-07:00"


def test_the_gate_keeps_room_and_classes_apart_and_then_refuses():
    dangerous = block("B", {1: "a | | ", 20: "b | | "}, max_tiers=2, hazardous_bays=[1, 20])
    site = Site(blocks=[dangerous], discharge_blocks=["B"])
    places = [
        site.send("discharge", f"n{n}", imdg_classes=[("3", "5.1")[n % 2]])["place"]
        for n in range(2)
    ]
    with pytest.raises(NoRoomError):
        for number in range(2, 12):
            places.append(site.send("discharge", f"n{number}")["place"])
    assert sorted(place["bay"] for place in places) == [1] * 4 + [20] * 4
    for number in range(8):
        site.send("arrival", f"n{number}")
    assert sum(action == "receive" for action, _ in site.work()) == 8
    stacks = site.terminal.blocks()["B"].stacks
    one, other = (at for at, pile in stacks.items() for unit in pile if unit.imdg_classes)
    assert one.bay != other.bay or abs(one.row - other.row) > 1


def test_no_room_to_dig_is_counted_on_ground_that_the_next_bay_has_taken():
    bays, fleet = {1: "s/20 | | ", 2: " | a/40 b/40 | c/40"}, {"RTG1": {"block": "A", "bay": 2}}
    site = Site(["A"], fleet, [block("A", bays, max_tiers=2)])
    with pytest.raises(NoRoomError):
        site.send("delivery", "n", length=40)
    site = Site(["A"], fleet, [block("A", bays | {30: "d/40 | | "}, max_tiers=2)])
    assert site.send("delivery", "n", length=40, at_block=True)["steps"][0]["target"]["bay"] == 30


def test_an_empty_unit_does_not_take_the_stack_that_laden_ones_are_dug_onto():
    site = Site(["A"], blocks=[block("A", {10: "a b c | d e f | ", 90: "g | | "})])
    assert site.send("delivery", "n", empty=True)["place"]["bay"] == 90
    site = Site(["A"], blocks=[block("A", {10: "a b c | d e f | "})])
    with pytest.raises(NoRoomError):
        site.send("delivery", "n", empty=True)


def test_a_tractor_goes_before_a_truck():
    site = Site()
    site.send("crane-out", crane="RTG1")
    site.send("pickup", "Ab", at_block=True)
    site.send("load", "Ad", at_block=True)
    assert {view["reason"] for view in site.terminal.vehicles()} == {
        "no working crane can reach it"
    }
    site.send("crane-in", crane="RTG1")
    assert site.work() == [("retrieve", "Ad"), ("retrieve", "Ab")]


def test_a_second_crane_joins_a_long_queue():
    bays = {bay: f"a{chr(97 + bay // 4)}  | | " for bay in range(1, 60, 4)}
    fleet = {"RTG1": {"block": "A", "bay": 1}, "RTG2": {"block": "B", "bay": 1}}
    site = Site(cranes=fleet, blocks=[queued := block("A", bays)])
    for unit in queued:
        site.send("load", unit.name, at_block=True)
    assert "joins crane RTG1" in site.steps[1]["reason"]
    assert sum(action == "retrieve" for action, _ in site.work()) == len(bays)


def test_an_idle_crane_moves_before_the_rush_that_bookings_show():
    site = Site(settings=replace(SETTINGS, housekeeping=60))
    for name in ("Ba", "Bb", "Bc", "Bd"):
        site.send("booking", name, **{"from": "2027-03-15T08:00", "to": "2027-03-15T08:30"})
    while site.now.hour < 8:
        site.now = datetime.fromisoformat(site.terminal.wake)
        site.send("tick")
        site.work()
    assert (site.terminal.cranes()[0]["block"], site.pile("B", 1, 1)) == ("B", ["Ba"])


def test_a_crane_parks_before_its_driver_leaves_and_is_woken_for_the_next():
    fleet = {
        "RTG1": {"block": "A", "bay": 10, "hours": ["22:00-07:30"]},
        "RTG2": {"block": "B", "bay": 10},
    }
    site = Site("AB", cranes=fleet)
    site.now = datetime.fromisoformat(site.send("tick")["wake"])
    assert site.send("tick")["steps"][0]["target"]["bay"] == 20
    site.work()
    site.now = MORNING.replace(hour=8)
    site.send("pickup", "Ad", at_block=True)
    site.send("pickup", "Ac", at_block=True)
    assert site.work() == [("transfer", "A"), ("retrieve", "Ac")]
    while not site.steps:
        site.now = datetime.fromisoformat(site.terminal.wake)
        site.send("tick")
    assert (site.now.hour, site.work()) == (22, [("retrieve", "Ad")])


def test_idle_time_asks_for_no_ticks():
    site = Site(settings=replace(SETTINGS, housekeeping=60))
    site.send("booking", "Aa", **{"from": "2028-03-15T08:00", "to": "2028-03-15T09:00"})
    site.work()
    site.now += timedelta(days=2)
    assert site.send("tick")["wake"].startswith("2028-03-14")


def test_a_snapshot_corrects_the_block_but_not_what_has_changed_since():
    site = Site()
    site.send("pickup", "Ad", at_block=True)
    site.work()
    site.send("pickup", "Ac")
    site.work()
    snapshot = block("A", {1: "a | x | c", 10: " | | new", 20: "d | | "})
    found = "\n".join(site.terminal.correct(snapshot, MORNING))
    for part in (
        "Ab is not in",
        "Ax stands in",
        "Anew stands in",
        "send the truck for Ac to block A, bay 1",
    ):
        assert part in found
    assert sorted(unit.name for unit in site.terminal.blocks()["A"]) == ["Aa", "Ac", "Anew", "Ax"]
    assert site.send("pickup", "Anew")["place"] == {"block": "A", "bay": 10}


def test_a_restored_terminal_takes_the_snapshot_of_an_emptied_block():
    terminal = Terminal.restore(Site().terminal.save())
    assert len(terminal.correct(replace(block("A"), stacks={}))) == 5


def test_a_snapshot_takes_no_mark_away():
    site = Site(blocks=[block("A", {1: "cold/reefer | | ", 10: " | | "})])
    site.terminal.correct(block("A", {1: " | cold | "}))
    assert site.terminal.blocks()["A"].stacks[1, 2][0].reefer


def test_it_starts_after_the_housekeeping_of_a_plan():
    planned, settings = block("A", {1: "a1 x | | ", 10: " | | "}), replace(SETTINGS, housekeeping=9)
    moves = [move("Ax", (1, 1), (1, 2)), move("Aa", (1, 1))]
    site = Site(
        blocks=[planned], after={"A": replay(planned, moves, settings, housekeeping_moves=1)}
    )
    assert site.pile("A", 1, 2) == ["Ax"]


def test_it_is_read_with_its_config_or_else_each_block_keeps_its_cranes(tmp_path):
    generate_terminal(bays=5, days=1).write(tmp_path)
    assert [own["name"] for own in read_terminal(tmp_path / "yard.csv").cranes()] == [
        "RTG1",
        "RTG2",
        "RTG3",
    ]
    config = tmp_path / "yardplan.toml"
    config.write_text(config.read_text().partition("[terminal]")[0])
    assert [own["name"] for own in read_terminal(tmp_path / "yard.csv").cranes()] == [
        "1A-1",
        "1B-1",
        "2A-1",
        "2B-1",
    ]


def test_the_manuals_example_and_its_table_work(pytestconfig, monkeypatch, capsys):
    monkeypatch.chdir(pytestconfig.rootpath)
    page = Path("docs/terminal.md").read_text()
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], {})
    assert "whose truck is on its way" in capsys.readouterr().out
    table = tomllib.loads(re.search(r"```toml\n(.*?)```", page, re.S)[1])["terminal"]
    required = {key: table[key] for key in table if not isinstance(table[key], int)}
    assert TerminalLayout(**table) == TerminalLayout(**required)
