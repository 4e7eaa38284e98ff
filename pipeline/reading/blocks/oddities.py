"""What a planner should hear of a block that is planned all the same."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pipeline.files.faults import shown
from pipeline.reading.blocks.stacking import Floating
from pipeline.yard import ground
from pipeline.yard.block import Block, Stack
from pipeline.yard.spelling import Spelling

_NAMED = 10
_ACCEPTED = "it is accepted as it stands"


def row_number(row: int | str, spelling: Spelling) -> int:
    """The number of a row that the config names as the snapshot does."""
    if isinstance(row, str) and not row.isdecimal():
        return spelling.row.letter_value(row)
    return int(row) + spelling.row.from_zero


def in_the_config(block: Block, own: Mapping[str, Any]) -> Iterator[str]:
    """What a block's own section says of places that it does not have."""
    for key in ("reefer_bays", "hazardous_bays", "closed"):
        named = {item[0] if key == "closed" else item for item in own.get(key, [])}
        if absent := sorted(named - set(block.bays)):
            bays = ", ".join(map(str, absent[:10]))
            yield f"has no bay {bays}, which {key} names: if it stands empty, add it to `bays`"
    closed = [item[1] for item in own.get("closed", []) if item[1:]]
    limited = own["row_tiers"] if isinstance(own.get("row_tiers"), dict) else ()
    for key, rows in (("closed", closed), ("row_tiers", limited)):
        for row in rows:
            if not 1 <= row_number(row, block.spelling) <= block.rows:
                yield f"has no row {row}, which {key} names: if it stands empty, raise `rows`"
                break


def in_the_heights(block: Block) -> Iterator[str]:
    if (tallest := max(map(len, block.stacks.values()), default=0)) > block.max_tiers:
        yield f"has a stack of {tallest}, above its {block.max_tiers} tiers: {_ACCEPTED}"
    limits = block.rules.tier_limits
    for stack in [at for at in limits if len(block.stacks.get(at, ())) > limits[at]][:1]:
        where = f"{len(block.stacks[stack])} in {block.spelling.stack(*stack)}"
        yield f"has a stack of {where}, above its {limits[stack]} tiers: {_ACCEPTED}"


def on_its_stacks(block: Block, strays: Iterable[tuple[str, Floating]]) -> Iterator[str]:
    """Units that float in a block of their own, and would just fit here: a mistyped name."""
    for other, unit in strays:
        if len(block.stacks.get(Stack(*unit.stack), ())) == unit.gap:
            yield (
                f"is planned without {unit.name}, which line {unit.line} puts in block "
                f"{shown(other)} but which would fit on {block.spelling.stack(*unit.stack)}: "
                "check its position"
            )


def on_the_ground(block: Block) -> Iterator[str]:
    """Each stack that speaks against the ground rule, where the snapshot mostly speaks for it."""
    if block.rules.long_bays is not None:
        yield (
            "is taken to count its bays 1, 2, 3, with a 40 on the ground of its own bay and the "
            'next: say so with `bay_numbering = "consecutive"` in the config, or put "separate"'
        )
        return
    evidence = ground.odd_and_even(block.stacks)
    pairs = ground.overlapping(block.stacks, 2) if block.rules.even_neighbours else []
    overlaps = evidence.overlaps + [pair for pair in pairs if pair[0].bay % 2 == 0]
    odd = [_misfit(block, stack) for stack in evidence.misfits[:_NAMED]]
    odd += [
        f"{_unit(block, one)} stands on the ground of {_unit(block, other)}"
        for one, other in overlaps[:_NAMED]
    ]
    count = len(evidence.misfits) + len(overlaps)
    more = f", and so on ({count:,} in all)" if count > len(odd) else ""
    if odd and block.rules.ground:
        yield f"keeps the ground rule, though {'; '.join(odd)}{more}: check the snapshot"
    elif odd and evidence.sound > count and any(bay + 1 in block.bays for bay in block.bays):
        yield (
            f"has no ground rule, since too many stacks speak against it: {'; '.join(odd[:3])}. "
            "Say which is right with `ground = true` or `false` under [rules] in the config"
        )


def _unit(block: Block, stack: Stack, tier: int = 1) -> str:
    name = block.stacks[stack][tier - 1].name
    return f"{name} at {block.spelling.position(block.name, *stack, tier)}"


def _misfit(block: Block, stack: Stack) -> str:
    lengths = enumerate((unit.length for unit in block.stacks[stack]), 1)
    tier, length = next(
        (t, ft) for t, ft in lengths if ft and not ground.fits_numbering(stack.bay, ft)
    )
    parity = "odd" if stack.bay % 2 else "even"
    return f"{_unit(block, stack, tier)} is a {length} ft unit in an {parity} bay"
