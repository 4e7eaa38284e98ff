"""How much one list of moves differs from another, as a driver would see it."""

from collections.abc import Sequence
from difflib import SequenceMatcher

from pipeline.yard.plan import Move


def moves_changed(old: Sequence[Move], new: Sequence[Move]) -> int:
    """The lines added, struck out or altered. One that only changes its place counts twice."""
    edits = SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
    return sum(
        max(old_end - old_start, new_end - new_start)
        for edit, old_start, old_end, new_start, new_end in edits
        if edit != "equal"
    )
