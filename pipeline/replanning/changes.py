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
    edits = SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
    return sum(
        max(old_end - old_start, new_end - new_start)
        for edit, old_start, old_end, new_start, new_end in edits
        if edit != "equal"
    )


def lists_changed(old: Sequence[Step], new: Sequence[Step]) -> int:
    """`moves_changed`, summed over the drivers' lists. Travels are left out."""
    return sum(
        moves_changed(
            *([s.move for s in steps if s.container and s.crane == crane] for steps in (old, new))
        )
        for crane in {step.crane for step in (*old, *new)}
    )
