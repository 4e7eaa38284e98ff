"""Random traffic and mishaps on small, tight blocks, watched by a yard of the test's own."""

import random
from collections import Counter

import pytest

from pipeline.yard.plan import Job
from pipeline.yard.state import BlockState
from tests.search.yards import FLAGS, odd_block, odd_settings
from yardplan import Container, Dispatcher, Event, InputError, NoPlanError


class Day:
    def __init__(self, seed):
        self.dice = dice = random.Random(seed)
        block = odd_block(seed, bays=6, rows=4, most=45, rules=seed % 3 > 0)
        self.settings = settings = odd_settings(
            seed,
            cranes=dice.randint(1, 3),
            crane_gap=dice.randint(1, 4),
            housekeeping=dice.choice([0, 10, 600]),
            arrivals=dice.choice(["slots", "slots", "in-order"]),
            patience=dice.choice([0, 5, 20]),
        )
        self.dispatcher = Dispatcher(block, settings)
        self.now, self.tally, self.spare = 0, Counter(), Counter()
        # For each crane at work: when it will really be done, and the bays that it holds.
        self.at_work, self.out = {}, set()
        self.pickups, self.deliveries = [], {}

    def attempt(self, method, *arguments):
        before = self.dispatcher.save()
        try:
            getattr(self.dispatcher, method)(*arguments)
        except (InputError, NoPlanError):
            assert self.dispatcher.save() == before
            self.tally["refused"] += 1
            return False
        return True

    def something_happens(self):
        dice, block = self.dice, self.dispatcher.block
        name = dice.choice([*(unit.name for unit in block), *self.deliveries, "nobody"])
        place = {"bay": dice.choice(block.bays), "row": dice.randint(1, block.rows)}
        crane, chance = dice.randint(1, self.settings.cranes), dice.random()
        if chance < 0.33 and self.attempt("pickup", name, self.now):
            self.pickups.append(name)
        elif 0.33 <= chance < 0.66:
            length = dice.choice([unit.length for unit in block] or [20])
            flags = {flag: dice.random() < 0.06 for flag in FLAGS}
            unit = Container(f"new {dice.random()}", None, length, **flags)
            if self.attempt("delivery", unit, self.now):
                self.deliveries[unit.name] = unit
        elif 0.66 <= chance < 0.8:
            start = self.now + dice.randint(-5_000, 20_000)
            self.attempt("book", name, start, start + dice.choice([0, 900, 3_600]))
        elif 0.8 <= chance < 0.84 and self.attempt("truck_left", name, self.now):
            self.gone(name)
        elif 0.84 <= chance < 0.87 and self.attempt("record", Event("collected", name)):
            self.pickups = [other for other in self.pickups if other != name]
        elif 0.87 <= chance < 0.93:
            kind = dice.choice(["moved", "close", "open"])
            self.attempt("record", Event(kind, name if kind == "moved" else None, **place))
        elif 0.93 <= chance < 0.97:
            self.change_service(crane)
        elif chance >= 0.97:
            self.dispatcher = Dispatcher.restore(self.dispatcher.save())

    def gone(self, name):
        if name in self.pickups:
            self.pickups.remove(name)
        else:
            del self.deliveries[name]

    def change_service(self, crane):
        kind = "crane-in" if crane in self.out else "crane-out"
        bay = self.dispatcher.block.crane_starts[crane - 1].bay
        if self.attempt("record", Event(kind, crane=crane, bay=bay)):
            self.out ^= {crane}
            self.at_work.pop(crane, None)

    def ask(self):
        """Every free crane asks, until none is given a step."""
        while any([self.ask_for(crane) for crane in range(1, self.settings.cranes + 1)]):  # noqa: C419
            pass

    def ask_for(self, crane):
        if self.at_work.get(crane, (self.now,))[0] > self.now:
            return False
        self.at_work.pop(crane, None)
        yard = BlockState(self.dispatcher.block, self.settings)
        if not (step := self.dispatcher.next_step(crane, self.now)):
            return False
        assert (step.crane, step.start_seconds) == (crane, self.now)
        brought = self.deliveries.pop(step.container) if step.action == "receive" else None
        job = Job(step.move, crane, self.now, brought)
        span = yard.span(job)
        assert yard.take(job) == step
        for other, (_, held) in self.at_work.items():
            assert not yard.rails.too_near(crane, span, other, held)
        if step.action == "retrieve":
            if self.settings.arrivals == "in-order":
                assert step.container == self.pickups[0]
            self.pickups.remove(step.container)
        elif not (brought or self.pickups or self.deliveries):
            self.spare[self.now // 86_400] += step.duration_ms / 1000
        really = step.duration_ms / 1000 * self.dice.choice([1, 1, 1, 0.6, 1.7])
        self.at_work[crane] = round(self.now + really, 3), span
        self.tally[step.action] += 1
        assert self.tally.total() < 2_000, "the cranes go round in circles"
        return True

    def go_on_until(self, moment):
        while ends := [end for end, _ in self.at_work.values() if end <= moment]:
            self.now = min(ends)
            self.ask()

    def play(self):
        for _ in range(50):
            moment = round(self.now + self.dice.choice([0, 20, 100, 900]), 3)
            self.go_on_until(moment)
            self.now = moment
            self.something_happens()
            self.ask()
        self.go_on_until(float("inf"))
        for crane in sorted(self.out):
            self.change_service(crane)
        self.ask()
        self.go_on_until(float("inf"))


# On day 65 a late crane's report gives it the first job, after the one in its way has asked.
@pytest.mark.parametrize("seeds", [range(15), [*range(15, 30), 65]])
def test_every_step_is_legal_and_every_truck_is_served_or_given_a_cause(seeds):
    tally = Counter()
    for seed in seeds:
        day = Day(seed)
        day.play()
        left, stuck = day.dispatcher.waiting, day.dispatcher.stuck
        assert sorted(left) == sorted([*day.pickups, *day.deliveries]), seed
        assert set(left) == set(stuck), seed
        assert max(day.spare.values(), default=0) <= 60 * day.settings.housekeeping + 1e-6, seed
        tally += day.tally + Counter(stuck=len(stuck))
    assert (
        min(tally[kind] for kind in ("retrieve", "receive", "relocate", "travel", "refused")) > 20
    )
    assert tally["stuck"] < tally["retrieve"] / 2


def test_a_restored_dispatcher_gives_the_same_steps():
    for seed in range(4):
        plain, restless = Day(seed), Day(seed)
        ask = restless.ask_for

        def restored_first(crane, day=restless, ask=ask):
            day.dispatcher = Dispatcher.restore(day.dispatcher.save())
            return ask(crane)

        restless.ask_for = restored_first
        plain.play()
        restless.play()
        assert (plain.tally, plain.now) == (restless.tally, restless.now), seed
        assert plain.dispatcher.block == restless.dispatcher.block, seed
