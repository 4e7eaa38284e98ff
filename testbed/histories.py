"""Move histories of plans that a crane with other figures has worked."""

import random
from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from itertools import chain

from pipeline.actuals.moves import ActualMove, Slot
from pipeline.yard.block import Block, Stack
from pipeline.yard.crane import Crane
from pipeline.yard.plan import Job, Plan
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings

MORNING = datetime(2027, 3, 15, 6)


@dataclass(frozen=True)
class Luck:
    """How a day scatters the moves, and how often and how long a crane waits for a truck."""

    scatter: float = 0.15
    waits: float = 0.3
    mean_wait: float = 300


USUAL = Luck()


def random_crane(seed: int) -> Crane:
    chance = random.Random(seed)
    gantry = chance.uniform(0.8, 6)
    return Crane(
        trolley_seconds=round(chance.uniform(0.8, 4), 2),
        gantry_seconds=round(gantry, 2),
        loaded_gantry_seconds=round(gantry * chance.choice([1, 1.3, 2]), 2),
        gantry_start_seconds=round(chance.uniform(3, 60), 1),
        handling_seconds=round(chance.uniform(20, 100), 1),
        hoist_seconds=chance.choice([0, 2, 5, 8]),
        axes="together" if seed % 2 else "in-turn",
    )


def timed_on(crane: Crane, block: Block, settings: Settings, plan: Plan) -> Plan:
    """A plan for one crane, as another would work it."""
    return replay(block, [Job(step.move) for step in plan.steps], replace(settings, crane=crane))


def worked(
    block: Block,
    plan: Plan,
    crane: Crane,
    seed: int,
    luck: Luck = USUAL,
    start: datetime = MORNING,
) -> list[ActualMove]:
    """Each step begins once its crane is free, and all that the plan ends before it have ended."""
    chance, lane = random.Random(f"{seed} {block.name}"), crane.truck_row(block.rows)
    places: dict[int, Stack] = {}
    # For each crane's last two steps, when they were to end and when they did.
    ends: dict[int, deque[tuple[float, float]]] = defaultdict(partial(deque, maxlen=2))
    moves = []
    for step in plan.steps:
        recent = chain(*ends.values())
        now = max((end for planned, end in recent if planned <= step.start_seconds), default=0.0)
        target = step.target or step.source._replace(row=lane)
        ms = crane.trip_ms(places.get(step.crane, step.source), step.source)
        ms += crane.trip_ms(step.source, target, loaded=bool(step.container))
        if step.container:
            ms += crane.lifts_ms(step.source_tier, step.target_tier or 1, block.max_tiers)
        if not step.target and chance.random() < luck.waits:
            now += chance.expovariate(1 / luck.mean_wait)
        now += ms / 1000 * chance.lognormvariate(-(luck.scatter**2) / 2, luck.scatter)
        places[step.crane] = target
        ends[step.crane].append((step.end_seconds, now))
        if step.container:
            source = Slot(*step.source, step.source_tier)
            to = step.target and Slot(*step.target, step.target_tier or 0)
            ended, name = start + timedelta(seconds=int(now)), f"{block.name}/{step.crane}"
            moves.append(ActualMove(ended, block.name, step.container, source, to, name))
    return sorted(moves, key=lambda move: move.time)


def history_text(moves: Iterable[ActualMove], blocks: Iterable[Block]) -> str:
    """As a terminal would export them."""
    spellings = {block.name: block.spelling for block in blocks}
    lines = ["time,crane,container,from,to"]
    for move in moves:
        spell = spellings[move.block].position
        ends = (spell(move.block, *end) if end else "TRUCK" for end in (move.source, move.target))
        lines.append(",".join([f"{move.time:%F %T}", move.crane, move.container, *ends]))
    return "\n".join(lines) + "\n"
