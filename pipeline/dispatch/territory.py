"""Which bays each crane can reach, and which are its own to look after."""

import math
from itertools import groupby

import numpy as np

from pipeline.pricing.trips import Array, Trips
from pipeline.yard.state import Yard


class Territory:
    """The masks go by the block's bays. A crane that is out of service bars what lies beyond it."""

    def __init__(self, yard: Yard, trips: Trips) -> None:
        bays, out = np.array(yard.site.bays), yard.site.cranes_out
        cranes = range(1, yard.settings.cranes + 1)
        self.working = [crane for crane in cranes if crane not in out]
        self.reach = {crane: _reach(yard, crane, bays) for crane in self.working}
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


def _reach(yard: Yard, crane: int, bays: Array) -> Array:
    low, high = -math.inf, math.inf
    for other in yard.site.cranes_out:
        edge = yard.rails.posts[other].place.bay + yard.rails.gap * (crane - other)
        low, high = (max(low, edge), high) if other < crane else (low, min(high, edge))
    reach: Array = (bays >= low) & (bays <= high)
    return reach
