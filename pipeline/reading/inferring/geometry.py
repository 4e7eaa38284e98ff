"""A block's rows, tiers and numbering, as its stacks show them. One odd cell adds nothing."""

from collections.abc import Callable, Iterator
from itertools import pairwise

from pipeline.reading.applying.blocks.stacking import Draft
from pipeline.reading.config.block import NOTHING_GIVEN, BlockSection, RuleSwitches
from pipeline.yard import ground
from pipeline.yard.block import Stack

# In a block with fewer, a single stack may well be all that shows a row or a tier.
_FULL_SIZE_STACKS, _FULL_SIZE_UNITS = 8, 16
# So many unused rows before a few stacks are a slip of the hand: among over six stacks, and in any.
_ODD_GAP, _ABSURD_GAP, _SOME_STACKS = 3, 7, 6
_FAR_BAYS = 20
_NAMED = 10

Warn = Callable[[str], None]


def infer_geometry(draft: Draft, stated: BlockSection, warn: Warn) -> BlockSection:
    """The keys that neither the config nor the file itself gives."""
    heights = {stack: len(pile) for stack, pile in draft.stacks.items() if pile}
    is_full_size = (
        len(heights) >= _FULL_SIZE_STACKS
        and sum(heights.values()) >= _FULL_SIZE_UNITS
        and len({stack.bay for stack in heights}) > 1
    )
    keys: dict[str, object] = {}
    if heights and not draft.layout.rows:
        rows = stated.rows or _rows(draft, is_full_size, warn)
        far = _far_bays(draft, stated, warn) if is_full_size else ()
        keys |= {"rows": rows, "closed": [*_doubtful_ground(draft, rows, stated), *far]}
    if heights and not (draft.layout.max_tiers or stated.max_tiers):
        keys["max_tiers"] = _tiers(draft, heights, is_full_size, warn)
    if stated.bay_numbering is None and stated.rules.ground is None:
        keys |= _numbering(draft, warn)
    return NOTHING_GIVEN.model_copy(update=keys)


