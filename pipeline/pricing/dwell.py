"""What the traffic so far has shown of when containers leave."""

from dataclasses import dataclass, field, fields

import numpy as np

from pipeline.pricing.trips import Array
from pipeline.yard.durations import DAY, HOUR

# A truck that comes no further from its window than this is only early or late.
NEAR = 2 * HOUR
# Where each class of age begins. One more class follows, for containers of unknown age.
_AGES = HOUR * np.array([0, 8, 16, 24, 36, 48, 72, 96, 144, 240])
USUAL_AGES = np.append((_AGES[:-1] + _AGES[1:]) / 2, [_AGES[-1], np.nan])
_CLASSES = len(USUAL_AGES)
# Each first guess counts as so many trucks, so that a few odd ones do not overturn it.
_TRUST, _TRUST_BY_AGE = 12, 4
_USUAL_LEAD, _USUAL_SURPRISES = 12 * HOUR, 0.3
# A first guess at how busy a gate is in each two hours from midnight, and the trucks it counts as.
_USUAL_DAY = np.array([0.3, 0.3, 0.7, 1.4, 1.7, 1.7, 1.7, 1.6, 1.1, 0.7, 0.5, 0.3])
_TRUST_BY_HOUR = 5


def times_of_day(moments: Array) -> Array:
    indices: Array = (moments % DAY * len(_USUAL_DAY) // DAY).astype(np.intp)
    return indices


def age_classes(ages: Array) -> Array:
    """An unknown age is NaN."""
    return np.where(np.isnan(ages), len(_AGES), np.searchsorted(_AGES[1:], ages, side="right"))


@dataclass
class DwellStatistics:
    """Counts of a fixed size. A container is called for by its first booking, or by its truck."""

    # By class of age: how many were called for, and the seconds that all stood uncalled.
    calls: list[float] = field(default_factory=lambda: [0.0] * _CLASSES)
    standing: list[float] = field(default_factory=lambda: [0.0] * _CLASSES)
    # Calls by a truck with no booking, calls by a booking, and the notice that those gave.
    notices: list[float] = field(default_factory=lambda: [0.0] * 3)
    # Bookings that were kept, that were nearly kept, and that were missed.
    outcomes: list[float] = field(default_factory=lambda: [0.0] * 3)
    # By the time of day: the trucks that came with no booking, and the seconds watched.
    comers: list[float] = field(default_factory=lambda: [0.0] * len(_USUAL_DAY))
    watched: list[float] = field(default_factory=lambda: [0.0] * len(_USUAL_DAY))

    def add(self, other: "DwellStatistics") -> None:
        for counts in fields(self):
            pairs = zip(getattr(self, counts.name), getattr(other, counts.name), strict=True)
            setattr(self, counts.name, [own + more for own, more in pairs])

    def note_standing(self, ages: Array, seconds: float) -> None:
        for index, count in enumerate(np.bincount(age_classes(ages)).tolist()):
            self.standing[index] += count * seconds

    def note_call(self, age: float, lead: float | None) -> None:
        """`lead` is the notice that a booking gives, or None for a truck without one."""
        self.calls[int(age_classes(np.array(age)))] += 1
        self.notices[lead is not None] += 1
        self.notices[2] += max(0.0, lead or 0.0)

    def note_outcome(self, seconds_off: float) -> None:
        self.outcomes[(seconds_off > 0) + (seconds_off > NEAR)] += 1

    def note_comer(self, moment: float) -> None:
        self.comers[times_of_day(np.array(moment))] += 1

    def note_watched(self, start: float, seconds: float) -> None:
        self.watched[times_of_day(np.array(start))] += seconds

    def rhythm(self) -> Array:
        """By the time of day, how many times likelier than on average a truck is to come."""
        comers, watched = np.array(self.comers), np.array(self.watched)
        usual = watched * _USUAL_DAY
        expected = comers.sum() * usual / (usual.sum() + 1)
        rates: Array = _USUAL_DAY * (comers + _TRUST_BY_HOUR) / (expected + _TRUST_BY_HOUR)
        return rates / float(rates.mean())

    def call_rates(self, usual_stay: float) -> Array:
        """By class of age, the chance a second that a container is called for."""
        calls, standing = np.array(self.calls), np.array(self.standing)
        overall = (calls.sum() + _TRUST) / (standing.sum() + _TRUST * usual_stay)
        rates: Array = (calls + _TRUST_BY_AGE) / (standing + _TRUST_BY_AGE / overall)
        return rates

    def surprises(self) -> float:
        """The share of calls that are made by the truck itself."""
        unbooked, booked, _ = self.notices
        return (unbooked + _TRUST * _USUAL_SURPRISES) / (unbooked + booked + _TRUST)

    def lead(self) -> float:
        """The mean notice of a booking."""
        _, booked, notice = self.notices
        return (notice + _TRUST * _USUAL_LEAD) / (booked + _TRUST)

    def punctuality(self, off_slot: float, no_show: float) -> Array:
        """The chances that a booking is kept, nearly kept and missed."""
        guess = np.array([(1 - off_slot) * (1 - no_show), off_slot * (1 - no_show), no_show])
        counts: Array = np.array(self.outcomes) + 4 * _TRUST * guess
        return counts / float(counts.sum())
