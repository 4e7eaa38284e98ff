"""Packages of kernels are compiled once, in child processes, and again if the cache is damaged."""

import os
import subprocess
import sys

# The paper's search is the quickest package to compile.
PROGRAM = """
import sys
from pipeline.search.warmup import compile_kernels
compile_kernels(print, ["paper"])
from pipeline.search.paper.tree import explore
print("loaded" if explore.stats.cache_hits else "compiled here")
assert "pipeline.search.rerouting" not in sys.modules
"""


def test_a_damaged_cache_is_mended_by_a_child_and_only_for_the_packages_asked_for(tmp_path):
    def start():
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", PROGRAM], env=env, text=True)

    first = start()
    assert first.startswith("Compiling the search")
    assert first.endswith("loaded\n")
    assert start() == "loaded\n"

    (data,) = tmp_path.rglob("*.nbc")
    data.write_bytes(data.read_bytes()[:1000])
    assert start() == first
