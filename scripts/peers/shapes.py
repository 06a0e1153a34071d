"""Points on a line and in many dimensions: a whole `pot solve` process against POT and NumPy."""

from dataclasses import replace

import numpy as np
import ot

from .common import Context, best_time
from .exact import difference
from .problems import Problem

TOPICS = 40
POWERS = {"cityblock": 1, "sqeuclidean": 2}


def run(context: Context) -> None:
    lines = [
        part_of_a_line(context, 200_000, "cityblock"),
        part_of_a_line(context, 20_000, "sqeuclidean"),
        all_of_a_line(context, 200_000, "sqeuclidean"),
    ]
    context.write_table("lines", lines)
    metrics = ("sqeuclidean", "cosine", "euclidean")
    context.write_table("embeddings", [embed(context, 6_000, 768, metric) for metric in metrics])


def normal_line(points: int, fraction: float) -> Problem:
    """Equal weights on samples of two normal laws whose means are 1 apart."""
    source, target = np.random.default_rng(points).standard_normal((2, points, 1))
    equal = np.ones(points) / points
    return Problem(source, target + 1, equal, equal, fraction)


def embeddings(points: int, dimensions: int) -> Problem:
    """Unit vectors round a few topics, like those of a text encoder."""
    rng = np.random.default_rng(points)
    vectors = rng.standard_normal((2, points, dimensions))
    vectors += rng.standard_normal((TOPICS, dimensions))[rng.integers(TOPICS, size=(2, points))]
    source, target = vectors / np.linalg.norm(vectors, axis=2, keepdims=True)
    equal = np.ones(points) / points
    return Problem(source, target, equal, equal, 0.8)


def solve(context: Context, problem: Problem, metric: str) -> tuple[float, float]:
    """Our proven optimum and its time."""
    arguments = [*problem.save_as_points(context.scratch), "--metric", metric]
    ours, seconds = best_time(lambda: context.run_pot(*arguments))
    if ours.report["status"] != "optimal":
        raise RuntimeError(f"pot ended with {ours.report['status']}")
    return ours.report["cost"], seconds


def part_of_a_line(context: Context, points: int, metric: str) -> dict[str, object]:
    problem = normal_line(points, 0.9)
    count = round(problem.fraction * points)
    (_, _, steps), seconds = best_time(
        lambda: ot.partial.partial_wasserstein_1d(
            problem.source, problem.target, count, POWERS[metric]
        )
    )
    peer = float(np.sum(steps)) / points, seconds
    return row(f"{points} {metric} 90%", solve(context, problem, metric), peer)


def all_of_a_line(context: Context, points: int, metric: str) -> dict[str, object]:
    supply, demand = np.random.default_rng(0).dirichlet(np.ones(points), 2)
    problem = replace(normal_line(points, 1.0), source_weights=supply, target_weights=demand)
    peer = best_time(
        lambda: float(ot.emd2_1d(problem.source, problem.target, supply, demand, metric=metric))
    )
    return row(f"{points} {metric} all, random weights", solve(context, problem, metric), peer)


def embed(context: Context, points: int, dimensions: int, metric: str) -> dict[str, object]:
    """The peer only computes the costs. Solving that matrix checks our optimum."""
    problem = embeddings(points, dimensions)
    costs, seconds = best_time(lambda: ot.dist(problem.source, problem.target, metric=metric))
    matrix = context.scratch / "costs.npy"
    np.save(matrix, costs)
    check = context.run_pot("solve", "--cost", matrix, "--fraction", problem.fraction)
    peer = check.report["cost"], seconds
    return row(f"{points} in {dimensions}-D {metric}", solve(context, problem, metric), peer)


def row(name: str, ours: tuple[float, float], peer: tuple[float, float]) -> dict[str, object]:
    """Each of `ours` and `peer` is a cost and a time."""
    return {
        "problem": name,
        "seconds": ours[1],
        "peer_seconds": peer[1],
        "speedup": peer[1] / ours[1],
        "cost_difference": difference(ours[0], peer[0]),
    }
