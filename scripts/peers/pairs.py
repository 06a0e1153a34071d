"""Listed pairs: a whole `pot solve --pairs` process against OR-Tools' minimum-cost flow."""

import numpy as np
from numpy.typing import NDArray
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from scipy.spatial import KDTree

from .common import Context, best_time
from .exact import difference

Integers = NDArray[np.int64]
NEIGHBOURS = 10
SIZES = ((100_000, 3), (100_000, 2), (10_000, 3))
FRACTION = 0.9


def run(context: Context) -> None:
    context.write_table("pairs", [_compare(context, *size) for size in SIZES])


def _compare(context: Context, points: int, dimensions: int) -> dict[str, object]:
    """Each source may take its nearest targets, at whole-number costs."""
    source, target = np.random.default_rng(points).random((2, points, dimensions))
    distances, targets = KDTree(target).query(source, NEIGHBOURS)
    sources = np.repeat(np.arange(points), NEIGHBOURS)
    costs = 1 + np.round(1e6 * distances.ravel())
    pairs = np.column_stack([sources, targets.ravel(), costs]).astype(np.int64)
    mass = round(FRACTION * points)

    table, weights = context.scratch / "pairs.csv", context.scratch / "weights.npy"
    np.savetxt(table, pairs, fmt="%d", delimiter=",", header="source,target,cost", comments="")
    np.save(weights, np.ones(points))
    arguments = ("solve", "--pairs", table, "--mass", mass)
    sides = ("--source-weights", weights, "--target-weights", weights)
    ours, seconds = best_time(lambda: context.run_pot(*arguments, *sides))
    peer_cost, peer_seconds = best_time(lambda: _least_cost(pairs, points, mass))
    difference(ours.report["cost"], peer_cost)
    return {
        "points": points,
        "dimensions": dimensions,
        "seconds": seconds,
        "peer_seconds": peer_seconds,
        "speedup": peer_seconds / seconds,
    }


def _least_cost(pairs: Integers, points: int, mass: int) -> float:
    """One more node feeds all sources, and another drains all targets."""
    feed, drain, each = 2 * points, 2 * points + 1, np.arange(points)
    tails = np.concatenate([pairs[:, 0], np.full(points, feed), points + each])
    heads = np.concatenate([points + pairs[:, 1], each, np.full(points, drain)])
    costs = np.concatenate([pairs[:, 2], np.zeros(2 * points, np.int64)])
    flow = SimpleMinCostFlow()
    flow.add_arcs_with_capacity_and_unit_cost(tails, heads, np.ones_like(costs), costs)
    flow.set_node_supply(feed, mass)
    flow.set_node_supply(drain, -mass)
    if flow.solve() != flow.OPTIMAL:
        raise RuntimeError("OR-Tools found no optimum")
    return float(flow.optimal_cost())
