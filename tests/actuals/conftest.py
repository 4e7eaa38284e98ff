from dataclasses import replace

import pytest

from pipeline.search.solve import plan_block
from pipeline.yard.settings import Settings
from testbed.yards import working_block


@pytest.fixture(scope="package")
def day(kernels):
    """Three blocks with their plans: some 550 moves."""
    blocks = [replace(working_block(seed), name=f"B{seed}") for seed in range(3)]
    return [
        (block, Settings(), plan_block(block, Settings(iterations=300)).plan) for block in blocks
    ]
