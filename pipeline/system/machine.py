"""This machine's cores, and its faults as against those of the block that it was planning."""

import errno
import math
import mmap
import os
import socket
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

from pipeline.system.environment import cause

# More than a task needs to begin. It is mapped and never touched, so it costs no time.
_SPARE_BYTES = 64 << 20
_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)
_CONTAINER_QUOTA = Path("/sys/fs/cgroup/cpu.max")


def usable_cores() -> int:
    """A limit in seconds buys less search if more tasks run than there are cores to run them."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):
        quota, period = map(int, _CONTAINER_QUOTA.read_text().split())
        cores = min(cores or 1, math.ceil(quota / period))
    return cores or 1


class MachineFault(Exception):
    """Another machine may well succeed. The arguments are the fault, and whether it is a disk's."""


def machine_fault(error: BaseException) -> MachineFault | None:
    """The machine's fault, if the error is one, or comes while the machine has one."""
    if isinstance(error, MachineFault):
        return error
    lacks_threads = isinstance(error, RuntimeError) and "start new thread" in str(error)
    # A search opens no file and loads no module, so no block can be the cause of these.
    if isinstance(error, MemoryError | OSError | ImportError) or lacks_threads:
        return as_fault(error)
    return present_fault()


def present_fault(*, disk: bool = False) -> MachineFault | None:
    """Try a thread, some memory and two files. A worker may have no disk, so that only if asked."""
    try:
        thread = threading.Thread(target=int)
        thread.start()
        thread.join()
        mmap.mmap(-1, _SPARE_BYTES, flags=mmap.MAP_PRIVATE).close()
        for end in socket.socketpair():
            end.close()
        if disk:
            with tempfile.TemporaryFile() as file:
                file.write(bytes(1 << 16))
    except (MemoryError, OSError, RuntimeError) as error:
        return as_fault(error)
    return None


def as_fault(error: BaseException) -> MachineFault:
    kind, words = type(error).__name__, cause(error)
    # In ASCII, which a database of any encoding can store.
    text = (kind if words == kind else f"{kind}: {words}").encode("ascii", "backslashreplace")
    return MachineFault(text.decode(), getattr(error, "errno", None) in _DISK_FAULTS)