def _rows(draft: Draft, is_full_size: bool, warn: Warn) -> int:
    seen = sorted(stack.row for stack in draft.stacks)
    rows, few = seen[-2] if is_full_size else seen[-1], max(2, len(seen) // 10)
    for row, beyond in pairwise(seen[-few - 1 :]):
        if beyond - row > (_ODD_GAP if len(seen) > _SOME_STACKS else _ABSURD_GAP):
            rows = min(rows, row)
    if rows < seen[-1]:
        odd = _unit(draft, max(draft.stacks, key=lambda stack: stack.row))
        warn(f"is taken to have {rows} rows, though it has {odd}: if it has more, give `rows`")
    return rows


def _doubtful_ground(draft: Draft, rows: int, stated: BlockSection) -> Iterator[tuple[int, int]]:
    """Stacks, as the config's `closed` has them, that may not be there or not be free."""
    axis, bays = draft.spelling.row, sorted({stack.bay for stack in draft.stacks})
    unused = set(range(1, rows + 1)) - {stack.row for stack in draft.stacks}
    # Sites that letter their rows often leave out I and O, and A may follow any digit.
    is_skipped = axis.style == "digit-letter" and 9 in unused and rows > 9
    for row in unused if not stated.rows else ():
        if is_skipped or axis.label(row).upper() in ("I", "O"):
            yield from ((bay, row - axis.from_zero) for bay in bays)
    # A unit whose row is mistyped stands on some empty ground of its bay.
    furthest_row = rows + (_ODD_GAP if stated.rows else 1)
    for bay in {stack.bay for stack in draft.stacks if stack.row > furthest_row}:
        empty = (row for row in range(1, rows + 1) if Stack(bay, row) not in draft.stacks)
        yield from ((bay, row - axis.from_zero) for row in empty)


def _far_bays(draft: Draft, stated: BlockSection, warn: Warn) -> Iterator[tuple[int]]:
    """A bay of one stack that lies further off than the rest of the block is long."""
    *others, last = sorted(stack.bay for stack in draft.stacks)
    if last - others[-1] > max(others[-1] - others[0], _FAR_BAYS) and last not in stated.bays:
        odd = _unit(draft, max(draft.stacks))
        warn(f"takes nothing in bay {last}, which has only {odd}: if it is real, add it to `bays`")
        yield (last,)


def _tiers(draft: Draft, heights: dict[Stack, int], is_full_size: bool, warn: Warn) -> int:
    *_, usual, tallest = 0, *sorted(heights.values())
    # With one tier, nothing could be set on anything.
    usual = max(usual, 2)
    if not is_full_size or usual >= tallest:
        return tallest
    odd = _unit(draft, max(heights, key=heights.__getitem__), tallest)
    warn(f"is built {usual} high, though it has {odd}: if it may be higher, give `max_tiers`")
    return usual


def _numbering(draft: Draft, warn: Warn) -> dict[str, object]:
    """Where the stacks only half speak for a ground rule, the rule is kept."""
    evidence, bays = ground.odd_and_even(draft.stacks), {stack.bay for stack in draft.stacks}
    if not evidence.holds and _covers(draft, bays):
        warn(
            "is taken to count its bays 1, 2, 3, with a 40 on the ground of its own bay and the "
            'next: say so with `bay_numbering = "consecutive"` in the config, or put "separate"'
        )
        return {"bay_numbering": "consecutive"}
    is_kept = evidence.sound > evidence.faults and any(bay + 1 in bays for bay in bays)
    if evidence.holds or is_kept:
        _name_exceptions(draft, evidence, bays, warn)
    if evidence.holds and evidence.faults:
        # Left to the block, which then opens no bay to a length that is only a slip.
        return {}
    return {"rules": RuleSwitches(ground=True)} if evidence.holds or is_kept else {}


def _covers(draft: Draft, bays: set[int]) -> bool:
    """Whether bays count 1, 2, 3: long units then leave their row free in the next bay."""
    lengths = {stack: pile[0].length or 0 for stack, pile in draft.stacks.items() if pile}
    long = [at for at in lengths if lengths[at] > ground.SHORT_FEET and at.bay + 1 in bays]
    overlaps = sum((bay + 1, row) in lengths for bay, row in long)
    # Among 40s alone, a few stacks may well miss each other by chance.
    enough = 1 if ground.SHORT_FEET in lengths.values() else 6
    return len(long) >= enough and 10 * overlaps < len(long)


def _name_exceptions(draft: Draft, evidence: ground.Evidence, bays: set[int], warn: Warn) -> None:
    overlaps = list(evidence.overlaps)
    if ground.even_neighbours(draft.stacks, bays):
        overlaps += (pair for pair in ground.overlapping(draft.stacks, 2) if pair[0].bay % 2 == 0)
    odd = [_misfit(draft, stack) for stack in evidence.misfits[:_NAMED]]
    odd += [
        f"{_unit(draft, one)} stands on the ground of {_unit(draft, other)}"
        for one, other in overlaps[:_NAMED]
    ]
    if odd:
        count = len(evidence.misfits) + len(overlaps)
        more = f", and so on ({count:,} in all)" if count > len(odd) else ""
        cure = 'check the snapshot, or put `bay_numbering = "separate"` in the config'
        warn(f"keeps the ground rule, though {'; '.join(odd)}{more}: {cure}")


def _unit(draft: Draft, stack: Stack, tier: int = 1) -> str:
    name = draft.stacks[stack][tier - 1].name
    return f"{name} at {draft.spelling.position(draft.name, *stack, tier)}"


def _misfit(draft: Draft, stack: Stack) -> str:
    lengths = enumerate((unit.length or 0 for unit in draft.stacks[stack]), 1)
    tier, feet = next(at for at in lengths if at[1] and not ground.fits_numbering(stack.bay, at[1]))
    parity = "odd" if stack.bay % 2 else "even"
    return f"{_unit(draft, stack, tier)} is a {feet} ft unit in an {parity} bay"
