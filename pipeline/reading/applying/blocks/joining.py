"""Makes one block of its parts, where imports and exports, say, come in a file each."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, count

from pipeline.reading.applying.blocks.stacking import Draft
from pipeline.reading.applying.order.clock import Clock, Window
from pipeline.reading.cells.times.moments import widest_gap
from pipeline.reading.grouping import grouped
from pipeline.yard.block import Container, Stack
from pipeline.yard.durations import DAY
from pipeline.yard.errors import InputError
from pipeline.yard.ground import Piles
from pipeline.yard.layout import Layout

# A part's priorities, and those that they become in the whole block.
Ranks = dict[int | None, int]


def whole(parts: Sequence[Draft], side_by_side: bool) -> Draft:
    """Raises InputError for a block that cannot stand. `side_by_side`: the files share a folder."""
    if not parts[1:] or any(part.faults for part in parts):
        _require_sound([part.message() for part in parts if part.faults or not parts[1:]])
        return parts[0]
    _require_alike(parts)
    clock, ranks = _one_order(parts)
    stacks = _stacks(parts, ranks)
    if not side_by_side and not any(part.floating for part in parts):
        cure = "put them in one folder if so"
        raise _apart(parts, f", and nothing shows that they are one yard: {cure}")
    marked = ((mark, name) for p in parts for mark, names in p.doubtful.items() for name in names)
    joint = replace(parts[0], stacks=stacks, layout=_layout(parts, stacks), clock=clock)
    return replace(joint, doubtful=grouped(marked), windows=_windows(parts, clock) if clock else {})


def _stacks(parts: Sequence[Draft], ranks: Sequence[Ranks]) -> Piles:
    piles = defaultdict[Stack, dict[int, Container]](dict)
    for part, rank in zip(parts, ranks, strict=True):
        for stack, pile in part.stacks.items():
            for tier, unit in zip(part.tiers.get(stack, count(1)), pile, strict=False):
                if other := piles[stack].get(tier):
                    where = part.spelling.position(part.name, *stack, tier)
                    raise _apart(parts, f", which put both {other.name} and {unit.name} at {where}")
                piles[stack][tier] = replace(unit, priority=rank.get(unit.priority, unit.priority))
    filled = {(stack, tier) for stack, pile in piles.items() for tier in pile}
    _require_sound([part.message(filled) for part in parts])
    return {at: tuple(piles[at][tier] for tier in sorted(piles[at])) for at in sorted(piles)}


def _layout(parts: Sequence[Draft], stacks: Piles) -> Layout:
    layouts = [part.layout for part in parts]
    return replace(
        layouts[0],
        rows=max(own.rows or 0 for own in layouts) or None,
        bays={bay: feet for own in layouts[::-1] for bay, feet in own.bays.items()},
        tier_limits={stack: tiers for own in layouts for stack, tiers in own.tier_limits.items()},
        # One file's list of slots closes nothing in which only another file has a unit.
        closed={at for p in parts for at in p.layout.closed if at in p.stacks or at not in stacks},
    )


def _windows(parts: Sequence[Draft], clock: Clock) -> dict[str, Window]:
    return {
        name: (start + part.clock.origin - clock.origin, end + part.clock.origin - clock.origin)
        for part in parts
        if part.clock and part.clock.date_parts == clock.date_parts
        for name, (start, end) in part.windows.items()
    }


def _require_sound(messages: list[str]) -> None:
    if any(messages):
        raise InputError("\n".join(filter(None, messages)))


def _apart(parts: Sequence[Draft], reason: str) -> InputError:
    sources = " and in ".join(part.faults.source for part in parts[:10])
    return InputError(f"block {parts[0].name} is named twice in this run: in {sources}{reason}")


def _require_alike(parts: Sequence[Draft]) -> None:
    if any(part.named_by_file for part in parts):
        raise _apart(parts, "")
    if len(terminals := {part.terminal for part in parts} - {""}) > 1:
        names = " and ".join(sorted(terminals))
        raise _apart(parts, f", of the terminals {names}: plan each by itself")
    for one, other in combinations(({unit.name for unit in part.units()} for part in parts), 2):
        if one & other:
            raise _apart(parts, f", which both list {min(one & other)}")
    ways = (part.spelling for part in parts)
    if len({(w.row.style == "digit-letter", w.row.from_zero, w.tier.from_zero) for w in ways}) > 1:
        raise _apart(parts, ", which count their rows or tiers differently")
    if len({any(unit.length for unit in part.units()) for part in parts}) > 1:
        raise _apart(parts, ", of which only one gives the lengths")


def _one_order(parts: Sequence[Draft]) -> tuple[Clock | None, list[Ranks]]:
    """The joint clock, and each part's new priorities."""
    due = [part for part in parts if _steps(part)]
    clocks, unchanged = [part.clock for part in due if part.clock], [Ranks()] * len(parts)
    if len({part.order_source for part in due}) <= 1:
        return next(iter(clocks), None), unchanged
    if not any(clock.is_order for clock in clocks):
        return _beside_one_sequence(parts, clocks), unchanged
    _require_comparable(parts, clocks, len(due))
    keys = [_keys(part.clock) for part in parts]
    ranks = {key: n for n, key in enumerate(sorted({k for own in keys for k in own.values()}), 1)}
    clock = replace(clocks[0], seconds={rank: key[0] for key, rank in ranks.items()})
    return clock, [{priority: ranks[key] for priority, key in own.items()} for own in keys]


def _steps(part: Draft) -> list[int]:
    return [unit.priority for unit in part.units() if unit.priority is not None]


def _beside_one_sequence(parts: Sequence[Draft], clocks: Sequence[Clock]) -> Clock | None:
    """Sequences must be one sequence already."""
    starts = [min(own) for own in map(_steps, parts) if 1 < len(set(own)) == len(own)]
    if len(set(starts)) < len(starts):
        raise _apart(parts, ", whose sequences each start again: give one work list with --order")
    seconds = {priority: when for clock in clocks for priority, when in clock.seconds.items()}
    return replace(clocks[0], seconds=seconds, rival=None) if clocks else None


def _require_comparable(parts: Sequence[Draft], clocks: Sequence[Clock], orders: int) -> None:
    kinds = {(clock.is_order, clock.date_parts, clock.offset) for clock in clocks}
    if len(clocks) < orders or len(kinds) > 1 or any(clock.rival for clock in clocks):
        cure = "write them alike, or give --date-order"
        raise _apart(parts, f", whose orders cannot be compared: {cure}")
    before, after = widest_gap(due for clock in clocks for due in clock.seconds.values())
    is_open = not clocks[0].date_parts and any(clock.turns_at is None for clock in clocks)
    if is_open and after - before > DAY / 2:
        cure = 'say when the day begins, as `day_starts = "18:00"` in the config'
        raise _apart(parts, f", whose times have no date and may span midnight: {cure}")


def _keys(clock: Clock | None) -> dict[int, tuple[float, int]]:
    """A queue's steps may share a time, so each file's own priority breaks a tie within it."""
    first: dict[float, int] = {}
    pairs = sorted(clock.seconds.items()) if clock else []
    return {priority: (due, priority - first.setdefault(due, priority)) for priority, due in pairs}
