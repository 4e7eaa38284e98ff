"""A night for several cranes: each tidies its own zone."""

from collections.abc import Sequence
from dataclasses import replace

from pipeline.search.cranes.sharing import fit_night
from pipeline.search.housekeeping.night import plan_night
from pipeline.search.shared import shares
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.problem import Problem
from pipeline.search.shared.split import cut
from pipeline.search.shared.zones import working_cranes, zones
from pipeline.yard.block import Block
from pipeline.yard.plan import Job, Step
from pipeline.yard.settings import Settings


def plan_nights(
    block: Block, settings: Settings, budget: Budget
) -> tuple[Sequence[Step], int, str | None]:
    """The night's replayed steps, the iterations spent, and why there are no steps if so."""
    # A zone by itself would number only the slots that it has containers in.
    slots = block.slots()
    due = ((block.bookings.later.get(unit.name, unit.priority), unit.name) for unit in block)
    slot_of = {priority: slots[name] for priority, name in due if priority is not None}
    parts = cut(block, zones(block, working_cranes(block, settings))).values()
    jobs: list[Job] = []
    zoned, spent, bays, notes = budget.part(shares.NIGHT_ZONES), 0, len(block.bays), []
    for crane, part in enumerate(parts, 1):
        zone = Problem(replace(part, bookings=replace(part.bookings, slots=slot_of)))
        share = zoned.part(len(part.bays) / bays, spent)
        night = plan_night(zone, replace(settings, cranes=1), share)
        jobs += (Job(move, crane) for move in night.moves)
        spent, bays = spent + night.iterations, bays - len(part.bays)
        notes.append(night.note)
    steps, _, more = fit_night(block, settings, jobs, budget.part(1, spent))
    note = "the moves that were found would end after the night" if jobs else notes[0]
    return steps, spent + more, None if steps else note
