"""The shares of the time until a deadline, with no clock and no database."""

from datetime import UTC, datetime, timedelta

import pytest

from pipeline.running.sharing import Outlook
from pipeline.store.work.deadlines import OpenBlock, RunningTask, slack

START, SPAN = datetime(2027, 3, 15, tzinfo=UTC), timedelta(seconds=10_000)
SECONDS = (SPAN - slack(SPAN)).total_seconds()


def block(number, size=1, night=True, due=START + SPAN):
    return OpenBlock(number, size, night, START, due, due, False)


def stage(number, began=0):
    return RunningTask(number, number, None, "worker", START + timedelta(seconds=began))


def outlook(blocks, tasks, cores, own=0, at=0):
    return Outlook(START + timedelta(seconds=at), blocks[own], blocks, tasks, cores)


@pytest.mark.parametrize(
    ("sizes", "cores", "shares"),
    [
        ([3, 1], 1, [0.75]),
        ([1, 1], 8, [1, 1]),
        # Two thirds each would leave the third block one, and a core idle.
        ([1, 1, 1], 2, [0.5, 1]),
        ([4, 2, 1, 1], 2, [1, 0.5]),
    ],
)
def test_every_core_is_kept_at_work_until_the_end(sizes, cores, shares):
    blocks = [block(number, size) for number, size in enumerate(sizes)]
    tasks = [stage(number) for number in range(len(shares))]
    given = [outlook(blocks, tasks, cores, task.id).stage_seconds(1) for task in tasks]
    assert given == pytest.approx([share * SECONDS for share in shares], abs=1)


def test_a_search_under_way_shares_what_is_left_with_a_late_file_or_a_lost_block():
    def share_of_the_rest(blocks, cores):
        view = outlook(blocks, [stage(0)], cores, at=SECONDS / 2)
        return view.stage_seconds(0.5) / view.seconds_left

    assert share_of_the_rest([block(0)], 1) == 1
    assert share_of_the_rest([block(0), block(1)], 1) == pytest.approx(1 / 3, abs=0.001)
    assert share_of_the_rest([block(0), block(1)], 2) == 1
    assert share_of_the_rest([block(0), block(1, due=None)], 1) < 1
    assert share_of_the_rest([block(0), block(1, night=False)], 1) == 1


def test_bays_that_do_all_the_search_use_spare_cores_and_get_equal_shares():
    first = outlook([block(0)], [], 4).block_seconds(1, 8, 0)
    fifth = outlook([block(0)], [], 4, at=SECONDS / 2).block_seconds(1, 8, 4)
    assert first == pytest.approx(4 * SECONDS) == pytest.approx(fifth)


def test_only_as_many_experiments_give_way_as_a_night_needs_and_not_at_once():
    blocks = [*(block(number, night=False, due=None) for number in range(3)), block(3)]
    tasks = [stage(0, began=-9), stage(1, began=-1), stage(2, began=-5)]

    def giving_way(cores, at):
        return [t.id for t in tasks if outlook(blocks, tasks, cores, t.id, at).must_give_way(t.id)]

    assert (giving_way(3, at=1), giving_way(3, at=31), giving_way(4, at=31)) == ([], [1], [])
