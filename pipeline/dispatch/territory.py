"""Which bays each crane can reach, and which are its own to look after."""

from itertools import groupby

import numpy as np

from pipeline.pricing.trips import Array, Trips
from pipeline.replanning.outages import reaches
from pipeline.yard.state import BlockState


class Territory:
    """The masks go by the block's bays. A crane that is out of service bars what lies beyond it."""

    def __init__(self, yard: BlockState, trips: Trips) -> None:
        bays, out = np.array(yard.site.bays), yard.site.cranes_out
        cranes = range(1, yard.settings.cranes + 1)
        reached = reaches(yard.site, yard.settings)
        self.working = list(reached)
        self.reach = {crane: np.isin(bays, list(own)) for crane, own in reached.items()}
        self.zone: dict[int, Array] = {}
        for is_out, group in groupby(cranes, out.__contains__):
            if not is_out:
                self._share(list(group))
        self._between = trips.between

    def apart(self, bonus: float) -> Array:
        """From bay to bay, the trip between two trucks. Those of two cranes are in no crane's way,
        and so count as nearer than most.
        """
        same = np.zeros(self._between.shape, bool)
        for zone in self.zone.values():
            same |= zone[:, None] & zone
        if not same.any():
            return self._between
        return np.where(same, self._between, self._between[same].mean() - bonus)

    def _share(self, neighbours: list[int]) -> None:
        shared = np.flatnonzero(np.any([self.reach[crane] for crane in neighbours], axis=0))
        for crane, share in zip(neighbours, np.array_split(shared, len(neighbours)), strict=True):
            self.zone[crane] = np.isin(np.arange(len(self.reach[crane])), share) & self.reach[crane]
