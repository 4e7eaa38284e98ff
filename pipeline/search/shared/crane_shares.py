"""How many cranes a block has room for, and the run of bays that each starts out with."""

from bisect import bisect_left
from collections import Counter
from fractions import Fraction
from itertools import accumulate, groupby, pairwise

from pipeline.yard.block import Block, blocking
from pipeline.yard.rails import crane_reaches
from pipeline.yard.settings import Settings

# Where the gaps take more of the bays' length, a further crane is more in the way than of use.
_MOST_IN_GAPS = Fraction(2, 3)


def can_stand_clear(settings: Settings) -> bool:
    """Whether the rails run so far beyond the block that any one crane can work all of it."""
    return settings.run_off_bays >= (settings.crane_gap or 0) * (settings.cranes - 1)


def working_cranes(block: Block, settings: Settings) -> int:
    """As many as have room to work, and two wherever two can work at once."""
    if settings.cranes == 1 or not can_stand_clear(settings):
        return settings.cranes
    gaps, can_pair = _room(block, settings)
    return min(settings.cranes, max(gaps, 1 + can_pair))


def has_shares(block: Block, settings: Settings) -> bool:
    """Whether several cranes each have a gap's length to themselves, or bays that need them."""
    return settings.cranes > 1 and (not can_stand_clear(settings) or _room(block, settings)[0] > 1)


def reachable_shares(block: Block, settings: Settings) -> list[tuple[int, ...]]:
    """Shares that one crane each can reach the whole of. A bay that none reaches stands alone."""
    even = crane_shares(block, working_cranes(block, settings))
    if can_stand_clear(settings):
        return even
    reaches = crane_reaches(block, settings)
    wishes = {bay: crane for crane, bays in zip(reaches, even, strict=False) for bay in bays}

    def owner(bay: int) -> int:
        able = [crane for crane, reach in reaches.items() if reach.covers(bay)]
        return min(able, key=lambda crane: abs(crane - wishes.get(bay, 1)), default=-bay)

    return [tuple(bays) for _, bays in groupby(block.bays, owner)]


def crane_shares(block: Block, count: int) -> list[tuple[int, ...]]:
    """The block's bays, cut into at most so many runs of about equal work."""
    work = _work(block)
    done = list(accumulate(work[bay] for bay in block.bays))
    cuts = {0, len(done)}
    for crane in range(1, count):
        share = done[-1] * crane / count
        cut = bisect_left(done, share)
        short = share - (done[cut - 1] if cut else 0)
        cuts.add(cut + (done[cut] - share < short))
    return [block.bays[first:end] for first, end in pairwise(sorted(cuts))]


def _room(block: Block, settings: Settings) -> tuple[int, bool]:
    """For how many shares the bays with work have room, and whether any two are a gap apart."""
    bays, gap = sorted(+_work(block)), settings.crane_gap or 1
    if len(bays) < 2:
        return 1, False
    span, pitch = bays[-1] - bays[0], min(after - before for before, after in pairwise(bays))
    gaps = min((span + pitch) // gap - 1, span // gap, int(_MOST_IN_GAPS * (span + pitch) / gap))
    return min(gaps + 1, len(bays)), span >= gap


def _work(block: Block) -> Counter[int]:
    """For each bay, the moves that no plan avoids."""
    work = Counter[int]()
    for stack, pile in block.stacks.items():
        work[stack.bay] += sum(unit.priority is not None for unit in pile) + len(blocking(pile))
    return work
