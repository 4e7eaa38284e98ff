"""What the block stage starts from, and its account of the block's limit."""

from collections.abc import Callable

from pipeline.search.appraisal import with_bound
from pipeline.search.baselines import starting_plans
from pipeline.search.shared.ground import ceded_ground
from pipeline.search.shared.problem import Problem
from pipeline.search.shared.results import BayResult, Solution
from pipeline.search.stages.watch import Offer, Watch
from pipeline.yard.block import Block
from pipeline.yard.plan import Plan
from pipeline.yard.settings import Settings


class Stage:
    """The search of a whole block, with what its tasks have left of the limit."""

    def __init__(
        self, block: Block, settings: Settings, results: list[BayResult], watch: Watch
    ) -> None:
        self.block, self.settings, self.results, self.watch = block, settings, results, watch
        # What has been spent outside the stage's own budget.
        self._seconds = sum(result.search_seconds for result in results)
        self.iterations, bays = sum(result.iterations for result in results), len(block.bays)
        self.budget = watch.budget(
            settings.time_limit * bays - self._seconds,
            settings.iterations and max(0, settings.iterations * bays - self.iterations),
        )
        self.problem = Problem(block)
        # Both are for one crane: the block's baseline, and the best that its tasks' plans give.
        self.baseline, self.start = starting_plans(self.problem, settings, results, self.budget)
        # Getting here took a replay or two, which says how long the work after the search takes.
        self.budget.seconds -= self.budget.elapsed * (0.5 if settings.cranes == 1 else 1)
        # The bounds so far. Those of the bays add up only if none can lend another room or ground.
        adds_up = bays == 1 or (settings.relocations == "bay" and not ceded_ground(block))
        proved = sum(result.moves_lower_bound or 0 for result in results) if adds_up else 0
        self.fewest_moves = max(proved, block.moves_lower_bound)
        self.least_ms: int | None = None

    def ensure(self, share: float) -> None:
        """Leave the search this share of the block's limit, which a very short one would not."""
        sure = share * self.settings.time_limit * len(self.block.bays)
        self.budget.seconds = max(self.budget.seconds, self.budget.elapsed + sure)

    def solution(self, plan: Plan) -> Solution:
        """With the yardstick and the bounds, and with the time and iterations of both stages."""
        found = Solution(
            plan=plan,
            baseline_moves=self.baseline.moves,
            baseline_crane_seconds=self.baseline.crane_seconds,
            search_seconds=self._seconds + self.budget.elapsed,
            iterations=self.iterations + self.budget.spent,
        )
        return with_bound(found, self.settings, self.least_ms, self.fewest_moves)

    def offer(self, crane_ms: Callable[[], int], plan: Callable[[], Plan]) -> None:
        self.watch.take(Offer(lambda: crane_ms() / 1000, lambda: self.solution(plan())))
