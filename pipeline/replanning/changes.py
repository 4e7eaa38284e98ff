"""How much one list of moves differs from another, as a driver would see it."""

from collections.abc import Sequence
from difflib import SequenceMatcher

from pipeline.yard.block import Block
from pipeline.yard.plan import Move, Step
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


def moves_changed(old: Sequence[Move], new: Sequence[Move]) -> int:
    """The lines added, struck out or altered. One that only changes its place counts twice."""
    return sum(max(len(gone), len(come)) for gone, come in _edits(old, new))


def lists_changed(old: Sequence[Step], new: Sequence[Step]) -> int:
    """`moves_changed`, summed over the drivers' lists."""
    cranes = {step.crane for step in (*old, *new)}
    return sum(moves_changed(_list(old, crane), _list(new, crane)) for crane in cranes)


def new_lines(old: Sequence[Step], new: Sequence[Step]) -> list[int]:
    """The numbers of the new steps that are not in their place on their driver's old list."""
    found = []
    for crane in {step.crane for step in new}:
        seqs = [seq for seq, step in enumerate(new, 1) if step.container and step.crane == crane]
        edits = _edits(_list(old, crane), _list(new, crane))
        found += [seqs[line] for _, come in edits for line in come]
    return sorted(found)


def _list(steps: Sequence[Step], crane: int) -> list[Move]:
    return [step.move for step in steps if step.container and step.crane == crane]


def _edits(old: Sequence[Move], new: Sequence[Move]) -> list[tuple[range, range]]:
    """Each run of old lines that has gone, and the new ones that have come in its place."""
    edits = SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
    return [(range(*ends[:2]), range(*ends[2:])) for edit, *ends in edits if edit != "equal"]
