"""Spare cranes: where they stand, and what a planner is told of them."""

from pipeline.search.shared.crane_shares import can_stand_clear, working_cranes
from pipeline.yard.block import Block, Stack
from pipeline.yard.plan import Job, Move, Plan
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings


def with_spares(block: Block, settings: Settings, plan: Plan) -> Plan:
    """A plan for fewer cranes, with the others parked beyond the last bay and all its steps."""
    if plan.cranes == settings.cranes:
        return plan
    held = (end.bay for step in plan.steps for end in (step.source, step.target) if end)
    last, jobs = max(block.bays[-1], max(held, default=0)), [step.job for step in plan.steps]
    for crane in range(settings.cranes, plan.cranes, -1):
        place = Stack(last + (settings.crane_gap or 0) * (crane - plan.cranes), 1)
        jobs.insert(0, Job(Move("", place, place), crane, 0.0))
    return replay(block, jobs, settings, housekeeping_moves=plan.housekeeping_moves)


def spare_note(block: Block, settings: Settings, plan: Plan) -> str | None:
    """Which cranes in service make no move, where they end up, and why."""
    busy = {step.crane for step in plan.steps if step.container}
    places = {step.crane: step.target for step in plan.steps if step.crane not in busy}
    spares = [f"crane {crane} at bay {at.bay}" for crane, at in sorted(places.items()) if at]
    if not spares or not busy:
        return None
    if len(busy) == (room := working_cranes(block, settings)) and not block.cranes_out:
        cranes = "one crane" if room == 1 else f"{room} cranes"
        why = f"with a gap of {settings.crane_gap}, the bays with work have room for only {cranes}"
    elif not can_stand_clear(settings):
        return f"with no move to make: {', '.join(spares)}"
    else:
        why = "no plan was found that ends sooner with more cranes at work"
    return f"parked clear of the work: {', '.join(spares)}; {why}"
