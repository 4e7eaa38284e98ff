"""A later snapshot of a block, taken in place of what the terminal believed."""

from dataclasses import replace

from pipeline.dispatch.events import mishaps, vehicles
from pipeline.dispatch.opening import appointments_of, unordered
from pipeline.dispatch.state import steps
from pipeline.dispatch.state.block_work import BlockWork
from pipeline.dispatch.state.dispatch_state import DispatchState
from pipeline.yard.block import Block, Container, Rules, Stack
from pipeline.yard.errors import InputError


def correct(state: DispatchState, snapshot: Block, taken: float) -> list[str]:
    """Gives what differed. Of the stacks that have changed since it was `taken`, we know better."""
    block = state.block(snapshot.name)
    yard, spell, before = block.yard, block.yard.site.spelling.stack, dict(block.yard.places)
    tiers = {unit.name: tier for pile in yard.piles.values() for tier, unit in enumerate(pile, 1)}
    block.adopt(_merged(state, block, unordered(snapshot), taken))
    found, told = list[str](), appointments_of(snapshot, state.clock)
    for name in sorted(before.keys() - block.yard.places.keys()):
        waits = ", and its vehicle cannot be served" * bool(block.visit(name, brings=False))
        found.append(f"{name} is not in {spell(*before[name])}, nor in block {block.name}{waits}")
        state.forget(block, name)
    for stack, pile in sorted(block.yard.piles.items()):
        for tier, unit in enumerate(pile, 1):
            name, stands = unit.name, f"{unit.name} stands in {spell(*stack)}, tier {tier}"
            if name not in before:
                found += [f"{stands}, and was not known there", *_take_in(state, block, name)]
            elif (before[name], tiers[name]) != (stack, tier):
                found.append(f"{stands}, not in {spell(*before[name])}, tier {tiers[name]}")
            found += steps.redirect(block, name)
            if name in told.windows and name not in block.appointments.windows:
                block.appointments.expect(name, told.windows[name])
    block.take_stock()
    return found


def _merged(state: DispatchState, block: BlockWork, snapshot: Block, taken: float) -> Block:
    """Its rules may narrow ours. The stacks that a planner has closed stay so."""
    site, ours = block.yard.site, _known_better(state, block, taken)
    if not {*site.bays} >= {*snapshot.bays} or snapshot.rows > site.rows:
        raise InputError(
            f"the snapshot of block {site.name} has bays or rows that the terminal's block lacks: "
            "give its bays and rows in the config, and start the terminal anew"
        )
    stacks = {stack: tuple(block.yard.piles.get(stack, ())) for stack in ours}

    def as_known(unit: Container) -> Container | None:
        """With the marks that we know too. None if a crane has it, or has set it down since."""
        if not (home := state.blocks.get(state.alike(unit.name).get(unit.name, ""))):
            return unit
        stack, visit = home.yard.places.get(unit.name), home.visit(unit.name, brings=True)
        kept = ours if home is block else _known_better(state, home, taken)
        if stack in kept or mishaps.at_work_on(state, home, unit.name):
            return None
        known = home.yard.unit(unit.name) if stack else visit.brought if visit else None
        return mishaps.with_marks_of(known or unit, unit)

    theirs = {at: tuple(filter(None, map(as_known, pile))) for at, pile in snapshot.stacks.items()}
    stacks = {stack: pile for stack, pile in sorted((theirs | stacks).items()) if pile}
    return replace(site, stacks=stacks, rules=_narrowed(block, snapshot))


def _narrowed(block: BlockWork, snapshot: Block) -> Rules:
    ours, theirs = block.yard.site.rules, snapshot.rules
    zones = {
        key: getattr(theirs, key)
        for key in ("reefer_bays", "hazardous_bays")
        if getattr(ours, key) is None
    }
    return replace(
        ours,
        closed=ours.closed | theirs.closed,
        above=ours.above or theirs.above,
        home_bays={**ours.home_bays, **theirs.home_bays},
        **zones,
    )


def _known_better(state: DispatchState, block: BlockWork, taken: float) -> set[Stack]:
    changed = block.changed.items()
    stacks = {
        Stack(bay, row) for bay, rows in changed for row, time in rows.items() if time > taken
    }
    for crane in state.cranes_in(block.name):
        if crane.step and crane.step.unit:
            stacks |= {crane.step.step.source, crane.place}
    return stacks


def _take_in(state: DispatchState, block: BlockWork, name: str) -> tuple[str, ...]:
    """It may have been thought to stand in another block, or to wait on a vehicle."""
    home = state.blocks.get(state.alike(name).get(name, ""))
    if home and (visit := home.visit(name, brings=True)):
        home.visits.remove(visit)
    if home and home is not block:
        return mishaps.hand_over(state, home, block, name)
    vehicles.welcome(state, block, Container(name), None)
    return ()
