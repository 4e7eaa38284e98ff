"""Ctrl-C, made to arrive whatever the code that it falls into does with it."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def heeding_ctrl_c() -> Iterator[None]:
    """After Ctrl-C this ends in KeyboardInterrupt. It is for the main thread.

    Python drops one that falls into a callback from C or into a finaliser, as it may while kernels
    load. A library that is broken off half-way may raise some other error as it tidies up.
    """
    heard, earlier, report = False, signal.getsignal(signal.SIGINT), sys.unraisablehook

    def hear(*_: Any) -> None:
        nonlocal heard
        heard = True
        raise KeyboardInterrupt

    if earlier is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, hear)
    sys.unraisablehook = lambda dropped: None if heard else report(dropped)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, earlier)
        sys.unraisablehook = report
        if heard:
            raise KeyboardInterrupt
