"""Small weeks, and trials written by hand."""

from pipeline.backtesting.trials import Trial
from pipeline.reading.traffic.log import Entry
from pipeline.yard.block import Container
from pipeline.yard.layout import Layout, make_block
from pipeline.yard.settings import Settings
from testbed.traffic import generate_week


def write_week(folder, **options):
    """Gives the command's arguments for it."""
    generate_week(**{"bays": 6, "days": 2} | options).write(folder)
    return folder, "--traffic", folder / "traffic.csv"


def trial(policy, stacks, story, layout=None, **settings):
    """Stacks are strings of one-letter names. `story` has (time, kind, name), and any window."""
    piles = {stack: [Container(name) for name in names] for stack, names in stacks.items()}
    entries = [
        Entry(time, kind, name, line, Container(name) if kind == "delivery" else None, *window)
        for line, (time, kind, name, *window) in enumerate(story, 2)
    ]
    return Trial(
        block=make_block("A", piles, layout or Layout(rows=3, max_tiers=3)),
        settings=Settings(**settings),
        policy=policy,
        setting=1,
        start=0,
        entries=entries,
    )
