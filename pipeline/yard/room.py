"""Room in a tight block: whether a delivery fits, and which move makes a place where none is."""

from collections import Counter
from collections.abc import Collection, Sequence

from pipeline.yard.block import Block, Container, Stack
from pipeline.yard.plan import Move
from pipeline.yard.rules import bay_objection, cover_objection, neighbours, objection
from pipeline.yard.sandbox import TriedMoves
from pipeline.yard.state import BlockState

# So many stacks are tried for clearing, which keeps a call in a large, full block short.
_MOST_CLEARED = 60


def stacks_of(yard: BlockState) -> list[Stack]:
    return [Stack(bay, row) for bay in yard.site.bays for row in range(1, yard.site.rows + 1)]


def make_room(
    yard: BlockState,
    unit: Container,
    source: Stack | None,
    stacks: Sequence[Stack],
    bays: Collection[int],
) -> list[Move] | None:
    """The fewest moves among `stacks` that clear one of them in `bays` for a container."""
    rules, best = yard.site.rules, None
    stacks = [stack for stack in stacks if stack != source and stack not in rules.closed]
    with_room = [stack for stack in stacks if _free_slots(yard, stack)]
    suitable = [
        stack for stack in stacks if stack.bay in bays and not bay_objection(rules, unit, stack.bay)
    ]
    for goal in suitable[:_MOST_CLEARED] if with_room else ():
        with TriedMoves(yard) as tried:
            is_clear = _clear(tried, unit, goal, with_room, set(stacks))
        if is_clear and (best is None or len(tried.moves) < len(best)):
            best = tried.moves
    return best


def why_no_place(yard: BlockState, unit: Container) -> str:
    found = (objection(yard.site, yard.piles, unit, stack) for stack in stacks_of(yard))
    reasons = {why.rule: why.reason for why in found if why}
    causes = "; ".join(f"the {rule} rule ({reason})" for rule, reason in reasons.items())
    return (
        f"block {yard.site.name} has no place for {unit.name}: each stack is ruled out by {causes}"
    )


def why_full(
    yard: BlockState, unit: Container, coming: Collection[Container], going: Collection[Container]
) -> str | None:
    """Why the block cannot take one more, after the trucks that already wait. None if it can."""
    site, stacks = yard.site, stacks_of(yard)
    has_place = any(not yard.refusal(unit, stack) for stack in stacks)
    if not has_place and not going and make_room(yard, unit, None, stacks, site.bays) is None:
        return why_no_place(yard, unit)
    plain = Container("", length=unit.length, empty=unit.empty)
    for like in [plain, unit] if unit.reefer or unit.hazardous else [plain]:
        taken = sum(_slots_taken(site, u) for u in (*coming, unit) if _competes(site, u, like))
        taken -= sum(_competes(site, other, like) for other in going)
        if _spare_slots(yard, like, stacks) < taken:
            return (
                f"block {site.name} is too full for {unit.name}: it keeps {site.max_tiers - 1} "
                "slots free for such containers, or one that is buried could not be dug out"
            )
    return None


def _spare_slots(yard: BlockState, like: Container, stacks: Sequence[Stack]) -> int:
    """The slots for such containers, beyond those that the digging of a full stack needs."""
    site, by_bay = yard.site, Counter[int]()
    for stack in stacks:
        if stack in site.rules.closed or any(map(yard.piles.get, neighbours(stack, site.rules))):
            continue
        pile = yard.piles.get(stack, ())
        covers = (cover_objection(site.rules, like, lower) for lower in pile)
        if not bay_objection(site.rules, like, stack.bay) and not any(covers):
            held = sum(_competes(site, other, like) for other in pile)
            by_bay[stack.bay] += max(0, site.tiers_at(stack) - held)
    pools = by_bay.values() if yard.settings.relocations == "bay" else [by_bay.total()]
    return sum(max(0, free - site.max_tiers + 1) for free in pools)


def _slots_taken(site: Block, unit: Container) -> int:
    """Nothing goes above an out-of-gauge unit, so it may cost a whole stack."""
    return site.max_tiers if unit.oog and site.rules.above else 1


def _competes(site: Block, other: Container, like: Container) -> bool:
    """Whether `other` needs the same slots, and so could not be moved out of their way."""
    rules = site.rules
    return (
        (rules.bay_lengths is None or other.length == like.length)
        and (other.reefer or not like.reefer or rules.reefer_bays is None)
        and (other.hazardous or not like.hazardous or rules.hazardous_bays is None)
    )


def _free_slots(yard: BlockState, stack: Stack) -> int:
    return max(0, yard.site.tiers_at(stack) - len(yard.piles.get(stack, ())))


def _clear(
    tried: TriedMoves, unit: Container, goal: Stack, targets: Sequence[Stack], reachable: set[Stack]
) -> bool:
    """Move away what keeps `unit` from `goal`: the stacks on its ground, then its own top."""
    yard = tried.yard
    beside = neighbours(goal, yard.site.rules)
    targets = [stack for stack in targets if stack != goal and stack not in beside]
    while yard.refusal(unit, goal):
        source = next((stack for stack in (*beside, goal) if yard.piles.get(stack)), None)
        if source not in reachable or source is None:
            return False
        top = yard.piles[source][-1]
        places = (stack for stack in targets if not yard.refusal(top, stack, source))
        if not (target := min(places, key=lambda s: abs(s.bay - goal.bay), default=None)):
            return False
        tried.make(Move(top.name, source, target))
    return True
