"""How far a plan has come: which of its steps are done, as a planner can say it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from pipeline.files.faults import shown
from pipeline.files.names import loose_name
from pipeline.planfiles.waits import waits_of
from pipeline.yard.block import Block, Stack
from pipeline.yard.errors import InputError, require_number
from pipeline.yard.plan import RETRIEVE, Plan, Step

# A step's number in the plan, 0 for none, or the container that it moved.
Mark = int | str
# The last step done. With several cranes, that of each: by the crane's number, or in any order,
# where each may be paired with its crane.
Done = Mark | Mapping[int, Mark] | Sequence[Mark | tuple[int, Mark]]


class Progress(NamedTuple):
    """A plan's steps by their numbers, divided into those that are done and the rest."""

    done: dict[int, Step]
    rest: dict[int, Step]


def with_cranes_placed(block: Block, plan: Plan) -> Block:
    """Several cranes stand in each other's way even before their first steps."""
    if plan.cranes == 1:
        return block
    places = {step.crane: step.source for step in reversed(plan.steps)}
    places |= {crane: place for crane, place in enumerate(block.crane_starts, 1) if place}
    return block.with_cranes_at([places.get(crane) for crane in range(1, plan.cranes + 1)])


def read_progress(block: Block, plan: Plan, done: Done) -> Progress:
    """Raises InputError if `done` is not clear, or if the cranes cannot have come just that far."""
    last = _last_steps(block, plan, done)
    progress = Progress({}, {})
    for seq, step in enumerate(plan.steps, 1):
        (progress.done if seq <= last.get(step.crane, 0) else progress.rest)[seq] = step
    if plan.cranes > 1:
        _require_waits_kept(block, plan, progress)
    return progress


def progress_words(block: Block, plan: Plan, progress: Progress) -> tuple[str, ...]:
    """For each crane, the last step done and the next, so that a wrong count shows."""
    words = []
    for crane in _busy_cranes(plan):
        done, rest = ([seq for seq in part if part[seq].crane == crane] for part in progress)
        whose = f"crane {crane}: " * (plan.cranes > 1)
        for label, seqs in (("last done", done[-1:]), ("next was", rest[:1])):
            told = [f"{seq}, {_spelled(block, plan.steps[seq - 1])}" for seq in seqs]
            words.append(f"{whose}{label}: {''.join(told) or 'none'}")
    return tuple(words)


def order_warnings(block: Block, progress: Progress) -> tuple[str, ...]:
    """One crane can be ahead of the trucks' order, but a mistyped number is likelier."""
    priority = block.priorities()
    gone, due = ([(seq, s) for seq, s in part.items() if s.action == RETRIEVE] for part in progress)
    for seq, early in gone[::-1]:
        # A retrieval that is under way counts as done, though one that starts later may end first.
        for late in (step for number, step in due if number < seq):
            if priority[late.container] < priority[early.container]:
                return (
                    f"crane {early.crane} has retrieved {early.container} out of its turn, "
                    f"before crane {late.crane} has {late.container}: check how far each has come",
                )
    return ()


def _last_steps(block: Block, plan: Plan, done: Done) -> dict[int, int]:
    """The number of each crane's last step done."""
    given: Any = list(done.items()) if isinstance(done, Mapping) else done
    given = given if isinstance(given, list | tuple) else [given]
    marks = [each if isinstance(each, tuple) else (None, each) for each in given]
    last: dict[int, int] = {}
    for crane, mark in marks:
        if crane is not None:
            require_number("the crane", crane, 1, plan.cranes, whole=True)
        seq = _step_number(block, plan, mark, crane)
        owner = plan.steps[seq - 1].crane if seq else crane
        if owner in last:
            raise InputError(f"give one last step for crane {owner}, not two")
        if owner:
            last[owner] = seq
    missing = [crane for crane in _busy_cranes(plan) if crane not in last]
    # A 0 with no crane's number stands for all that are not named.
    if missing and (None, 0) not in marks:
        raise InputError(
            f"say how far crane {missing[0]} has come too: the number of its last step in the "
            "plan, that step's container, or 0 if it has not begun"
        )
    return last


def _busy_cranes(plan: Plan) -> list[int]:
    """A spare crane has only a travel of no length, which says where it stands."""
    return sorted({step.crane for step in plan.steps if step.source != step.target})


def _step_number(block: Block, plan: Plan, mark: Mark, crane: int | None) -> int:
    steps = plan.steps
    if isinstance(mark, str):
        return _step_of(block, plan, mark, crane)
    require_number("the count of moves done", mark, 0, math.inf, whole=True)
    if mark > len(steps):
        raise InputError(f"{mark:,} moves cannot be done: the plan has only {len(steps):,}")
    if mark and crane not in (None, steps[mark - 1].crane):
        raise InputError(
            f"step {mark} is not crane {crane}'s but crane {steps[mark - 1].crane}'s: give the "
            "number that the step has in the driver's list, not a count"
        )
    return mark


def _step_of(block: Block, plan: Plan, name: str, crane: int | None) -> int:
    own = {
        seq: s for seq, s in enumerate(plan.steps, 1) if s.container and crane in (None, s.crane)
    }
    found = [seq for seq in own if own[seq].container == name]
    found = found or [seq for seq in own if loose_name(own[seq].container) == loose_name(name)]
    if not found:
        who = "the plan" if crane is None else f"crane {crane}"
        raise InputError(f"{who} has no move of the container {shown(name)}")
    if len(found) > 1:
        moves = "; ".join(f"{seq}, {_spelled(block, own[seq])}" for seq in found)
        raise InputError(f"{name} is moved more than once, so give the move's number: {moves}")
    return found[0]


def _require_waits_kept(block: Block, plan: Plan, progress: Progress) -> None:
    """No step is done before one that its driver's list says to wait for."""
    waits = waits_of(block, plan)
    for seq, step in progress.done.items():
        for other, awaited in waits[seq - 1].start_after.items():
            if awaited in progress.rest:
                raise InputError(
                    f"crane {step.crane} cannot have done step {seq} before crane {other} has "
                    f"done step {awaited}, which it must wait for: check how far each has come"
                )


def _spelled(block: Block, step: Step) -> str:
    def position(stack: Stack, tier: int) -> str:
        return block.spelling.position(block.name, *stack, tier)

    if not step.container:
        return f"a travel to bay {(step.target or step.source).bay}"
    target = position(step.target, step.target_tier or 1) if step.target else "its truck"
    return f"{step.container} from {position(step.source, step.source_tier)} to {target}"
