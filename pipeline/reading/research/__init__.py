"""The instances of the literature, which list stacks and not units. One module a form."""

from collections import Counter

from pipeline.files.faults import Faults
from pipeline.files.text import Text
from pipeline.reading.applying.blocks.stacking import Draft
from pipeline.reading.parsed import Reading
from pipeline.reading.research.drawn import is_drawn, read_drawn
from pipeline.reading.research.instance import Piles, first_lines
from pipeline.reading.research.labelled import is_labelled, read_labelled
from pipeline.reading.research.numbered import is_numbered, read_numbered
from pipeline.reading.tables.formats import is_plain_text
from pipeline.yard.block import Container, Stack
from pipeline.yard.layout import MAX_TIERS, Layout
from pipeline.yard.spelling import Spelling

# Caserta et al. leave this many tiers free above the tallest stack.
_HEADROOM = 2


def is_research(text: Text, numbered_columns: bool = False) -> bool:
    """Where the config names columns by number, rows of bare numbers are a table."""
    head = first_lines(text)
    # A drawing's boxes look like the start of JSON.
    if not numbered_columns and is_drawn(head):
        return True
    return is_plain_text(text) and (is_labelled(head) or is_numbered(head))


def read_research(
    text: Text, name: str, reading: Reading, tiers_given: bool, grid: str | None = None
) -> Draft:
    """One block. `tiers_given` lets a stack be taller than the file allows."""
    head = first_lines(text)
    if is_labelled(head):
        figures, piles = read_labelled(text, reading, tiers_given, grid)
    elif is_drawn(head):
        figures, piles = read_drawn(text, reading, grid)
    else:
        figures, piles = read_numbered(text, reading, tiers_given)
    heights = [len(pile) for pile in piles.values()]
    tiers = figures.tiers or min(max(heights, default=0) + _HEADROOM, MAX_TIERS)
    if not figures.tiers and not tiers_given:
        reading.note(
            f"the file states no tier limit, so {tiers} is assumed: its tallest stack plus "
            f"{_HEADROOM}. Some published sets have a lower one: give it with --max-tiers"
        )
    # Bays whose lines are all left out do exist, but a header alone cannot conjure thousands.
    bays = dict.fromkeys(range(1, min(figures.bays or 1, max(sum(heights), 1)) + 1), ())
    layout = Layout(bays=bays, rows=figures.rows or 1, max_tiers=tiers)
    stacks, faults = _named(name, piles, reading), Faults(text.source)
    return Draft(name, stacks, faults, layout=layout, tiers_assumed=not figures.tiers)


def _named(block: str, piles: Piles, reading: Reading) -> dict[Stack, tuple[Container, ...]]:
    counts = Counter(name for pile in piles.values() for name, _ in pile)
    if len(counts) < counts.total():
        reading.note("containers whose id repeats are named after their starting position")
    position = Spelling().position
    return {
        Stack(*stack): tuple(
            Container(name if counts[name] == 1 else position(block, *stack, tier), priority)
            for tier, (name, priority) in enumerate(pile, 1)
        )
        for stack, pile in piles.items()
    }
