"""Makes one block of its parts, where imports and exports, say, come in a file each."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from pipeline.reading.blocks.order.clock import Clock
from pipeline.reading.blocks.stacking import Draft, Part
from pipeline.yard.block import Container
from pipeline.yard.errors import InputError

Piles = dict[tuple[int, int], dict[int, Container]]


class _Apart(Exception):
    """Why the parts are not one block."""


def whole(parts: Sequence[Part], side_by_side: bool) -> Draft:
    """Raises InputError for a block that cannot stand. `side_by_side`: the files share a folder."""
    first, *others = parts
    if not others or any(part.faults for part in parts):
        messages = [part.message(set()) for part in parts if part.faults or not others]
        if any(messages):
            raise InputError("\n".join(filter(None, messages)))
        return first.draft
    try:
        return _joined(parts, side_by_side)
    except _Apart as reason:
        sources = " and in ".join(part.source for part in parts[:10])
        cause = f"block {first.draft.name} is named twice in this run: in {sources}"
        raise InputError(f"{cause}{reason}") from None


def _joined(parts: Sequence[Part], side_by_side: bool) -> Draft:
    _require_alike(parts)
    drafts, clock = _in_one_order(parts)
    piles: Piles = {}
    for part, draft in zip(parts, drafts, strict=True):
        for stack, pile in draft.stacks.items():
            piles.setdefault(stack, {})
            tiers = part.tiers.get(stack) or range(1, len(pile) + 1)
            for tier, unit in zip(tiers, pile, strict=True):
                if (other := piles[stack].setdefault(tier, unit)) is not unit:
                    where = draft.spelling.position(draft.name, *stack, tier)
                    raise _Apart(f", which put both {other.name} and {unit.name} at {where}")
    filled = {(stack, tier) for stack, pile in piles.items() for tier in pile}
    if messages := list(filter(None, (part.message(filled) for part in parts))):
        raise InputError("\n".join(messages))
    if not side_by_side and not any(part.floating for part in parts):
        raise _Apart(", and nothing shows that they are one yard: put them in one folder if so")
    stacks = {stack: [pile[tier] for tier in sorted(pile)] for stack, pile in piles.items()}
    limits = {stack: tiers for draft in drafts for stack, tiers in draft.tier_limits.items()}
    # One file's list of slots closes nothing in which another file has a unit.
    closed = {stack for draft in drafts for stack in draft.closed}.difference(stacks)
    windows = {
        name: (start + shift, end + shift)
        for draft in drafts
        if clock and draft.clock and draft.clock.date_parts == clock.date_parts
        for shift in [draft.clock.origin - clock.origin]
        for name, (start, end) in draft.windows.items()
    }
    return replace(
        drafts[0], stacks=stacks, clock=clock, windows=windows, tier_limits=limits, closed=closed
    )


def _require_alike(parts: Sequence[Part]) -> None:
    if any(part.named_by_file for part in parts):
        raise _Apart("")
    if len(terminals := {part.terminal for part in parts} - {""}) > 1:
        raise _Apart(f", of the terminals {' and '.join(sorted(terminals))}: plan each by itself")
    seen: set[str] = set()
    for part in parts:
        names = {unit.name for pile in part.draft.stacks.values() for unit in pile}
        if again := names & seen:
            raise _Apart(f", which both list {min(again)}")
        seen |= names
    axes = {
        (spelling.row.style == "digit-letter", spelling.row.from_zero, spelling.tier.from_zero)
        for spelling in (part.draft.spelling for part in parts)
    }
    if len(axes) > 1:
        raise _Apart(", which count their rows or tiers differently")
    if len({any(u.length for p in part.draft.stacks.values() for u in p) for part in parts}) > 1:
        raise _Apart(", of which only one gives the lengths")


def _in_one_order(parts: Sequence[Part]) -> tuple[list[Draft], Clock | None]:
    """Times are ranked anew across the files. Sequences must be one sequence already."""
    drafts = [part.draft for part in parts]
    due = [
        (draft.clock, priorities, part.order_source)
        for part, draft in zip(parts, drafts, strict=True)
        if (
            priorities := [
                u.priority for p in draft.stacks.values() for u in p if u.priority is not None
            ]
        )
    ]
    clocks = [clock for clock, *_ in due if clock]
    if len({source for *_, source in due}) <= 1:
        return drafts, next(iter(clocks), None)
    if not any(clock.is_order for clock in clocks):
        for one, other in combinations((priorities for _, priorities, _ in due), 2):
            counts_up = all(1 < len(set(own)) == len(own) for own in (one, other))
            if counts_up and min(one) == min(other):
                raise _Apart(", whose sequences each start again: give one work list with --order")
        seconds = {p: when for clock in clocks for p, when in clock.seconds.items()}
        return drafts, replace(clocks[0], seconds=seconds, rival=None) if clocks else None
    kinds = {(clock.is_order, clock.date_parts, clock.offset) for clock in clocks}
    if len(clocks) < len(due) or len(kinds) > 1 or any(clock.rival for clock in clocks):
        raise _Apart(", whose orders cannot be compared: write them alike, or give --date-order")
    # A queue's steps may share a time, so each file's own priority breaks a tie within it.
    keys = [_keys(draft.clock) for draft in drafts]
    ranks = {
        key: rank for rank, key in enumerate(sorted({k for own in keys for k in own.values()}), 1)
    }
    renumbered = [
        _renumbered(draft, {priority: ranks[key] for priority, key in own.items()})
        for draft, own in zip(drafts, keys, strict=True)
    ]
    return renumbered, replace(clocks[0], seconds={rank: key[0] for key, rank in ranks.items()})


def _keys(clock: Clock | None) -> dict[int, tuple[float, int]]:
    first: dict[float, int] = {}
    pairs = sorted(clock.seconds.items()) if clock else []
    return {priority: (due, priority - first.setdefault(due, priority)) for priority, due in pairs}


def _renumbered(draft: Draft, ranks: dict[int, int]) -> Draft:
    stacks = {
        stack: [
            unit if unit.priority is None else replace(unit, priority=ranks[unit.priority])
            for unit in pile
        ]
        for stack, pile in draft.stacks.items()
    }
    return replace(draft, stacks=stacks)
