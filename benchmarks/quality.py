"""The default method against published figures, and against its own bound on crane time."""

import argparse
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean

from benchmarks.public import AN_HOUR, Row, instances, planned, published
from testbed.cli import Yardplan

RECORD = "shin2026_crane_s30"
# Each measure's set, handling seconds, whether relocations keep to their bay, and its peer.
CRANE_TIMES = {
    "lee": ("lee", 30, False, RECORD),
    "lee-bay": ("lee", 30, True, RECORD),
    "lee-60": ("lee", 60, False, "paper_crane_s60"),
    "shin": ("shin", 30, False, RECORD),
}
USUAL = ("lee", "caserta", "short", "yards")
SHORT_LIMIT = 0.01
SAMPLE_NIGHT = Path(__file__).parents[1] / "examples" / "night"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=1)
    parser.add_argument("--only", nargs="+", choices=sorted({*CRANE_TIMES, *USUAL}), default=USUAL)
    parser.add_argument("--yards", nargs="+", type=Path, default=[SAMPLE_NIGHT], metavar="SNAPSHOT")
    arguments = parser.parse_args()
    for measure in arguments.only:
        print(f"{measure}:", flush=True)
        if measure == "caserta":
            relocations(arguments.time_limit)
        elif measure == "short":
            block_against_bay()
        elif measure == "yards":
            sample_yards(arguments.yards, arguments.time_limit)
        else:
            ours = crane_times(*CRANE_TIMES[measure], arguments.time_limit)
            if measure == "lee":
                against_other_figures(ours)


def crane_times(
    name: str, handling: int, same_bay: bool, peer: str, time_limit: float
) -> dict[str, Row]:
    table = published(name)
    ours = planned(instances(name), time_limit, handling=handling, same_bay=same_bay)
    ratios = {n: ours[n]["crane_seconds"] / float(row[peer]) for n, row in table.items()}
    _print_by_size(f"against {peer}", ratios, table, ".4f")
    _print_by_size("above the bound", {n: _gap(block) for n, block in ours.items()}, table, ".2%")
    first = fmean(b["crane_seconds"] / b["baseline_crane_seconds"] for b in ours.values())
    print(f"  against the baseline: {first:.4f}")
    print(f"  proved optimal: {sum(bool(b['optimal']) for b in ours.values())} of {len(ours)}")
    _print_overrun(ours, time_limit)
    return ours


def against_other_figures(ours: dict[str, Row]) -> None:
    table = published("lee")
    longer = sum(ours[name]["moves"] > int(row["jin2023_moves"]) for name, row in table.items())
    print(f"  more moves than jin2023_moves on {longer} of {len(table)}")
    for name, row in table.items():
        if ours[name]["crane_seconds_lower_bound"] > float(row[RECORD]):
            sys.exit(f"the bound is above the plan in {RECORD} on {name}")
    print(f"  the bound is never above a known plan: ours, {RECORD}", flush=True)


def relocations(time_limit: float) -> None:
    table = published("caserta")
    ours = planned(instances("caserta"), time_limit, "--objective", "moves")
    optima = {
        instance: int(row["jin2023_relocations"])
        for instance, row in table.items()
        if row["jin2023_relocations"] == row["jin2023_relocations_bound"]
    }
    missed = [name for name, optimum in optima.items() if ours[name]["relocations"] > optimum]
    proved = [name for name, block in ours.items() if block["optimal"]]
    for name in proved:
        if ours[name]["relocations"] > int(table[name]["jin2023_relocations"]):
            sys.exit(f"{name} is called optimal, but a plan with fewer relocations is known")
    print(f"  relocations: {sum(block['relocations'] for block in ours.values()):,}")
    print(f"  known optima reached: {len(optima) - len(missed)} of {len(optima)}", *missed)
    known = len(optima.keys() & proved)
    print(f"  proved optimal: {len(proved)} of {len(ours)}, of which {known} were known")
    _print_overrun(ours, time_limit)


def block_against_bay() -> None:
    """The freer problem should not end worse, even with next to no time."""
    table = published("lee")
    files = {name: file for name, file in instances("lee").items() if table[name]["bays"] != "1"}
    block, bay = (planned(files, SHORT_LIMIT, handling=30, same_bay=kept) for kept in (False, True))
    ratios = {name: block[name]["crane_seconds"] / bay[name]["crane_seconds"] for name in files}
    _print_by_size(f"block against bay at {SHORT_LIMIT} s a bay", ratios, table, ".4f")
    print(f"  block is worse on {sum(r > 1 for r in ratios.values())} of {len(ratios)}", flush=True)


def sample_yards(snapshots: Sequence[Path], time_limit: float) -> None:
    print(
        f"  {'snapshot':22}{'block':8}{'bays':>5}{'crane s':>10}{'bound':>10}{'gap':>8}{'saved':>8}"
    )
    for snapshot in snapshots:
        with tempfile.TemporaryDirectory() as folder:
            options = ("plan", snapshot.resolve(), "--time-limit", time_limit)
            blocks = Yardplan(Path(folder)).json(*options, timeout=AN_HOUR)["blocks"]
        for block in (block for block in blocks if block["retrievals"]):
            seconds, bound = block["crane_seconds"], block["crane_seconds_lower_bound"]
            saved = 1 - seconds / block["baseline_crane_seconds"]
            print(
                f"  {snapshot.name:22}{block['block']:8}{block['bays']:5}{seconds:10,.0f}"
                f"{bound:10,.0f}{_gap(block):8.1%}{saved:8.1%}",
                flush=True,
            )


def _gap(block: Row) -> float:
    seconds, bound = block["crane_seconds"], block["crane_seconds_lower_bound"]
    if not bound or bound > seconds:
        sys.exit(f"{block['block']}: a plan of {seconds} s has the bound {bound}")
    return float(seconds / bound - 1)


def _print_by_size(
    what: str, figures: Mapping[str, float], table: Mapping[str, Row], form: str
) -> None:
    by_bays: dict[int, list[float]] = {}
    for name, figure in figures.items():
        by_bays.setdefault(int(table[name]["bays"]), []).append(figure)
    mean, least, most = (summary(figures.values()) for summary in (fmean, min, max))
    print(f"  {what}: mean {mean:{form}}, from {least:{form}} to {most:{form}}")
    print("    by bays:", ", ".join(f"{n}: {fmean(by_bays[n]):{form}}" for n in sorted(by_bays)))


def _print_overrun(blocks: dict[str, Row], time_limit: float) -> None:
    over = max(block["search_seconds"] - time_limit * block["bays"] for block in blocks.values())
    print(f"  the longest overrun of a block's limit: {1000 * over:.0f} ms", flush=True)


if __name__ == "__main__":
    main()
