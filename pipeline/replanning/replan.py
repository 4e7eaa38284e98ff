"""`replan`: the rest of a plan, after some of its steps and whatever else has happened."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from pipeline.replanning.bounds import with_parents_bounds
from pipeline.replanning.changes import moves_changed
from pipeline.replanning.orders import with_first
from pipeline.replanning.outages import (
    reaches,
    require_reach,
    stranded_phrases,
    stranded_warnings,
    with_stranded,
)
from pipeline.replanning.progress import (
    Done,
    order_warnings,
    progress_words,
    read_progress,
    with_cranes_placed,
)
from pipeline.replanning.situation import Situation
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.results import Solution
from pipeline.yard.block import Block
from pipeline.yard.crane import milliseconds
from pipeline.yard.errors import IllegalPlanError, InputError
from pipeline.yard.events import Event
from pipeline.yard.plan import Move, Plan, Step
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings

# For the whole block, however many bays it has: someone is waiting for the answer.
DEFAULT_SECONDS = 1.0
# The part of the search's limit that the lower bound gets besides.
_BOUND_SHARE = 0.15


@dataclass(frozen=True, kw_only=True)
class Replan:
    """The moves still to make, with the block and the settings that they are legal for."""

    block: Block
    settings: Settings
    solution: Solution
    # The lines added, struck out or altered in what was left of the drivers' lists.
    moves_changed: int
    # The new plan's crane time, less that of what was left of the old one.
    extra_crane_seconds: float
    # A phrase for each event.
    events: tuple[str, ...]
    warnings: tuple[str, ...]
    # How much longer each phase lasts than it would have. None unless housekeeping was left.
    extra_night_seconds: float | None = None
    extra_day_seconds: float | None = None
    # How much later the last step ends. None with one crane.
    extra_makespan_seconds: float | None = None
    # Each crane's last step done in the old plan, and its next, in words.
    last_done: tuple[str, ...] = ()
    moves_done: int = 0

    @property
    def plan(self) -> Plan:
        return self.solution.plan


@dataclass(frozen=True)
class _Rest:
    """What was left of the old plan, on a clock that starts with its first step."""

    housekeeping: Sequence[Step]
    day: Sequence[Step]
    # The old clock at that moment.
    since_ms: int

    @classmethod
    def of(cls, plan: Plan, steps: dict[int, Step]) -> "_Rest":
        since = min((step.start_seconds for step in steps.values()), default=0)

        def from_now(step: Step) -> Step:
            start, end = (round(at - since, 3) for at in (step.start_seconds, step.end_seconds))
            return step._replace(start_seconds=start, end_seconds=end)

        last = plan.housekeeping_steps
        housekeeping = [from_now(step) for seq, step in steps.items() if seq <= last]
        day = [from_now(step) for seq, step in steps.items() if seq > last]
        if not any(step.container for step in housekeeping):
            housekeeping, day = [], housekeeping + day
        return cls(housekeeping, day, milliseconds(since))

    @property
    def steps(self) -> list[Step]:
        return [*self.housekeeping, *self.day]


def replan(
    block: Block,
    plan: Plan | Solution,
    settings: Settings | None = None,
    *,
    done: Done,
    events: Iterable[Event] = (),
    time_limit: float | None = None,
    iterations: int | None = None,
) -> Replan:
    """Plan again after the steps up to `done` and then the events, changing little.

    `done` is the number of the last step done, or its container: for several cranes, a mapping
    with one for each. The two limits are for each bay, and those of `settings` play no part.
    """
    settings = settings or Settings()
    parent, plan = (plan, plan.plan) if isinstance(plan, Solution) else (None, plan)
    jobs = (step.job if plan.cranes > 1 else step.move for step in plan.steps)
    plan = replay(block, jobs, settings, housekeeping_moves=plan.housekeeping_moves)
    start = with_cranes_placed(block, plan)
    progress = read_progress(start, plan, done)
    try:
        now = Situation(start, settings).after_jobs(step.job for step in progress.done.values())
    except IllegalPlanError as error:
        cause = f"the cranes cannot have come just that far, as one step shows: {error}"
        raise InputError(cause) from None
    for event in events:
        now = now.after_event(event)
    old = _Rest.of(plan, progress.rest)
    kept = replace(old, housekeeping=()) if now.housekeeping_is_over else old
    left_ms = milliseconds(60 * settings.housekeeping) - old.since_ms
    settings = replace(
        settings,
        housekeeping=left_ms / 60_000 if kept.housekeeping and not now.queue else 0.0,
        time_limit=DEFAULT_SECONDS / len(block.bays) if time_limit is None else time_limit,
        iterations=iterations,
    )
    block = _block_to_plan(now)
    settings, solution = _solve(start, block, settings, old.steps, kept, now.queue)
    if parent and parent.plan == plan:
        solution = with_parents_bounds(start, parent, len(progress.done), block, solution, settings)
    new = solution.plan
    longer = _extra(new.steps, old.steps)
    housekeeping_longer = _extra(new.steps[: new.housekeeping_steps], old.housekeeping)
    return Replan(
        block=block,
        settings=settings,
        solution=solution,
        moves_changed=moves_changed(old.steps, new.steps),
        extra_crane_seconds=(_working_ms(new.steps) - _working_ms(old.steps)) / 1000,
        extra_night_seconds=housekeeping_longer / 1000 if old.housekeeping else None,
        extra_day_seconds=(longer - housekeeping_longer) / 1000 if old.housekeeping else None,
        extra_makespan_seconds=longer / 1000 if plan.cranes > 1 else None,
        last_done=progress_words(start, plan, progress),
        moves_done=sum(bool(step.container) for step in progress.done.values()),
        events=now.phrases + stranded_phrases(block),
        warnings=(
            *order_warnings(start, progress),
            *now.warnings,
            *stranded_warnings(block, settings),
            *_housekeeping_warnings(plan, _moves(kept.housekeeping), new, now),
        ),
    )


def kernels_for(settings: Settings) -> tuple[str, ...]:
    """The packages of kernels that a replan uses."""
    from pipeline.search.warmup import packages_for

    if settings.cranes > 1:
        # The day may have to be planned afresh.
        return tuple(packages_for(settings.cranes))
    # Housekeeping that counts moves is refilled with the help of the exact search.
    return ("rerouting", "bound", "day") + ("exact",) * (settings.objective == "moves")


def _block_to_plan(now: Situation) -> Block:
    if len(now.block.cranes_out) == now.settings.cranes:
        raise InputError("with every crane out of service, none is left to plan for")
    for name in now.queue:
        require_reach(now.block, now.settings, name, now.find(name)[0])
    return with_stranded(with_first(now.block, now.queue) if now.queue else now.block, now.settings)


def _solve(
    start: Block,
    block: Block,
    settings: Settings,
    old: Sequence[Step],
    kept: _Rest,
    queue: Sequence[str],
) -> tuple[Settings, Solution]:
    """`start` is the old plan's block, and `kept` is `old` without housekeeping that is over."""
    # Imported here so that importing the package does not load Numba.
    from pipeline.replanning.one_crane import Reviser
    from pipeline.replanning.several_cranes import CranesReviser
    from pipeline.search.appraisal import appraise
    from pipeline.search.warmup import compile_kernels

    compile_kernels(packages=kernels_for(settings))
    bays = len(block.bays)
    limits = settings.time_limit * bays, settings.iterations and settings.iterations * bays
    budget = Budget(*limits)
    is_crane_back = bool(start.cranes_out - block.cranes_out)
    must_change = (kept.housekeeping and queue) or is_crane_back
    plan = None if must_change else _as_it_was(block, settings, kept)
    settings = settings if plan else replace(settings, method="search")
    if settings.cranes > 1:
        cranes = CranesReviser(block, settings, old, queue)
        afresh = reaches(start, settings) != cranes.reaches
        if plan:
            plan = cranes.retime(plan)
        else:
            plan = cranes.mend(kept.housekeeping, kept.day, budget, afresh=afresh)
    elif plan is None:
        reviser = Reviser(block, settings, old, queue)
        plan = reviser.mend(_moves(kept.housekeeping), _moves(kept.day), budget)
    # The parent has claimed the search's saving already, so a replan is its own baseline.
    solution = Solution(
        plan=plan,
        baseline_moves=plan.moves,
        baseline_crane_seconds=plan.crane_seconds,
        search_seconds=budget.elapsed,
        iterations=budget.spent,
    )
    return settings, appraise(block, settings, solution, Budget(*limits).part(_BOUND_SHARE))


