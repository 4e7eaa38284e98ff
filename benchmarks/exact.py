"""Runs the exact solver of Jin and Tanaka (2023) beside `--objective moves` on the Caserta bays."""

import argparse
import os
import re
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.public import instances, planned
from yardplan import Stack, read_blocks

_OUTCOME = re.compile(r"^\[end\] best_lb = (\d+) .*? best_ub = (\d+)", re.MULTILINE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solver", type=Path, help="the program of github.com/jinboszu/ucrp-idbb")
    parser.add_argument("--time-limit", type=int, default=1)
    arguments = parser.parse_args()
    files = instances("caserta")
    # One bay on each core, as `yardplan plan` has it.
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        outcomes = pool.map(partial(solve, arguments.solver, arguments.time_limit), files.values())
        theirs = dict(zip(files, outcomes, strict=True))
    blocks = planned(files, arguments.time_limit, "--objective", "moves")
    ours = {name: block["relocations"] for name, block in blocks.items()}
    proven = [name for name, (bound, best) in theirs.items() if bound == best]
    print(f"exact solver: {sum(best for _, best in theirs.values()):,} relocations")
    print(f"yardplan: {sum(ours.values()):,} relocations")
    reached = sum(ours[name] == theirs[name][1] for name in proven)
    print(f"it proves {len(proven)} optima, of which yardplan has {reached}")
    print(f"yardplan has fewer on {sum(ours[name] < theirs[name][1] for name in files)} bays")
    print(f"yardplan has more on {sum(ours[name] > theirs[name][1] for name in files)} bays")


def solve(solver: Path, seconds: int, snapshot: Path) -> tuple[int, int]:
    """The solver's proven bound on relocations, and those of its best plan."""
    ((block, _),) = read_blocks(snapshot)
    lines = [f"{block.rows} {block.max_tiers} {block.containers}"]
    for row in range(1, block.rows + 1):
        pile = block.stacks.get(Stack(block.bays[0], row), ())
        lines.append(" ".join(map(str, [len(pile), *(unit.priority for unit in pile)])))
    with tempfile.TemporaryDirectory() as folder:
        bay = Path(folder, "bay.txt")
        bay.write_text("\n".join(lines) + "\n")
        command = [str(solver.resolve()), "--input", str(bay), "--time_limit", str(seconds)]
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    if outcome := _OUTCOME.search(output):
        return int(outcome[1]), int(outcome[2])
    # A bay that its first heuristic solves gets no progress lines, only the list of relocations.
    return output.count("->"), output.count("->")


if __name__ == "__main__":
    main()
