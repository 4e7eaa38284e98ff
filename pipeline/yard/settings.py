"""How one block is to be planned."""

from dataclasses import dataclass, field
from typing import Literal

from pipeline.yard.crane import MAX_FIGURE_SECONDS, Crane
from pipeline.yard.errors import InputError, require_choice, require_number

METHODS = ("search", "paper")
OBJECTIVES = ("time", "moves")
RELOCATIONS = ("block", "bay")
ARRIVALS = ("slots", "in-order")
MAX_HOUSEKEEPING_MINUTES = 24 * 60
MAX_CRANES = 8
MAX_CRANE_GAP = 1_000
MAX_RUN_OFF_BAYS = 10_000


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The method, its limits and the cranes."""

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
    # The minutes of crane time that the housekeeping before the day may take, if any.
    housekeeping: float = 0.0
    # How trucks come. The two chances apply to "slots" alone.
    arrivals: Literal["slots", "in-order"] = "slots"
    # The chance that a truck comes one or two slots early or late, and that it does not come.
    off_slot: float = 0.0
    no_show: float = 0.0
    # The cranes on the block's rails, and the bay numbers that must lie between any two.
    cranes: int = 1
    crane_gap: int | None = None
    # The bay numbers that a crane may run beyond each end of the block, to give way to another.
    run_off_bays: int = 0
    # The minutes that a truck may wait before a dispatcher serves it ahead of quicker ones.
    patience: float = 20.0
    # Whether a truck may be kept waiting for relocations that only later trucks need.
    errands: bool = True

    def __post_init__(self) -> None:
        require_choice("method", self.method, METHODS)
        require_choice("objective", self.objective, OBJECTIVES)
        require_choice("relocations", self.relocations, RELOCATIONS)
        require_number("time_limit", self.time_limit, 0, 86_400)
        if self.iterations is not None:
            require_number("iterations", self.iterations, 0, 10**12, whole=True)
        require_number("seed", self.seed, 0, 2**63 - 1, whole=True)
        require_number("carry_penalty_seconds", self.carry_penalty_seconds, 0, MAX_FIGURE_SECONDS)
        require_number("housekeeping", self.housekeeping, 0, MAX_HOUSEKEEPING_MINUTES)
        require_choice("arrivals", self.arrivals, ARRIVALS)
        require_number("off_slot", self.off_slot, 0, 1)
        require_number("no_show", self.no_show, 0, 1)
        require_number("patience", self.patience, 0, 24 * 60)
        if not isinstance(self.errands, bool):
            raise InputError(f"errands must be true or false, not {self.errands!r:.80}")
        require_number("cranes", self.cranes, 1, MAX_CRANES, whole=True)
        require_number("run_off_bays", self.run_off_bays, 0, MAX_RUN_OFF_BAYS, whole=True)
        if self.crane_gap is not None:
            require_number("crane_gap", self.crane_gap, 1, MAX_CRANE_GAP, whole=True)
        elif self.cranes > 1:
            raise InputError(
                f"{self.cranes} cranes need a safety gap, which is never assumed: give the bay "
                "numbers that must lie between them as --crane-gap, or crane_gap in the config"
            )
        if self.housekeeping and self.method == "paper":
            raise InputError(
                "the method `paper` cannot plan housekeeping: use the method `search`, "
                "or set housekeeping to 0"
            )
