"""Seeded random numbers for kernels: the same on every machine, with one word of state."""

import numpy as np

from pipeline.search.shared.kernel import Array, inline

# Knuth's 64-bit linear congruential generator. Only its upper half is used.
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)


def make_dice(*seeds: int) -> Array:
    return np.random.SeedSequence(seeds).generate_state(1, np.uint64)


@inline
def _roll(dice: Array) -> int:
    dice[0] = dice[0] * _MULTIPLIER + _INCREMENT
    return np.int64(dice[0] >> np.uint64(32))  # type: ignore[return-value]


@inline
def below(dice: Array, count: int) -> int:
    """A whole number from 0 to `count` - 1."""
    return (_roll(dice) * count) >> 32


@inline
def fraction(dice: Array) -> float:
    """A number strictly between 0 and 1."""
    return (_roll(dice) + 0.5) / 2.0**32
