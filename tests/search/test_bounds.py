"""Kernels check no index, so a slip would corrupt memory in silence. This run checks them all."""

import os
import subprocess
import sys
from pathlib import Path

from pipeline import search
from pipeline.search.exercises import EXERCISES

# For each package of kernels, quick tests that lead it through odd yards.
ODD_YARDS = {
    "bound": ["bound/test_valid.py"],
    "cranes": ["cranes/test_plans.py::test_cranes_start_where_they_stand"],
    "day": ["day"],
    "exact": ["exact"],
    "paper": ["test_properties.py::test_plans_are_legal_and_never_above_the_baseline"],
    "rerouting": [
        "test_properties.py::test_tiny_yards_get_their_optimum",
        "housekeeping/test_planning.py::test_odd_yards_get_legal_housekeeping_that_never_makes_the_day_worse",
    ],
}
# Compiling is most of this run, so it optimises less. At level 0 Numba could not cache the result.
CHECKED = {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "1", "YARDPLAN_BOUND_CASES": "40"}


def test_no_package_of_kernels_is_left_out():
    sources = Path(search.__file__).parent.rglob("*.py")
    packages = {path.parent.name for path in sources if "@kernel" in path.read_text()}
    assert packages == set(EXERCISES) == set(ODD_YARDS)


def test_no_kernel_steps_outside_its_arrays(request):
    tests = [request.path.parent / test for tests in ODD_YARDS.values() for test in tests]
    # The warm-up compiles the packages side by side, where the tests would take them one by one.
    warm_up = "from pipeline.search.warmup import compile_kernels; compile_kernels()"
    for arguments in (["-c", warm_up], ["-m", "pytest", "-q", "-p", "no:cacheprovider", *tests]):
        done = subprocess.run(
            [sys.executable, *arguments], env=os.environ | CHECKED, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
