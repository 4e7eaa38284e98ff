"""Small blocks, written as text."""

from pipeline.yard.block import Container, Stack
from pipeline.yard.layout import Layout, make_block
from pipeline.yard.plan import Move


def unit(word):
    """'a3' is container a with priority 3, 'a' one that stays; traits follow: 'a3/40/reefer'.

    An IMDG class has a point in it: 'a/5.1', 'a/3.'.
    """
    label, *traits = word.split("/")
    name = label.rstrip("0123456789")
    return Container(
        name,
        int(label[len(name) :]) if label != name else None,
        next((int(trait) for trait in traits if trait.isdigit()), None),
        **{trait: True for trait in traits if trait.isalpha()},
        imdg_classes=tuple(trait.rstrip(".") for trait in traits if "." in trait),
    )


def sketch(bays, /, **layout):
    """A block from {bay: 'a1 b2 | c3 | '}: stacks between bars, each bottom first."""
    stacks = {
        (bay, row): [unit(word) for word in pile.split()]
        for bay, piles in bays.items()
        for row, pile in enumerate(piles.split("|"), 1)
    }
    return make_block("B", stacks, Layout(**layout))


def move(container, source, target=None):
    return Move(container, Stack(*source), target and Stack(*target))
