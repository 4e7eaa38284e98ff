"""`replan`: the rest of a plan, after some of its moves and whatever else has happened."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from pipeline.search.shared.budget import Budget
from pipeline.search.shared.results import Solution
from pipeline.shift.changes import moves_changed
from pipeline.shift.orders import with_first
from pipeline.shift.situation import Situation
from pipeline.yard.block import Block
from pipeline.yard.crane import milliseconds
from pipeline.yard.errors import IllegalPlanError, InputError, require_number
from pipeline.yard.events import Event
from pipeline.yard.plan import Move, Plan
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings

# For the whole block, however many bays it has: someone is waiting for the answer.
DEFAULT_SECONDS = 1.0
# The part of the search's limit that the lower bound gets besides.
_BOUND_SHARE = 0.15
# The packages of kernels that a replan uses.
KERNELS = ("rerouting", "bound", "day")


@dataclass(frozen=True, kw_only=True)
class Replan:
    """The moves still to make, with the block and the settings that they are legal for."""

    block: Block
    settings: Settings
    solution: Solution
    # The lines added, struck out or altered in what was left of the old plan.
    moves_changed: int
    # The new plan's crane time, less that of what was left of the old one.
    extra_crane_seconds: float
    # A phrase for each event.
    events: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def plan(self) -> Plan:
        return self.solution.plan


def replan(
    block: Block,
    plan: Plan | Solution,
    settings: Settings | None = None,
    *,
    done: int,
    events: Iterable[Event] = (),
    time_limit: float | None = None,
    iterations: int | None = None,
) -> Replan:
    """Plan again after the first `done` moves and then the events, changing little.

    The two limits are for each bay, and those of `settings` play no part.
    """
    settings = settings or Settings()
    plan = plan.plan if isinstance(plan, Solution) else plan
    moves = [step.move for step in plan.steps]
    plan = replay(block, moves, settings, housekeeping_moves=plan.housekeeping_moves)
    require_number("the count of moves done", done, 0, float("inf"), whole=True)
    if done > plan.moves:
        raise InputError(f"{done:,} moves cannot be done: the plan has only {plan.moves:,}")
    now = Situation(block).after_steps(plan.steps[:done], settings)
    for event in events:
        now = now.after_event(event)
    block = with_first(now.block, now.queue) if now.queue else now.block
    night = [] if now.night_is_over else moves[done : plan.housekeeping_moves]
    ends_nothing = now.night_is_over and not plan.housekeeping_moves
    day, old = moves[max(done, plan.housekeeping_moves) :], moves[done:]
    spent = plan.steps[done - 1].end_seconds if done else 0.0
    night_ms = milliseconds(60 * settings.housekeeping) - milliseconds(spent)
    settings = replace(
        settings,
        housekeeping=night_ms / 60_000 if night and not now.queue else 0.0,
        time_limit=DEFAULT_SECONDS / len(block.bays) if time_limit is None else time_limit,
        iterations=iterations,
    )
    settings, solution = _solve(block, settings, old, night, day, now.queue)
    new = solution.plan
    return Replan(
        block=block,
        settings=settings,
        solution=solution,
        moves_changed=moves_changed(old, [step.move for step in new.steps]),
        extra_crane_seconds=round(new.crane_seconds - (plan.crane_seconds - spent), 3) + 0.0,
        events=now.phrases,
        warnings=now.warnings + _night_warnings(night, new, now.queue, ends_nothing),
    )


def _solve(
    block: Block,
    settings: Settings,
    old: Sequence[Move],
    night: Sequence[Move],
    day: Sequence[Move],
    queue: Sequence[str],
) -> tuple[Settings, Solution]:
    # Imported here so that importing the package does not load Numba.
    from pipeline.search.appraisal import appraise
    from pipeline.search.warmup import compile_kernels
    from pipeline.shift.mending import Mender

    # A night that counts moves is refilled with the help of the exact search.
    compile_kernels(packages=KERNELS + ("exact",) * (settings.objective == "moves"))
    bays, iterations = len(block.bays), 0
    limits = settings.time_limit * bays, settings.iterations and settings.iterations * bays
    budget = Budget(*limits)
    plan = None if night and queue else _as_it_was(block, settings, night, day)
    if plan is None:
        settings = replace(settings, method="search")
        mender = Mender(block, settings, old, queue)
        plan, iterations = mender.mend(night, day, budget), mender.iterations
    solution = Solution(
        plan=plan,
        baseline_moves=plan.moves,
        baseline_crane_seconds=plan.crane_seconds,
        search_seconds=budget.elapsed,
        iterations=iterations,
    )
    return settings, appraise(block, settings, solution, Budget(*limits).part(_BOUND_SHARE))


def _as_it_was(
    block: Block, settings: Settings, night: Sequence[Move], day: Sequence[Move]
) -> Plan | None:
    """The old moves, if they are still legal. A driver is not given a new list without need."""
    try:
        return replay(block, [*night, *day], settings, housekeeping_moves=len(night))
    except IllegalPlanError:
        return None


def _night_warnings(
    night: Sequence[Move], new: Plan, queue: Sequence[str], ends_nothing: bool
) -> tuple[str, ...]:
    if ends_nothing:
        return ("`end-night` drops nothing: the old plan has no move in the phase `housekeeping`",)
    if night and queue:
        return (
            "a truck came during the housekeeping, whose remaining moves now follow it in the "
            "phase `day`. To drop them, repeat this replan from the old plan and add `end-night`",
        )
    if (fewer := len(night) - new.housekeeping_moves) > 0:
        return (f"the housekeeping is shorter by {fewer:,} of its {len(night):,} remaining moves",)
    return ()