def _as_it_was(block: Block, settings: Settings, rest: _Rest) -> Plan | None:
    """The old steps, if they are still legal. A driver is not given a new list without need."""
    jobs = (step.job if settings.cranes > 1 else step.move for step in rest.steps)
    try:
        return replay(block, jobs, settings, housekeeping_moves=len(_moves(rest.housekeeping)))
    except IllegalPlanError:
        return None


def _moves(steps: Sequence[Step]) -> list[Move]:
    return [step.move for step in steps if step.container]


def _working_ms(steps: Sequence[Step]) -> int:
    return sum(step.duration_ms for step in steps)


def _extra(new: Sequence[Step], old: Sequence[Step]) -> int:
    """The milliseconds by which the new steps end later."""
    ends = [max((step.end_seconds for step in steps), default=0) for steps in (new, old)]
    return milliseconds(ends[0]) - milliseconds(ends[1])


def _housekeeping_warnings(
    old: Plan, housekeeping: Sequence[Move], new: Plan, now: Situation
) -> tuple[str, ...]:
    if now.housekeeping_is_over and not old.housekeeping_moves:
        return ("`end-night` drops nothing: the old plan has no move in the phase `housekeeping`",)
    if housekeeping and now.queue:
        return (
            "a truck came during the housekeeping, whose remaining moves now follow it in the "
            "phase `day`. To drop them, repeat this replan from the old plan and add `end-night`",
        )
    if (fewer := (left := len(housekeeping)) - new.housekeeping_moves) > 0:
        return (f"the housekeeping is shorter by {fewer:,} of its {left:,} remaining moves",)
    return ()
