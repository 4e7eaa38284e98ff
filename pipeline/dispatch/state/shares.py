"""Which of a block's bays each crane can reach, and which are its share to look after."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby

import numpy as np

from pipeline.pricing.trips import Array
from pipeline.yard.block import Block, Stack
from pipeline.yard.rails import Span, crane_reaches
from pipeline.yard.settings import Settings


class Shares:
    """The masks go by the block's bays. A crane that does not work bars what lies beyond it."""

    def __init__(self, block: Block, settings: Settings, standing: Mapping[int, int]) -> None:
        """`standing` has the bay of each crane that does not work."""
        places = tuple(Stack(standing.get(n, 0), 0) for n in range(1, settings.cranes + 1))
        block = replace(block, crane_starts=places, cranes_out=frozenset(standing))
        bays = np.array(block.bays)
        self.spans: dict[int, Span] = crane_reaches(block, settings)
        self.reach = {c: (low <= bays) & (bays <= high) for c, (low, high) in self.spans.items()}
        self.share: dict[int, Array] = {}
        for works, group in groupby(range(1, settings.cranes + 1), self.reach.__contains__):
            if works:
                self._divide(list(group))

    def apart(self, between: Array, bonus: float) -> Array:
        """From bay to bay, the trip between two trucks. Those of two cranes are in no crane's way,
        and so count as nearer than most.
        """
        same = np.zeros(between.shape, bool)
        for share in self.share.values():
            same |= share[:, None] & share
        return np.where(same, between, between[same].mean() - bonus) if same.any() else between

    def _divide(self, neighbours: list[int]) -> None:
        shared = np.flatnonzero(np.any([self.reach[crane] for crane in neighbours], axis=0))
        for crane, own in zip(neighbours, np.array_split(shared, len(neighbours)), strict=True):
            self.share[crane] = np.isin(np.arange(len(self.reach[crane])), own) & self.reach[crane]
