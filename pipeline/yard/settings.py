"""How one block is to be planned."""

from dataclasses import dataclass, field
from typing import Literal

from pipeline.yard.crane import MAX_FIGURE_SECONDS, Crane
from pipeline.yard.errors import require_choice, require_number

METHODS = ("search", "paper")
OBJECTIVES = ("time", "moves")
RELOCATIONS = ("block", "bay")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The method, its limits and the crane."""

    method: Literal["search", "paper"] = "search"
    objective: Literal["time", "moves"] = "time"
    relocations: Literal["block", "bay"] = "block"
    # Search seconds for each bay. A block gets that times its bays.
    time_limit: float = 3.0
    # Iterations for each bay, in place of the time limit. The plan then depends on the seed alone.
    iterations: int | None = None
    seed: int = 0
    # Counted against each relocation between bays while searching, but never as crane time.
    carry_penalty_seconds: float = 0.0
    crane: Crane = field(default_factory=Crane)

    def __post_init__(self) -> None:
        require_choice("method", self.method, METHODS)
        require_choice("objective", self.objective, OBJECTIVES)
        require_choice("relocations", self.relocations, RELOCATIONS)
        require_number("time_limit", self.time_limit, 0, 86_400)
        if self.iterations is not None:
            require_number("iterations", self.iterations, 0, 10**12, whole=True)
        require_number("seed", self.seed, 0, 2**63 - 1, whole=True)
        require_number("carry_penalty_seconds", self.carry_penalty_seconds, 0, MAX_FIGURE_SECONDS)
