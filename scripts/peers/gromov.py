"""Gromov-Wasserstein against POT and by size, and a profile against as many separate solves."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import ot
from numpy.typing import NDArray
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist
from sklearn.neighbors import kneighbors_graph

import partial_ot

from .common import Context, best_time

Floats = NDArray[np.float64]

SIZES = (500, 1000, 2000, 5000)
SNARE_NEIGHBOURS = 110


class Problem(NamedTuple):
    source: Floats
    target: Floats
    fraction: float
    cost: Floats | None = None
    types: Floats | None = None  # of the cells, if both sides measure the same ones


def run(context: Context) -> None:
    suite = {"Gaussians 1000": gaussians(1000)}
    if context.data and (cells := context.data / "cells").is_dir():
        suite = {"breast slices": breast(cells), "SNARE": snare(cells), **suite}
    rows = [{"problem": name} | compare(problem) for name, problem in suite.items()]
    context.write_table("gromov", rows)
    context.write_table("gromov_sizes", [by_size(context, size) for size in SIZES])
    context.write_table("profile", [sweep(dimensions) for dimensions in (2, 3, 10, 50)])


def normal_points(count: int) -> tuple[Floats, Floats]:
    rng = np.random.default_rng(0)
    return rng.normal(size=(count, 2)), rng.normal(size=(count, 3))


def gaussians(count: int) -> Problem:
    source, target = (cdist(points, points) for points in normal_points(count))
    return Problem(source / source.max(), target / target.max(), 0.8)


def breast(folder: Path) -> Problem:
    """Each spot has two coordinates, and then the principal components of its gene counts."""
    slices = [np.loadtxt(folder / f"breast_{k}.csv", delimiter=",", skiprows=1) for k in (1, 2)]
    source, target = (cdist(spots[:, :2], spots[:, :2]) for spots in slices)
    cost = cdist(slices[0][:, 2:], slices[1][:, 2:], "sqeuclidean")
    unit = max(source.max(), target.max())
    return Problem(source / unit, target / unit, 0.8, cost / cost.max())


def snare(folder: Path) -> Problem:
    source, target = (hops(np.load(folder / f"snare_{kind}.npy")) for kind in ("atac", "rna"))
    return Problem(source, target, 0.9, types=np.loadtxt(folder / "snare_types.txt"))


def hops(cells: Floats) -> Floats:
    """Steps between cells in the graph of their most correlated neighbours, over the most."""
    unit_rows = cells / np.linalg.norm(cells, axis=1, keepdims=True)
    graph = kneighbors_graph(unit_rows, SNARE_NEIGHBOURS, metric="correlation", include_self=True)
    steps = shortest_path(graph, directed=False)
    shares: Floats = (steps / steps[np.isfinite(steps)].max()).clip(max=1)
    return shares


def solve_with_pot(problem: Problem) -> tuple[Floats, float]:
    options: dict[str, Any] = {"m": problem.fraction, "numItermax": 1e8, "log": True}
    if problem.cost is None:
        plan, log = ot.gromov.partial_gromov_wasserstein(problem.source, problem.target, **options)
    else:
        matrices = problem.cost, problem.source, problem.target
        plan, log = ot.gromov.partial_fused_gromov_wasserstein(*matrices, **options)
    return plan, float(log["loss"][-1])


def compare(problem: Problem) -> dict[str, object]:
    ours, seconds = best_time(
        lambda: partial_ot.gromov(
            source_distances=problem.source,
            target_distances=problem.target,
            cost=problem.cost,
            fraction=problem.fraction,
        )
    )
    (peer_plan, peer_objective), peer_seconds = best_time(lambda: solve_with_pot(problem))

    def within_types(plan: Floats) -> object:
        if problem.types is None:
            return ""
        return float(plan[np.equal.outer(problem.types, problem.types)].sum() / plan.sum())

    return {
        "seconds": seconds,
        "peer_seconds": peer_seconds,
        "speedup": peer_seconds / seconds,
        "objective": ours.objective,
        "peer_objective": peer_objective,
        "same_type": within_types(ours.dense_plan()),
        "peer_same_type": within_types(peer_plan),
    }


def by_size(context: Context, size: int) -> dict[str, object]:
    files = [context.scratch / f"{side}.npy" for side in ("source", "target")]
    for file, points in zip(files, normal_points(size), strict=True):
        np.save(file, points)
    done, peak = context.measure_pot("gromov", *files, "--normalize", "--fraction", 0.8)
    return {"points": size, "seconds": done.seconds, "peak_mib": peak}


def sweep(dimensions: int) -> dict[str, object]:
    """Two Gaussians of 2,000 points, whose means are 2 apart."""
    x, y = np.random.default_rng(0).normal(size=(2, 2000, dimensions))
    y[:, 0] += 2
    curve, seconds = best_time(lambda: partial_ot.profile(x, y))
    costs, solves_seconds = best_time(
        lambda: [partial_ot.solve(x, y, fraction=share).cost for share in curve.fractions]
    )
    np.testing.assert_allclose(curve.costs, costs, rtol=1e-9)
    return {
        "dimensions": dimensions,
        "seconds": seconds,
        "solves_seconds": solves_seconds,
        "speedup": solves_seconds / seconds,
    }
