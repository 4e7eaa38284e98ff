"""The errors that users are meant to read."""

import math


class YardplanError(Exception):
    """A fault whose message is complete without a traceback."""


class InputError(YardplanError):
    """A snapshot, work list, plan file or setting that cannot be used."""


class NoPlanError(YardplanError):
    """No legal plan was found. That does not prove that none exists."""


class IllegalPlanError(YardplanError):
    """A plan breaks a rule at move `seq`, counted from 1; None if it only ends too soon."""

    def __init__(self, message: str, seq: int | None = None) -> None:
        super().__init__(message)
        self.seq = seq


def require_number(
    name: str, value: object, lowest: float, highest: float, *, whole: bool = False
) -> None:
    """Refuse a setting that is not a finite number within its range."""
    if isinstance(value, bool) or not isinstance(value, int if whole else int | float):
        raise InputError(f"{name} must be a {'whole ' if whole else ''}number, not {value!r}")
    assert isinstance(value, int | float)
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value}")
    if value < lowest:
        raise InputError(f"{name} must be at least {lowest:,}, not {value}")
    if value > highest:
        raise InputError(f"{name} is {value}, over the limit of {highest:,}")


def require_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuse a setting that is none of its choices."""
    if value not in choices:
        raise InputError(f"{name} must be {' or '.join(choices)}, not {value!r}")
