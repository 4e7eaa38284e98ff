"""Shares the time until a deadline among blocks, by their sizes and the cores.

Nothing here is remembered. Each search asks again every second, so the shares follow a worker that
joins or dies, a file that comes late, and a block that ends early.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from pipeline.store.work.deadlines import OpenBlock, RunningTask, slack

# Set aside for claiming, merging, replaying and storing, for each unit of a waiting block's size.
# It is ample for a busy machine, since less search costs little, and none at all costs much.
_OVERHEAD_SECONDS = 0.004
# A night waits this share of its time, or this long, for lesser work to end by itself.
_PATIENCE, _MOST_PATIENCE = 0.05, timedelta(seconds=30)


@dataclass
class _Core:
    """The block whose last stage it runs, if any, and the size of those that it will take next."""

    block: OpenBlock | None = None
    seconds_spent: float = 0.0
    size_waiting: int = 0

    def offer(self, seconds_left: float, size: int) -> tuple[float, bool]:
        """The seconds for each unit of one more block's size. Of equals, an idle core wins."""
        waiting = self.size_waiting + size
        even = (self.seconds_spent + seconds_left) / (
            waiting + (self.block.size if self.block else 0)
        )
        return min(even, seconds_left / waiting), self.block is None


@dataclass(frozen=True)
class Outlook:
    """The unfinished work at one moment, as a task of `block` sees it."""

    now: datetime
    block: OpenBlock
    blocks: list[OpenBlock]
    # Only those of live workers.
    tasks: list[RunningTask]
    cores: int

    @property
    def seconds_left(self) -> float:
        """Until the searches aim to have ended."""
        stop_at = self.block.stop_at or self.now
        aim = stop_at - slack(stop_at - self.block.queued_at)
        return max(0, (aim - self.now).total_seconds())

    def block_seconds(self, bays_share: float = 0, bays: int = 1, bays_done: int = 0) -> float:
        """The block's whole limit. Its bays spend `bays_share` of that, and can use a core each."""
        spent = bays_share * bays_done / bays
        size = sum(rival.size for rival in self._rivals) - spent * self.block.size
        in_turn = (bays_share - spent) / min(bays, self.cores) + 1 - bays_share
        return self.seconds_left * min(self.cores * self.block.size / size, 1 / in_turn)

    def stage_seconds(self, share_left: float) -> float:
        """What the block's last stage has left, with that share of its search still to do.

        Each waiting block is counted to the core that can give it most, so that all end together.
        """
        by_id = {rival.id: rival for rival in self._rivals}
        cores = [
            _Core(by_id.pop(task.block_id), (self.now - task.started_at).total_seconds())
            for task in self.tasks
            if task.bay is None and task.block_id in by_id
        ]
        # It is not among them while its worker is missing from the roll.
        if by_id.pop(self.block.id, None):
            cores.append(_Core(self.block))
        cores += [_Core() for _ in range(self.cores - len(cores))]
        left = self.seconds_left
        for waiting in by_id.values():
            best = max(cores, key=lambda core: core.offer(left, waiting.size))
            best.size_waiting += waiting.size
        behind = next(core.size_waiting for core in cores if core.block == self.block)
        own = share_left * self.block.size
        return max(left / 2, left - _OVERHEAD_SECONDS * behind) * own / (own + behind)

    def must_give_way(self, task_id: int) -> bool:
        """Whether a night that is due needs this task's core. Those begun last lose least."""
        pressing = [
            block
            for block in self.blocks
            if block.is_in_a_night and block.urgency < self.block.urgency and self._waited(block)
        ]
        if not pressing:
            return False
        urgency = {block.id: block.urgency for block in self.blocks}
        last = max(block.urgency for block in pressing)
        lesser = [task for task in self.tasks if urgency.get(task.block_id, last) > last]
        lesser.sort(key=lambda task: (urgency[task.block_id], task.started_at), reverse=True)
        lacking = max(0, len(pressing) - (self.cores - len(lesser)))
        return any(task.id == task_id for task in lesser[:lacking])

    @cached_property
    def _rivals(self) -> list[OpenBlock]:
        """A later night with no deadline is among them, or it would wait until this one is due."""
        return [
            other
            for other in self.blocks
            if other.urgency <= self.block.urgency
            or (other.is_in_a_night and not other.due_at and other.id > self.block.id)
        ]

    def _waited(self, block: OpenBlock) -> bool:
        if block.due_at is None:
            return False
        patience = min(_PATIENCE * (block.due_at - block.queued_at), _MOST_PATIENCE)
        return self.now >= block.queued_at + patience
