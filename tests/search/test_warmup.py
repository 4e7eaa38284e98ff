"""Packages of kernels are compiled once, in child processes."""

import os
import subprocess
import sys

# The paper's search is the quickest package to compile.
PROGRAM = """
from pipeline.search.warmup import compile_kernels
compile_kernels(print, ["paper"])
from pipeline.search.paper.tree import explore
print("loaded" if explore.stats.cache_hits else "compiled here")
from pipeline.search.rerouting.anneal import iterate
assert not iterate.signatures
"""


def test_a_child_compiles_once_and_only_for_the_packages_asked_for(tmp_path):
    def start():
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", PROGRAM], env=env, text=True)

    first = start()
    assert first.startswith("Compiling the search")
    assert first.endswith("loaded\n")
    assert start() == "loaded\n"
