"""Plans a container yard's work for the least crane time. These names are the Python interface."""

from pipeline.actuals.calibration import Calibration, calibrate
from pipeline.actuals.comparison import Actuals, compare_moves
from pipeline.actuals.history import read_moves
from pipeline.actuals.moves import ActualMove, Slot
from pipeline.backtesting.interface import Backtest, backtest
from pipeline.dispatch.dispatcher import Dispatcher
from pipeline.dispatch.interface import read_terminal
from pipeline.dispatch.shift import Shift
from pipeline.dispatch.terminal import Terminal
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
from pipeline.yard.terminal import TerminalLayout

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
