"""Small weeks and terminals, and trials written by hand."""

from pipeline.backtesting.interface import prepare
from pipeline.backtesting.trials import Choices, Trial
from pipeline.reading.parsed import ReadOptions
from pipeline.reading.traffic.file import LogOptions
from pipeline.reading.traffic.log import BRINGING, Entry
from pipeline.yard.block import Container
from pipeline.yard.layout import Layout, make_block
from pipeline.yard.settings import Settings
from testbed.terminal import generate_terminal
from testbed.traffic import generate_week


def write_week(folder, **options):
    """Gives the command's arguments for it."""
    generate_week(**{"bays": 6, "days": 2} | options).write(folder)
    return folder, "--traffic", folder / "traffic.csv"


def write_terminal(folder, **options):
    generate_terminal(**{"bays": 6, "days": 1, "cranes": 2, "busy": 0.3} | options).write(folder)
    return folder, "--traffic", folder / "traffic.csv"


def trials_in(folder, **choices):
    log = folder / "traffic.csv"
    return prepare([folder], log, ReadOptions(), LogOptions(), Choices(**choices))[2]


def trial(policy, stacks, story, layout=None, **settings):
    """Stacks are strings of one-letter names. `story` has (time, kind, name), and any window."""
    piles = {stack: [Container(name) for name in names] for stack, names in stacks.items()}
    entries = [
        Entry(time, kind, name, line, Container(name) if kind in BRINGING else None, *window)
        for line, (time, kind, name, *window) in enumerate(story, 2)
    ]
    block = make_block("A", piles, layout or Layout(rows=3, max_tiers=3))
    return Trial(
        blocks=[(block, Settings(**settings))],
        policy=policy,
        setting=1,
        start=0,
        entries=entries,
    )
