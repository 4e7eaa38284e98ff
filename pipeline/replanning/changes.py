"""How much one list of moves differs from another, as a driver would see it."""

from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher

from pipeline.yard.block import Block
from pipeline.yard.plan import Move, Plan, Step
from pipeline.yard.settings import Settings

# What a changed line must save, as a share of a move's lifts.
_WORTH_OF_A_CHANGE = 0.25
# A change troubles the driver even where handling is counted as free.
_LEAST_CHANGE_SECONDS = 5.0


def change_seconds(block: Block, settings: Settings) -> float:
    """The crane time that a changed line must save."""
    middle = (block.max_tiers + 1) // 2
    lifts = settings.crane.lifts_ms(middle, middle, block.max_tiers) / 1000
    return max(_WORTH_OF_A_CHANGE * lifts, _LEAST_CHANGE_SECONDS)


def score(
    block: Block, settings: Settings, old: Sequence[Step], plan: Plan, seconds: float
) -> tuple[int, float]:
    """What orders new plans: the objective, on a time of `seconds` and the price of the changes."""
    seconds += settings.carry_penalty_seconds * plan.relocations_between_bays
    seconds += change_seconds(block, settings) * moves_changed(old, plan.steps)
    return plan.moves if settings.objective == "moves" else 0, seconds


def moves_changed(old: Sequence[Step], new: Sequence[Step]) -> int:
    """The lines added, struck out or altered. One that only changes its place counts twice."""
    return sum(max(len(gone), len(come)) for gone, come in _edits(old, new))


def new_lines(old: Sequence[Step], new: Sequence[Step]) -> list[int]:
    """The numbers of the new steps that are not in their place on their driver's old list."""
    return sorted(seq for _, come in _edits(old, new) for seq in come)


def _edits(old: Sequence[Step], new: Sequence[Step]) -> Iterator[tuple[list[int], list[int]]]:
    """By their numbers, each run of a driver's lines that has gone, and those in its place."""
    for crane in {step.crane for step in (*old, *new)}:
        gone, come = _list(old, crane), _list(new, crane)
        matcher = SequenceMatcher(None, list(gone.values()), list(come.values()), autojunk=False)
        for edit, old_from, old_to, new_from, new_to in matcher.get_opcodes():
            if edit != "equal":
                yield list(gone)[old_from:old_to], list(come)[new_from:new_to]


def _list(steps: Sequence[Step], crane: int) -> dict[int, Move]:
    return {seq: s.move for seq, s in enumerate(steps, 1) if s.container and s.crane == crane}
