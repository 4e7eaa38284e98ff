"""Cranes that go out of service and come back, and the bays that the others can then reach.

A crane that is out keeps its number and holds the bay where it stands. No other can pass it, or
come within the gap.
"""

from dataclasses import replace

from pipeline.files.lists import some_of
from pipeline.replanning.orders import with_bookings, with_priorities
from pipeline.yard.block import Block, Stack
from pipeline.yard.errors import InputError
from pipeline.yard.rails import Span, crane_reaches, rail_ends, run_off_remedy
from pipeline.yard.settings import Settings
from pipeline.yard.state import BlockState


def with_service(
    block: Block, settings: Settings, crane: int, bay: int | None, *, works: bool
) -> Block:
    """The block with that crane in or out of service: at `bay`, or else where it is."""
    yard, out = BlockState(block, settings), block.cranes_out
    if crane > settings.cranes:
        raise InputError(f"block {block.name} has no crane {crane}: it has {settings.cranes}")
    if works and crane not in out:
        raise InputError(f"crane {crane} is not out of service")
    if bay is not None:
        for other in yard.rails.in_the_way(crane, Span(bay, bay), 0):
            raise InputError(
                f"crane {crane} cannot stand at bay {bay} while crane {other} is at bay "
                f"{yard.rails.states[other].place.bay}: cranes keep their order, "
                f"{yard.rails.gap} bays apart"
            )
        yard.rails.put(crane, yard.lane(bay))
    elif not works and settings.cranes > 1 and not yard.rails.place(crane):
        raise InputError(f"the plan does not show where crane {crane} stands: give its bay")
    place, ends = yard.rails.place(crane), rail_ends(block, settings)
    # One that is out may have been towed anywhere.
    if works and place and not ends.covers(place.bay):
        raise InputError(
            f"crane {crane} cannot work from bay {place.bay}, since run_off_bays keeps it between "
            f"bays {ends.low} and {ends.high}: give the bay where it stands"
        )
    return replace(yard.block(), cranes_out=out - {crane} if works else out | {crane})


def reaches(block: Block, settings: Settings) -> dict[int, frozenset[int]]:
    """For each crane that works, the block's bays that it can get to."""
    spans = crane_reaches(block, settings)
    return {crane: frozenset(filter(span.covers, block.bays)) for crane, span in spans.items()}


def with_stranded(block: Block, settings: Settings) -> Block:
    """The block with only what some crane can reach due. The rest keeps its turn for later."""
    reached = frozenset[int]().union(*reaches(block, settings).values())
    if reached.issuperset(block.bays) and not block.bookings.stranded:
        return block
    block = with_priorities(block, block.bookings.stranded)
    stranded = {
        unit.name: unit.priority
        for stack, pile in block.stacks.items()
        for unit in pile
        if unit.priority is not None and stack.bay not in reached
    }
    return with_bookings(with_priorities(block, dict.fromkeys(stranded)), stranded=stranded)


def require_reach(block: Block, settings: Settings, name: str, stack: Stack) -> None:
    if not any(stack.bay in own for own in reaches(block, settings).values()):
        where = block.spelling.stack(*stack)
        raise InputError(f"no crane can reach {name} in {where}: {_remedy(block, settings)}")


def stranded_phrases(block: Block) -> tuple[str, ...]:
    """Stands with the events, since a plan that leaves out work would else seem to save time."""
    count = len(block.bookings.stranded)
    return (f"out of reach and left out: {count:,} of the containers that are due",) * bool(count)


def stranded_warnings(block: Block, settings: Settings) -> tuple[str, ...]:
    stranded = block.bookings.stranded
    if not stranded:
        return ()
    names = some_of(sorted(stranded, key=stranded.__getitem__))
    left = f"no crane can reach {names}, which the plan therefore leaves in the yard"
    return (f"{left}: {_remedy(block, settings)}",)


def _remedy(block: Block, settings: Settings) -> str:
    if not block.cranes_out:
        return run_off_remedy(block, settings)
    gap, ends, said = settings.crane_gap or 0, rail_ends(block, settings), []
    clear = {1: block.bays[0] - gap, settings.cranes: block.bays[-1] + gap}
    for crane in sorted(block.cranes_out):
        if place := block.start_of(crane):
            said.append(f"crane {crane} is out of service at bay {place.bay}")
            if crane in clear:
                beyond = "" if ends.covers(clear[crane]) else ", but beyond run_off_bays"
                said[-1] += f" (at bay {clear[crane]} it is clear of the block{beyond})"
    return f"{'; '.join(said)}. Give `crane-out` with a bay once it is moved, or `crane-in`"
