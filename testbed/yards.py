"""Generated blocks, for tuning and for measuring scale."""

import random

from pipeline.yard.block import Block, Container, Stack
from pipeline.yard.layout import Layout, make_block


def random_block(name: str, bays: int, rows: int, tiers: int, containers: int, seed: int) -> Block:
    """Containers with distinct priorities, dropped on random stacks."""
    generator = random.Random(seed)
    stacks: dict[tuple[int, int], list[Container]] = {
        (bay, row): [] for bay in range(1, bays + 1) for row in range(1, rows + 1)
    }
    with_room = list(stacks)
    for priority in generator.sample(range(1, containers + 1), containers):
        index = generator.randrange(len(with_room))
        pile = stacks[with_room[index]]
        pile.append(Container(str(priority), priority))
        if len(pile) == tiers:
            with_room[index] = with_room[-1]
            with_room.pop()
    return make_block(name, stacks, Layout(max_tiers=tiers))


def lee_text(block: Block) -> str:
    """A block from `random_block` as a file in the Lee format."""
    count = block.containers
    lines = [f"{block.name} {len(block.bays)} {block.rows} {block.max_tiers} {count} {count}"]
    for bay in block.bays:
        for row in range(1, block.rows + 1):
            pile = block.stacks.get(Stack(bay, row), ())
            pairs = "".join(f" {unit.name} {unit.priority}" for unit in pile)
            lines.append(f"{bay} {row} {len(pile)}{pairs}")
    return "\n".join(lines) + "\n"


def level_bay(rows: int, height: int, seed: int) -> Block:
    """One bay of equal stacks with two tiers to spare, as Caserta, Voß and Sniedovich made them."""
    order = random.Random(seed).sample(range(1, rows * height + 1), rows * height)
    units = [Container(str(priority), priority) for priority in order]
    stacks = {(1, row + 1): units[row * height : (row + 1) * height] for row in range(rows)}
    return make_block(f"level {seed}", stacks, Layout(max_tiers=height + 2))


def working_block(seed: int) -> Block:
    """Ten narrow bays of two lengths, where most containers stay and the rest leave in groups."""
    generator = random.Random(seed)
    stacks: dict[tuple[int, int], list[Container]] = {}
    for bay in range(2, 22, 2):
        length = generator.choice([20, 40, 40])
        for row in range(1, 7):
            stacks[bay, row] = [
                Container(
                    f"{bay}-{row}-{tier}",
                    generator.randrange(30) if generator.random() < 0.42 else None,
                    length,
                )
                for tier in range(generator.choice([2, 3, 4, 4, 5, 5]))
            ]
    return make_block(f"working {seed}", stacks, Layout(max_tiers=5))
