"""The instances of the literature, which list stacks and not units. One module a form."""

from collections import Counter

from pipeline.files.faults import Faults
from pipeline.reading.applying.blocks.stacking import Draft
from pipeline.reading.parsed import Reading
from pipeline.reading.research.drawn import read_drawn
from pipeline.reading.research.instance import HeaderFigures, Piles, ResearchFile, first_lines
from pipeline.reading.research.labelled import is_labelled, read_labelled
from pipeline.reading.research.numbered import is_numbered, read_numbered
from pipeline.reading.tables.formats import is_plain_text
from pipeline.yard.block import Container, Stack
from pipeline.yard.layout import MAX_TIERS, Layout
from pipeline.yard.spelling import Spelling

# Caserta et al. leave this many tiers free above the tallest stack.
_HEADROOM = 2


def read_research(file: ResearchFile, name: str, has_numbered_columns: bool) -> Draft | None:
    """Its one block, or None for a file of another kind.

    Where the config names columns by number, rows of bare numbers are a table.
    """
    head, is_plain = first_lines(file.text), is_plain_text(file.text)
    if is_plain and is_labelled(head):
        return _draft(file, name, *read_labelled(file))
    # A drawing's boxes look like the start of JSON.
    if not has_numbered_columns and (drawn := read_drawn(file, head)):
        return _draft(file, name, *drawn)
    return _draft(file, name, *read_numbered(file)) if is_plain and is_numbered(head) else None


def _draft(file: ResearchFile, name: str, figures: HeaderFigures, piles: Piles) -> Draft:
    heights = [len(pile) for pile in piles.values()]
    tiers = figures.tiers or min(max(heights, default=0) + _HEADROOM, MAX_TIERS)
    if not figures.tiers and not file.tiers_given:
        file.reading.note(
            f"the file states no tier limit, so {tiers} is assumed: its tallest stack plus "
            f"{_HEADROOM}. Some published sets have a lower one: give it with --max-tiers"
        )
    # Bays whose lines are all left out do exist, but a header alone cannot conjure thousands.
    bays = dict.fromkeys(range(1, min(figures.bays or 1, max(sum(heights), 1)) + 1), ())
    layout = Layout(bays=bays, rows=figures.rows or 1, max_tiers=tiers)
    stacks, faults = _named(name, piles, file.reading), Faults(file.text.source)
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
