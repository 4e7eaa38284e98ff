import json

import pytest

from pipeline.yard import codec
from tests.search.yards import odd_block, odd_settings
from tests.yard.sketch import move


def stored(value):
    return json.loads(json.dumps(value))


@pytest.mark.parametrize("rules", [False, True])
def test_blocks_and_settings_come_back_whole(rules):
    for seed in range(50):
        block, settings = odd_block(seed, rules=rules), odd_settings(seed)
        assert codec.block_from_json(stored(codec.block_to_json(block))) == block
        assert codec.settings_from_json(stored(codec.settings_to_json(settings))) == settings


def test_moves_come_back_whole():
    moves = (move("a", (0, 1), (2, 3)), move("a", (2, 3)))
    assert codec.moves_from_json(stored(codec.moves_to_json(moves))) == moves
