"""The default method against published crane times and relocation counts."""

import argparse
from statistics import fmean

from benchmarks.public import Row, instances, planned, published, shared

# The crane seconds of the C++ prototype at one second a bay, from the shared folder's README.
PROTOTYPE = {
    "1A": ("night.csv", 17_410),
    "1B": ("night.csv", 16_770),
    "1C": ("night.csv", 18_789),
    "*4D": ("block_4D_clean.csv", 21_302),
}
# Each measure's set, handling seconds, whether relocations keep to their bay, and its peer.
CRANE_TIMES = {
    "lee": ("lee", 30, False, "shin2026_crane_s30"),
    "lee-bay": ("lee", 30, True, "shin2026_crane_s30"),
    "lee-60": ("lee", 60, False, "paper_crane_s60"),
    "shin": ("shin", 30, False, "shin2026_crane_s30"),
}
MEASURES = (*CRANE_TIMES, "caserta", "yards")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=1)
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=MEASURES)
    arguments = parser.parse_args()
    for measure in arguments.only:
        print(f"{measure}:", flush=True)
        if measure in CRANE_TIMES:
            crane_times(*CRANE_TIMES[measure], arguments.time_limit)
        else:
            {"caserta": relocations, "yards": sample_yards}[measure](arguments.time_limit)


def crane_times(name: str, handling: int, same_bay: bool, peer: str, time_limit: float) -> None:
    table = published(name)
    ours = planned(instances(name), time_limit, handling=handling, same_bay=same_bay)
    by_bays: dict[int, list[float]] = {}
    for instance, row in table.items():
        ratio = ours[instance]["crane_seconds"] / float(row[peer])
        by_bays.setdefault(int(row["bays"]), []).append(ratio)
    ratios = [ratio for group in by_bays.values() for ratio in group]
    print(f"  against {peer}: mean {fmean(ratios):.4f}, worst {max(ratios):.4f}")
    print(
        "  by bays:", ", ".join(f"{bays}: {fmean(by_bays[bays]):.3f}" for bays in sorted(by_bays))
    )
    first = fmean(
        block["crane_seconds"] / block["baseline_crane_seconds"] for block in ours.values()
    )
    print(f"  against the first plan: {first:.4f}")
    if name == "lee":
        fewest = {instance: int(row["jin2023_moves"]) for instance, row in table.items()}
        more = sum(ours[instance]["moves"] > moves for instance, moves in fewest.items())
        print(f"  more moves than jin2023_moves on {more} of {len(table)}")
    _print_overrun(ours, time_limit)


def relocations(time_limit: float) -> None:
    table = published("caserta")
    ours = planned(instances("caserta"), time_limit, "--objective", "moves")
    optima = {
        instance: int(row["jin2023_relocations"])
        for instance, row in table.items()
        if row["jin2023_relocations"] == row["jin2023_relocations_bound"]
    }
    missed = [name for name, optimum in optima.items() if ours[name]["relocations"] > optimum]
    print(f"  relocations: {sum(block['relocations'] for block in ours.values()):,}")
    print(f"  proven optima reached: {len(optima) - len(missed)} of {len(optima)}", *missed)
    _print_overrun(ours, time_limit)


def sample_yards(time_limit: float) -> None:
    folder = shared() / "yards"
    ours = planned({name: folder / file for name, (file, _) in PROTOTYPE.items()}, time_limit)
    ratios = {name: ours[name]["crane_seconds"] / known for name, (_, known) in PROTOTYPE.items()}
    each = ", ".join(f"{name} {ratio:.3f}" for name, ratio in ratios.items())
    print(f"  against the prototype: mean {fmean(ratios.values()):.4f} ({each})")
    rules = folder / "rules.csv"
    print(f"  rules.csv: {planned({'R1': rules}, time_limit)['R1']['crane_seconds']:,.0f} s")


def _print_overrun(blocks: dict[str, Row], time_limit: float) -> None:
    over = max(block["search_seconds"] - time_limit * block["bays"] for block in blocks.values())
    print(f"  the longest overrun of a block's limit: {1000 * over:.0f} ms", flush=True)


if __name__ == "__main__":
    main()
