"""Random traffic and mishaps on small, tight terminals, watched by a yard of the test's own.

Events come twice, late and out of order. Steps fail, are refused, or end on another stack.
"""

import os
import random
from collections import Counter
from dataclasses import replace
from datetime import datetime

import pytest

from pipeline.dispatch.terminal import Terminal
from pipeline.yard.rails import rail_ends
from pipeline.yard.state import BlockState
from pipeline.yard.terminal import TerminalLayout
from testbed.terminal import stamp
from testbed.traffic import MONDAY
from tests.search.yards import FLAGS, odd_block, odd_settings
from yardplan import Container, InputError, Stack

HOUR = 3_600
START, SHIFT_END = 9 * HOUR, 11 * HOUR


def odd_terminal(seed, dice):
    """A block by itself, or some lanes with a fleet, of which one crane may have hours."""
    grid = dice.choice([None, None, ["AB"], ["A", "B"], ["ABC"], ["AB", "CD"]])
    blocks, common = [], {"crane_gap": dice.randint(1, 3), "run_off_bays": dice.choice([0, 0, 6])}
    for name in "".join(grid or "A"):
        block = odd_block(f"{seed} {name}", bays=6, rows=4, most=40, rules=seed % 3 > 0)
        stacks = {
            stack: tuple(replace(unit, name=f"{name}{unit.name}") for unit in pile)
            for stack, pile in block.stacks.items()
        }
        room = block.bays[-1] - block.bays[0] + 2 * common["run_off_bays"]
        settings = odd_settings(
            dice.randrange(10**6),
            cranes=1 if grid else dice.randint(1, min(3, 1 + room // common["crane_gap"])),
            housekeeping=dice.choice([0, 10, 100]),
            arrivals=dice.choice(["slots", "slots", "slots", "in-order"]),
            patience=dice.choice([0, 5, 20]),
            **common,
        )
        blocks.append((replace(block, name=name, stacks=stacks), settings))
    if not grid:
        return blocks, None
    fleet = {
        f"RTG {block.name}": {"block": block.name, "bay": dice.choice(block.bays)}
        for block, _ in dice.sample(blocks, dice.randint(1, len(blocks)))
    }
    if len(fleet) > 1 and dice.random() < 0.5:
        fleet[min(fleet)]["hours"] = ["06:00-11:00"]
    return blocks, TerminalLayout(lanes=[[*lane] for lane in grid], cranes=fleet)


def stack_of(slot):
    return Stack(slot["bay"], slot["row"])


class Day:
    def __init__(self, seed, restless=False):
        self.dice = dice = random.Random(seed)
        blocks, self.layout = odd_terminal(seed, dice)
        self.terminal, self.follower = (Terminal(blocks, self.layout) for _ in range(2))
        # What has really happened: a container moves when its step ends.
        self.yards = {block.name: BlockState(block, settings) for block, settings in blocks}
        self.cranes = {
            view["name"]: (view["block"], view["bay"]) for view in self.terminal.cranes()
        }
        self.out, self.at_work, self.vehicles = set(), {}, {}
        self.now, self.agenda, self.wake, self.restless = START, [], None, restless
        self.log, self.tally, self.spare = [], Counter(), Counter()

    def send(self, kind, **keys):
        """Gives the answer, or None for a refusal."""
        late = self.dice.choice([0] * 9 + [200]) * (kind in ("booking", "no-show", "close", "open"))
        event = {
            "id": f"e{self.tally.total()}",
            "time": stamp(self.now - late),
            "kind": kind,
            **keys,
        }
        before = self.terminal.save() if kind not in ("done", "tick", "arrival") else None
        if before and self.restless:
            self.terminal = Terminal.restore(before)
        try:
            answer = self.terminal.handle(event)
        except InputError:
            assert before in (None, self.terminal.save()), event
            self.tally["a refusal"] += 1
            return None
        self.tally[kind] += 1
        assert self.tally.total() < 6_000, "the cranes go round in circles"
        self.follower.replay(event, answer)
        self.log.append((event, answer))
        if self.dice.random() < 0.1:
            again, its_answer = self.dice.choice(self.log)
            assert self.terminal.handle(again) == its_answer
        self.wake = (
            answer["wake"] and (datetime.fromisoformat(answer["wake"]) - MONDAY).total_seconds()
        )
        return answer

    def follow(self, answer):
        is_tick = self.log[-1][0]["kind"] in ("tick", "arrival")
        for name, block in () if is_tick else self.terminal.blocks().items():
            yard = self.yards[name]
            assert self.names(block.stacks) == self.names(yard.piles)
            yard.site = block
        for warning in answer["warnings"]:
            if warning.startswith("send the"):
                name = warning.split(" for ")[1].split(" to ")[0]
                block = self.block_of(name)
                self.vehicles[name]["place"] = {
                    "block": block,
                    "bay": self.yards[block].places[name].bay,
                }
        for step in answer["steps"]:
            self.check(step)

    @staticmethod
    def names(piles):
        return {at: [unit.name for unit in pile] for at, pile in piles.items() if pile}

    def block_of(self, name):
        return next((block for block, yard in self.yards.items() if name in yard.places), None)

    def check(self, step):
        crane, action, name, block = (
            step[key] for key in ("crane", "action", "container", "block")
        )
        assert step["reason"]
        assert crane not in self.out | self.at_work.keys()
        if self.layout and self.layout.cranes[crane].hours:
            assert 6 * HOUR <= self.now % 86_400 <= SHIFT_END - step["seconds"]
        holds = self.holds(step)
        for other, (own, bay) in self.cranes.items():
            theirs = self.at_work[other][1] if other in self.at_work else {own: (bay, bay)}
            for both in holds.keys() & theirs.keys() if other != crane else ():
                (low, high), (first, last) = holds[both], theirs[both]
                assert max(first - high, low - last) >= self.yards[both].settings.crane_gap
        if name:
            self.check_move(step, self.yards[block], self.vehicles.get(name))
        if step["spare"]:
            self.spare[block, self.now // 86_400] += step["seconds"]
            assert (
                self.spare[block, self.now // 86_400]
                <= 60 * self.yards[block].settings.housekeeping + 0.01
            )
        self.tally[action] += 1
        self.at_work[crane] = step, holds
        self.later(step["seconds"] * self.dice.choice([1, 1, 0.6, 1.7]), self.end, step)

    def holds(self, step):
        (here, bay), block, entry = self.cranes[step["crane"]], step["block"], step["target"]["bay"]
        yard = self.yards[block]
        if step["action"] != "transfer":
            bays = [bay, entry, (step["source"] or step["target"])["bay"]]
            assert here == block
            assert rail_ends(yard.site, yard.settings).covers(*bays)
            return {block: (min(bays), max(bays))}
        column = {name: at for lane in self.layout.lanes for at, name in enumerate(lane)}
        aisles = {column[block] + side for side in (0, 1) if yard.site.bays[-side] == entry}
        exits = [
            self.yards[here].site.bays[-side] for side in (0, 1) if column[here] + side in aisles
        ]
        way_out = min(exits, key=lambda end: abs(end - bay))
        return {here: (min(bay, way_out), max(bay, way_out)), block: (entry, entry)}

    def check_move(self, step, yard, vehicle):
        action, name = step["action"], step["container"]
        source, target = stack_of(step["source"]), stack_of(step["target"])
        if action != "relocate":
            assert vehicle["is_there"]
            assert bool(vehicle["unit"]) == (action == "receive")
        if vehicle and not vehicle["at_block"]:
            assert vehicle["place"] == {"block": step["block"], "bay": target.bay}
        if action == "receive":
            assert not yard.refusal(vehicle["unit"], target)
            return
        assert yard.piles[source][-1].name == name
        assert action == "retrieve" or not yard.refusal(yard.piles[source][-1], target, source)

    def end(self, step):
        if self.at_work.get(step["crane"], [None])[0] is not step:
            return
        dice, yard, chance = self.dice, self.yards[step["block"]], self.dice.random()
        if chance < 0.04 or (chance < 0.4 and step["action"] == "transfer"):
            self.fail(step)
            return
        name, target, answer = step["container"], stack_of(step["target"]), None
        if chance > 0.9 and step["action"] in ("receive", "relocate"):
            slot = {
                "bay": dice.choice([target.bay, *yard.site.bays[:1]]),
                "row": dice.randint(1, yard.site.rows),
            }
            if answer := self.send("done", step=step["id"], target=slot):
                target = stack_of(slot)
                self.tally["elsewhere"] += 1
        answer = answer or self.send("done", step=step["id"])
        if name:
            unit = (
                self.vehicles[name]["unit"] if step["action"] == "receive" else yard.lift_out(name)
            )
            if step["action"] != "retrieve":
                yard.set_down(unit, target)
            if step["action"] != "relocate":
                del self.vehicles[name]
        del self.at_work[step["crane"]]
        self.cranes[step["crane"]] = step["block"], target.bay
        self.follow(answer)

    def fail(self, step):
        crane, chance = step["crane"], self.dice.random()
        block, bay = self.cranes[crane]
        if chance < 0.3:
            answer = self.send("refused", step=step["id"])
        elif step["action"] == "transfer" and chance < 0.8:
            answer = self.send("failed", step=step["id"], aisle=True)
            self.cranes[crane] = None, None
            self.out.add(crane)
            self.tally["aisle"] += 1
        else:
            bay = (
                self.dice.choice(self.at_work[crane][1][block])
                if step["action"] != "transfer"
                else bay
            )
            keys = (
                {"kind": "failed", "step": step["id"]}
                if chance < 0.9
                else {"kind": "crane-out", "crane": crane}
            )
            answer = self.send(**keys, block=block, bay=bay)
            self.cranes[crane] = block, bay
            self.out |= {crane} if chance >= 0.9 else set()
        del self.at_work[crane]
        self.follow(answer)

    def something_happens(self):
        dice, chance = self.dice, self.dice.random()
        block = dice.choice(sorted(self.yards))
        yard = self.yards[block]
        name = dice.choice([*sorted(yard.places), "nobody"])
        place = {
            "block": block,
            "bay": dice.choice(yard.site.bays),
            "row": dice.randint(1, yard.site.rows),
        }
        if chance < 0.66:
            self.vehicle_comes(yard, name if chance < 0.36 else None)
        elif chance < 0.78:
            start = self.now + dice.randint(-5_000, 20_000)
            self.attempt(
                "booking", container=name, **{"from": stamp(start), "to": stamp(start + 900)}
            )
        elif chance < 0.81 and self.vehicles:
            name = dice.choice(sorted(self.vehicles))
            self.attempt("left", lambda: self.vehicles.pop(name), container=name)
        elif chance < 0.84:
            self.attempt(
                "collected",
                lambda: (yard.lift_out(name), self.vehicles.pop(name, 0)),
                container=name,
            )
        elif chance < 0.88:
            place["block"] = dice.choice(sorted(self.yards))
            self.attempt("moved", lambda: self.moved(name, yard, place), container=name, **place)
        elif chance < 0.94:
            self.attempt(dice.choice(["close", "open"]), **place)
        else:
            self.change_service(dice.choice(sorted(self.cranes)))

    def moved(self, name, yard, place):
        self.yards[place["block"]].set_down(yard.lift_out(name), stack_of(place))
        if (vehicle := self.vehicles.get(name)) and yard is not self.yards[place["block"]]:
            vehicle |= {"is_there": False, "at_block": False}
            self.later(100, self.arrive, name, vehicle)

    def vehicle_comes(self, yard, name):
        dice, unit, keys = self.dice, None, {}
        if name in self.vehicles:
            return
        if not name:
            length = dice.choice([own.length for own in yard.site] or [20])
            classes = dice.choice([(), ("3",), ("5.1",)]) if dice.random() < 0.15 else ()
            keys = {flag: dice.random() < 0.05 for flag in FLAGS} | {"imdg_classes": classes}
            unit = Container(name := f"new {self.tally.total()}", None, length, **keys)
            keys["length"] = length
        kind = dice.choice(["delivery", "discharge"] if unit else ["pickup", "load"])
        at_block = dice.random() < (0.1 if self.layout else 0.6)
        if dice.random() < 0.05:
            assert not self.send("arrival", container=name)
        if answer := self.send(kind, container=name, at_block=at_block, **keys):
            vehicle = {
                "unit": unit,
                "place": answer["place"],
                "at_block": at_block,
                "is_there": at_block,
            }
            self.vehicles[name] = vehicle
            if not at_block:
                self.later(dice.choice([5, 240, 240, 1_000]), self.arrive, name, vehicle)
            self.follow(answer)

    def arrive(self, name, vehicle):
        if self.vehicles.get(name) is vehicle:
            vehicle["is_there"] = True
            self.follow(self.send("arrival", container=name))

    def attempt(self, kind, then=lambda: None, **keys):
        if answer := self.send(kind, **keys):
            then()
            self.follow(answer)
        return answer

    def change_service(self, crane):
        if crane not in self.out:
            self.attempt("crane-out", lambda: self.out.add(crane), crane=crane)
        elif self.cranes[crane][0]:
            self.attempt("crane-in", lambda: self.out.remove(crane), crane=crane)
        else:
            for block, yard in self.yards.items():
                if answer := self.send("crane-in", crane=crane, block=block, bay=yard.site.bays[0]):
                    self.out.remove(crane)
                    self.cranes[crane] = block, yard.site.bays[0]
                    self.follow(answer)
                    break

    def later(self, seconds, *call):
        self.agenda.append((round(self.now + seconds, 3), len(self.log), call))

    def go_on_until(self, moment):
        while True:
            due = min(self.agenda, key=lambda entry: entry[:2], default=(float("inf"),))
            if self.wake and self.wake < min(due[0], moment):
                assert stamp(self.wake) > self.terminal.now.isoformat(timespec="milliseconds")
                self.now = max(self.now, self.wake)
                self.follow(self.send("tick"))
            elif due[0] <= moment:
                self.agenda.remove(due)
                self.now, (call, *arguments) = due[0], due[2]
                call(*arguments)
            else:
                self.now = moment
                return

    def play(self):
        for _ in range(40):
            self.go_on_until(self.now + self.dice.choice([0, 20, 100, 900]))
            self.something_happens()
        while self.agenda or self.out_can_return():
            self.go_on_until(max(entry[0] for entry in self.agenda) if self.agenda else self.now)
        while any(not view["stuck"] for view in self.terminal.vehicles()) or self.agenda:
            assert self.agenda or self.wake, self.terminal.vehicles()
            assert self.agenda or self.now < self.last_step() + 3 * HOUR, self.terminal.vehicles()
            self.go_on_until(
                min([self.now + 2 * HOUR, *(entry[0] for entry in self.agenda)])
                if self.agenda
                else self.wake + 1
            )
        assert self.follower.save() == self.terminal.save()

    def last_step(self):
        times = (event["time"] for event, _ in reversed(self.log) if event["kind"] != "tick")
        return (datetime.fromisoformat(next(times)) - MONDAY).total_seconds()

    def out_can_return(self):
        out = set(self.out)
        for crane in sorted(out):
            self.change_service(crane)
        return self.out != out

    def check_causes(self):
        views = self.terminal.vehicles()
        assert {view["container"] for view in views} == self.vehicles.keys()
        for view in views:
            name, yard = view["container"], self.yards[view["block"]]
            here = [crane for crane, (block, _) in self.cranes.items() if block == view["block"]]
            has_hours = self.layout and any(self.layout.cranes[crane].hours for crane in here)
            is_alone = len(here) == 1 and here[0] not in self.out and not has_hours
            if view["reason"].startswith("no working crane"):
                assert not is_alone, view
            elif view["reason"].startswith("no stack") and is_alone:
                assert not self.has_plain_way(yard, name), view
            self.tally["stuck"] += 1

    def has_plain_way(self, yard, name):
        """Whether it could be served by setting each container in the way on some other stack."""
        vehicle, source = self.vehicles[name], yard.places.get(name)
        unit = vehicle["unit"] or yard.piles[source][-1]
        if source and unit.name == name:
            return True
        own = self.vehicles.get(unit.name)
        bays = [own["place"]["bay"]] if own and not own["at_block"] else yard.site.bays
        for stack in (Stack(bay, row) for bay in bays for row in range(1, yard.site.rows + 1)):
            if stack != source and not yard.refusal(unit, stack, source):
                if not source:
                    return True
                yard.set_down(yard.lift_out(unit.name), stack)
                goes_on = self.has_plain_way(yard, name)
                yard.set_down(yard.lift_out(unit.name), source)
                if goes_on:
                    return True
        return False


def test_every_step_is_legal_and_every_vehicle_is_served_or_given_a_true_cause():
    tally = Counter()
    for seed in range(16 * int(os.environ.get("FUZZ", 1))):
        day = Day(seed)
        try:
            day.play()
            day.check_causes()
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
        tally += day.tally
    seen = (
        "retrieve receive relocate travel transfer failed refused elsewhere aisle crane-out moved"
    )
    assert all(tally[kind] > 2 for kind in seen.split()), tally
    assert tally["stuck"] < tally["retrieve"] / 2


@pytest.mark.parametrize("seed", range(3))
def test_a_restored_terminal_gives_the_same_answers(seed):
    plain, restless = Day(seed), Day(seed, restless=True)
    plain.play()
    restless.play()
    assert plain.log == restless.log
