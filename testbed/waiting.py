"""Polling with a deadline, in place of fixed sleeps."""

import time
from collections.abc import Callable
from typing import TypeVar

Value = TypeVar("Value")


def wait_until(
    condition: Callable[[], Value | None],
    what: str = "the condition",
    *,
    timeout: float = 60,
    interval: float = 0.05,
) -> Value:
    """Return the condition's first true value, or fail once `timeout` seconds have passed."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting for {what} after {timeout:g} s")
        time.sleep(interval)
    return value
