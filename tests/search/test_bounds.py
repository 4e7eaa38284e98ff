"""Kernels check no index, so a slip would corrupt memory in silence. This run checks them all."""

import os
import subprocess
import sys


def test_no_kernel_steps_outside_its_arrays(request):
    tests = request.path.with_name("test_properties.py")
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", tests],
        env={**os.environ, "NUMBA_BOUNDSCHECK": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
