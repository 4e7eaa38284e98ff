"""Plans a container yard's work for the least crane time. These names are the Python interface."""

from importlib import import_module
from typing import TYPE_CHECKING

from pipeline.backtesting.interface import Backtest, backtest
from pipeline.dispatch.interface import read_terminal
from pipeline.dispatch.shift import Shift
from pipeline.reading.interface import read_blocks
from pipeline.replanning.replan import Replan, replan
from pipeline.search.shared.results import Solution
from pipeline.search.solve import plan_block
from pipeline.yard.block import Block, Container, Stack
from pipeline.yard.crane import Crane
from pipeline.yard.errors import IllegalPlanError, InputError, NoPlanError, YardplanError
from pipeline.yard.events import Event
from pipeline.yard.layout import Layout, make_block
from pipeline.yard.plan import Job, Move, Plan, Step
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings

if TYPE_CHECKING:
    from pipeline.actuals.calibration import Calibration, calibrate
    from pipeline.actuals.comparison import Actuals, compare_moves
    from pipeline.actuals.history import read_moves
    from pipeline.actuals.moves import ActualMove, Slot
    from pipeline.dispatch.dispatcher import Dispatcher
    from pipeline.dispatch.terminal import Terminal
    from pipeline.yard.terminal import TerminalLayout

# These need NumPy or pydantic, which most commands do not wait for.
_ON_DEMAND = {
    "ActualMove": "pipeline.actuals.moves",
    "Slot": "pipeline.actuals.moves",
    "Actuals": "pipeline.actuals.comparison",
    "compare_moves": "pipeline.actuals.comparison",
    "Calibration": "pipeline.actuals.calibration",
    "calibrate": "pipeline.actuals.calibration",
    "read_moves": "pipeline.actuals.history",
    "Dispatcher": "pipeline.dispatch.dispatcher",
    "Terminal": "pipeline.dispatch.terminal",
    "TerminalLayout": "pipeline.yard.terminal",
}

__all__ = [
    "ActualMove",
    "Actuals",
    "Backtest",
    "Block",
    "Calibration",
    "Container",
    "Crane",
    "Dispatcher",
    "Event",
    "IllegalPlanError",
    "InputError",
    "Job",
    "Layout",
    "Move",
    "NoPlanError",
    "Plan",
    "Replan",
    "Settings",
    "Shift",
    "Slot",
    "Solution",
    "Stack",
    "Step",
    "Terminal",
    "TerminalLayout",
    "YardplanError",
    "backtest",
    "calibrate",
    "compare_moves",
    "make_block",
    "plan_block",
    "read_blocks",
    "read_moves",
    "read_terminal",
    "replan",
    "replay",
]


def __getattr__(name: str) -> object:
    if name not in _ON_DEMAND:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_ON_DEMAND[name]), name)
