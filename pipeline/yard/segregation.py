"""Which stacks are too near each other for dangerous goods that must be kept apart."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator

from pipeline.yard.block import Block, Rules, Stack
from pipeline.yard.imdg import Hazard

# Bays of 40 ft units that stand end to end are at most so many numbers apart.
_WIDEST_PITCH = 4


def near(block: Block, stack: Stack) -> Iterator[Stack]:
    """The stack itself, those that touch it, if only at a corner, and any that the site adds."""
    rules, bays = block.rules, block.bays
    reach, own = max(_WIDEST_PITCH, rules.segregation_bays), bisect_left(bays, stack.bay)
    first_row = max(1, stack.row - rules.segregation_rows)
    rows = range(first_row, min(block.rows, stack.row + rules.segregation_rows) + 1)
    for index in range(bisect_left(bays, stack.bay - reach), bisect_right(bays, stack.bay + reach)):
        low, high = sorted((stack.bay, bays[index]))
        if high - low <= rules.segregation_bays or _touch(rules, low, high, abs(index - own) == 1):
            yield from (Stack(bays[index], row) for row in rows)


def given_bays(rules: Rules, hazard: Hazard) -> frozenset[int] | None:
    """The bays that the site has given to all of these classes, if to any. "5" covers "5.1"."""
    given = [
        rules.class_bays[max(keys, key=len)]
        for name in hazard
        if (keys := [key for key in rules.class_bays if name.startswith(key)])
    ]
    return frozenset.intersection(*given) if given else None


def _touch(rules: Rules, low: int, high: int, are_next: bool) -> bool:
    if rules.long_bays is not None:
        return high - low <= 1 + (low in rules.long_bays)
    # Numbered odd and even, an even bay reaches two numbers each way, and an odd one reaches one.
    by_parity = high - low <= _WIDEST_PITCH - low % 2 - high % 2
    if rules.ground:
        return by_parity
    return (are_next and high - low <= _WIDEST_PITCH) or (by_parity and not rules.plain_numbers)
