"""Plots crane time against search time, on one Lee instance of each shape."""

import argparse
from pathlib import Path
from statistics import fmean

from matplotlib.figure import Figure

from benchmarks.public import lee_sample, planned, published

LIMITS = (0.003, 0.01, 0.03, 0.1, 0.3, 1, 3)
PEER = "shin2026_crane_s30"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("docs/images/search-time.png"))
    parser.add_argument("--limits", type=float, nargs="+", default=LIMITS)
    arguments = parser.parse_args()
    curves = {
        f"--relocations {reach}": [mean_ratio(limit, reach) for limit in arguments.limits]
        for reach in ("bay", "block")
    }
    draw(arguments.limits, curves).savefig(arguments.out, dpi=110)


def mean_ratio(time_limit: float, reach: str) -> float:
    table, sample = published("lee"), lee_sample()
    ours = planned(sample, time_limit, handling=30, same_bay=reach == "bay")
    ratio = fmean(ours[name]["crane_seconds"] / float(table[name][PEER]) for name in sample)
    print(f"{len(sample)} instances, {reach}, {time_limit} s a bay: {ratio:.4f}", flush=True)
    return ratio


def draw(limits: list[float], curves: dict[str, list[float]]) -> Figure:
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.subplots()
    axes.axhline(1, color="grey", linestyle="--", label="Shin et al. (2026), as published")
    for (label, ratios), marker in zip(curves.items(), "so", strict=True):
        axes.plot(limits, ratios, marker=marker, label=label)
    axes.set_xscale("log")
    axes.set_xticks(limits, [f"{limit:g}" for limit in limits])
    axes.minorticks_off()
    axes.set(xlabel="Search time for each bay (s)", ylabel="Crane time, best published = 1")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    return figure


if __name__ == "__main__":
    main()
