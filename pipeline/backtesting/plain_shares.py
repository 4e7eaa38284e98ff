"""Which cranes work under a plain rule, and the bays that each looks after."""

from collections import defaultdict
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from pipeline.backtesting.ground import Ground, GroundCrane
from pipeline.yard.block import Stack
from pipeline.yard.durations import DAY
from pipeline.yard.rails import Span, crane_reaches

# A driver's last seconds are for parking.
_WIND_DOWN = 420


class Share(NamedTuple):
    bays: list[int]
    # How far the crane gets when the others give way.
    reach: Span


Shares = dict[GroundCrane, Share]


class Crews:
    def __init__(self, ground: Ground) -> None:
        self._ground, self._divided = ground, cache(self._divide)
        spells = (spell for crane in ground.cranes for spell in crane.hours)
        self._changes = {at for start, end in spells for at in (start, end - _WIND_DOWN)}

    def next_change(self, now: float) -> float | None:
        return min((now + ((at - now) % DAY or DAY) for at in self._changes), default=None)

    def shares(self, now: float) -> Shares:
        """Of the cranes that work."""
        crews, shares = defaultdict[str, list[GroundCrane]](list), Shares()
        for crane in sorted(self._ground.cranes, key=lambda crane: crane.place):
            crews[crane.block].append(crane)
        for block, crew in crews.items():
            parked = tuple(None if c.driver_seconds(now) > _WIND_DOWN else c.place for c in crew)
            shares |= {crew[n - 1]: share for n, share in self._divided(block, parked).items()}
        return shares

    def _divide(self, block: str, parked: tuple[Stack | None, ...]) -> dict[int, Share]:
        """Equal shares, as far as each crane can reach. `parked` has None for one that works."""
        yard, out = self._ground.yards[block], (n for n, place in enumerate(parked, 1) if place)
        site = replace(yard.site, crane_starts=parked, cranes_out=frozenset(out))
        reaches = crane_reaches(site, replace(yard.settings, cranes=len(parked)))
        shares = {number: Share([], reach) for number, reach in reaches.items()}
        for index, bay in enumerate(site.bays):
            if able := [number for number, reach in reaches.items() if reach.covers(bay)]:
                fair = list(shares)[((index + 1) * len(shares) - 1) // len(site.bays)]
                shares[min(max(fair, able[0]), able[-1])].bays.append(bay)
        return shares
