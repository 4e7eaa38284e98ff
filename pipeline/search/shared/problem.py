"""A block as flat arrays, and moves as rows of (container, source, target)."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pipeline.search.shared import separation
from pipeline.search.shared.ground import ceded_ground
from pipeline.search.shared.kernel import Array, record_type
from pipeline.yard.block import Block, Container, Stack
from pipeline.yard.plan import Move
from pipeline.yard.rules import bay_objection, cover_objection, hazard_of, kind_of

# The target of a retrieval.
TRUCK = -1
# The rank of a container that stays, and the earliest rank in an empty stack.
STAYS = 2**30
NOTHING = STAYS + 1

CONTAINER = record_type(
    rank="i4",  # its priority, renumbered from 0
    kind="u4",  # containers of one kind are alike to the stacking rules
    origin="u4",  # its stack in the snapshot
    level="u4",  # how many stand below it there; they are the containers just before it
    blocking="u1",
    fussy="u1",  # it may meet some kind that may not stand below it
    fragile="u1",  # it may meet some kind that may not stand above it
)
PILE = record_type(first="u4", height="u4", tiers="i4")


class YardArrays(NamedTuple):
    """What kernels know of a block. Stack number s is row s % rows of bay s // rows, from 0."""

    rows: int
    max_tiers: int
    containers: Array
    # Each stack's containers in the snapshot, and how high it may be built.
    piles: Array
    # By (kind, stack): the rules of geometry, bay length, ground, zones and segregation.
    accepts: Array
    # By (upper kind, lower kind): the rules that depend on what a stack holds at the time.
    covers: Array

    @property
    def tallest(self) -> int:
        """The most that a stack ever holds. A snapshot may stand higher than a plan may build."""
        return max(self.max_tiers, int(self.piles["height"].max()))


def as_plan(moves: Array) -> Array:
    """Records of moves as rows of (container, source, target)."""
    return np.column_stack([moves["container"], moves["source"], moves["target"]]).astype(np.int32)


class Problem:
    """A block, its arrays, and the translation of moves between them."""

    def __init__(self, block: Block) -> None:
        self.block = block
        self.units = list(block)
        self.stacks = [Stack(bay, row) for bay in block.bays for row in range(1, block.rows + 1)]
        self._stack_number = {stack: number for number, stack in enumerate(self.stacks)}
        self._unit_number = {unit.name: number for number, unit in enumerate(self.units)}
        # The block in which each class of dangerous goods keeps to the stacks that it is given.
        self.settled = separation.with_classes_apart(block)
        self.yard = self._build_yard()

    def encode(self, moves: Iterable[Move]) -> Array:
        unit, stack = self._unit_number, self._stack_number
        rows = [(unit[name], stack[at], stack[to] if to else TRUCK) for name, at, to in moves]
        return np.array(rows, np.int32).reshape(-1, 3)

    def decode(self, moves: Array) -> tuple[Move, ...]:
        stacks = self.stacks
        return tuple(
            Move(self.units[unit].name, stacks[at], None if to == TRUCK else stacks[to])
            for unit, at, to in moves.tolist()
        )

    def is_settled(self, moves: Array) -> bool:
        """Whether each class keeps to its stacks, so that no order of the moves mixes classes."""
        kept_out = self.settled.rules.kept_out
        return not kept_out or not any(
            self.units[unit].hazardous
            and self.stacks[to] in kept_out.get(hazard_of(self.units[unit]), ())
            for unit, _, to in moves[moves[:, 2] != TRUCK].tolist()
        )

    def _build_yard(self) -> YardArrays:
        block = self.block
        traits = [kind_of(block.rules, unit) for unit in self.units]
        by_kind = dict(zip(traits, self.units, strict=True))
        samples, numbers = list(by_kind.values()), {kind: n for n, kind in enumerate(by_kind)}
        covers = np.array(
            [[not cover_objection(block.rules, up, low) for low in samples] for up in samples],
            np.bool_,
        ).reshape(len(samples), len(samples))
        containers = self._containers()
        containers["kind"] = [numbers[kind] for kind in traits]
        welcome = self._welcome(samples)
        # Kinds that are kept to different bays, as lengths mostly are, need no watching.
        present = welcome.copy()
        present[containers["kind"], containers["origin"] // block.rows] = True
        clashes = ~covers & (welcome @ present.T)
        containers["fussy"] = clashes.any(axis=1)[containers["kind"]]
        containers["fragile"] = clashes.any(axis=0)[containers["kind"]]
        piles = np.zeros(len(self.stacks), PILE)
        piles["height"] = np.bincount(containers["origin"], minlength=len(piles))
        piles["tiers"] = [block.tiers_at(stack) for stack in self.stacks]
        bottoms = np.flatnonzero(containers["level"] == 0)
        piles["first"][containers["origin"][bottoms]] = bottoms
        return YardArrays(
            block.rows, block.max_tiers, containers, piles, self._accepts(samples, welcome), covers
        )

    def _containers(self) -> Array:
        turns, records = self.block.turns(), []
        for stack, pile in self.block.stacks.items():
            earliest, origin = NOTHING, self._stack_number[stack]
            for level, unit in enumerate(pile):
                rank = turns.get(unit.name, STAYS)
                records.append((rank, 0, origin, level, earliest < rank, 0, 0))
                earliest = min(earliest, rank)
        return np.array(records, CONTAINER)

    def _welcome(self, samples: list[Container]) -> Array:
        """By (kind, bay): whether the bay's lengths and zones admit it."""
        block = self.block
        by_bay = [[not bay_objection(block.rules, u, bay) for bay in block.bays] for u in samples]
        return np.array(by_bay, np.bool_).reshape(len(samples), len(block.bays))

    def _accepts(self, samples: list[Container], welcome: Array) -> Array:
        accepts = welcome.repeat(self.block.rows, axis=1)
        accepts[:, self._numbers(self.block.rules.closed | ceded_ground(self.block))] = False
        for kind, unit in enumerate(samples):
            barred = self.settled.rules.kept_out.get(hazard_of(unit), ()) if unit.hazardous else ()
            accepts[kind, self._numbers(barred)] = False
        return accepts

    def _numbers(self, stacks: Iterable[Stack]) -> list[int]:
        return [self._stack_number[stack] for stack in stacks if stack in self._stack_number]
