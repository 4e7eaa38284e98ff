"""Which of a block's moves belong to a night, and which steps were planned for them."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import accumulate

from pipeline.actuals.comparison import match
from pipeline.actuals.moves import ActualMove
from pipeline.files.names import loose_name
from pipeline.yard.block import Block, Stack
from pipeline.yard.plan import Step

# A few containers that a snapshot lacks may as well be its own omissions.
_TELLING_MOVES = 5


def made_before(moves: Sequence[ActualMove], snapshot: Block, day: date, *, is_first: bool) -> int:
    """How many of a block's moves, which are in order, came before its snapshot of that day.

    A snapshot has no time of day. It is taken to show the moment that it agrees with best. Before
    a block's first, moves count for no night, so that takes more than a few of them.
    """
    stands = _stacks_of(snapshot)

    def gain(move: ActualMove) -> int:
        source, target = (slot.stack if slot else None for slot in (move.source, move.target))
        found = stands.get(loose_name(move.container))
        return (found == target) - (found == source)

    gains = [0, *accumulate(gain(move) for move in moves if move.time.date() == day)]
    best = 0 if is_first and max(gains) < _TELLING_MOVES else max(gains)
    return sum(move.time.date() < day for move in moves) + gains.index(best)


def while_followed(moves: Sequence[ActualMove], steps: Sequence[Step]) -> list[ActualMove]:
    """Up to the end of the last day that has one of the plan's moves, should no snapshot follow."""
    matches = zip(moves, match(steps, moves), strict=True)
    days = [move.time.date() for move, matched in matches if matched is not None]
    return [move for move in moves if not days or move.time.date() <= days[-1]]


def steps_done(steps: Sequence[Step], moves_done: int, after: Block) -> list[Step]:
    """The steps of a plan that came before its replan, which starts from `after`.

    With several cranes these need not be the first, so the yard has to tell.
    """
    stands, done, under_way = _stacks_of(after), set(), defaultdict(list)
    moves = [index for index, step in enumerate(steps) if step.container]
    for index in moves:
        step = steps[index]
        under_way[step.container].append(index)
        if stands.get(loose_name(step.container)) == step.target:
            done.update(under_way[step.container])
    chosen = sorted(moves, key=lambda index: index not in done)[:moves_done]
    last = {steps[index].crane: index for index in sorted(chosen)}
    return [step for index, step in enumerate(steps) if index <= last.get(step.crane, -1)]


def _stacks_of(block: Block) -> dict[str, Stack]:
    return {loose_name(unit.name): stack for stack, pile in block.stacks.items() for unit in pile}
