"""Pictures of the solver comparisons, drawn from their tables."""

import csv
import statistics
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

OURS, PEER = "#0072b2", "#d55e00"
TITLES = {
    "exact": "Exact, against POT",
    "entropic": "Entropic, against the faster of POT and RegOT",
}


def draw_speedups(results: Path) -> None:
    tables = {name: read(results, name) for name in TITLES if (results / f"{name}.csv").exists()}
    sizes = [len(rows) for rows in tables.values()]
    figure = Figure(figsize=(8, 1.2 + 0.33 * sum(sizes)), layout="constrained")
    panels = figure.subplots(len(sizes), sharex=True, squeeze=False, height_ratios=sizes)[:, 0]
    for axes, (name, rows) in zip(panels, tables.items(), strict=True):
        speedups = [float(row["speedup"]) for row in rows]
        names = [row["problem"] for row in rows]
        bars = axes.barh(names, np.subtract(speedups, 1), left=1, color=OURS)
        axes.bar_label(bars, [f"{speedup:.0f}×" for speedup in speedups], padding=3)
        axes.set_title(
            f"{TITLES[name]}: geometric mean {statistics.geometric_mean(speedups):.0f}×",
            loc="left",
            fontsize=11,
        )
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}×")
        axes.margins(x=0.08)
        axes.invert_yaxis()
        axes.spines[["top", "right"]].set_visible(False)
    panels[-1].set_xlabel("The peer's call divided by the whole pot process")
    figure.savefig(results / "speedups.png", dpi=110)


def draw_scaling(results: Path) -> None:
    rows = read(results, "large")
    figure = Figure(figsize=(8, 3.4), layout="constrained")
    time, memory = figure.subplots(1, 2)
    for axes, column, name, color in (
        (time, "seconds", "pot", OURS),
        (time, "peer_seconds", "POT", PEER),
        (memory, "peak_mib", "pot", OURS),
    ):
        points = np.array([(row["points"], row[column]) for row in rows if row[column]], float).T
        slope = np.polyfit(np.log(points[0]), np.log(points[1]), 1)[0]
        axes.loglog(*points, "o-", color=color, label=f"{name}, slope {slope:.2f}")
        axes.set_xlabel("Points a side")
        axes.legend(frameon=False)
    time.set_ylabel("Seconds")
    memory.set_ylabel("Peak memory (MiB)")
    figure.savefig(results / "large.png", dpi=110)


def read(results: Path, name: str) -> list[dict[str, str]]:
    with (results / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))
