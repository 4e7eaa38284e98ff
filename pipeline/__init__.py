"""The implementation of yardplan. Every module under this package is internal.

Programs import the names below from `yardplan`, or from here, which gives the same objects.
"""

from pipeline.backtesting.interface import Backtest, backtest
from pipeline.dispatch.dispatcher import Dispatcher
from pipeline.reading.interface import read_blocks
from pipeline.search.shared.results import Solution
from pipeline.search.solve import plan_block
from pipeline.shift.replanning import Replan, replan
from pipeline.shift.serving import Shift
from pipeline.yard.block import Block, Container, Stack
from pipeline.yard.crane import Crane
from pipeline.yard.errors import IllegalPlanError, InputError, NoPlanError, YardplanError
from pipeline.yard.events import Event
from pipeline.yard.layout import Layout, make_block
from pipeline.yard.plan import Job, Move, Plan, Step
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings

__all__ = [
    "Backtest",
    "Block",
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
    "Solution",
    "Stack",
    "Step",
    "YardplanError",
    "backtest",
    "make_block",
    "plan_block",
    "read_blocks",
    "replan",
    "replay",
]
