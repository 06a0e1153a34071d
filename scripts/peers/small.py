"""Many small problems from Python, against SciPy and lapx."""

import statistics
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import lap
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import partial_ot

from .common import Context, best_time

SHAPES = ((20, 20), (64, 64), (100, 15), (256, 256))
MAX_COST = 0.1
# A batch holds about this many costs, in at most this many problems.
BATCH = (2_000_000, 500)

Matrix = NDArray[np.float64]
# Solves a batch.
Work = Callable[[list[Matrix]], Sequence[Any]]


def run(context: Context) -> None:
    scipy = loop(linear_sum_assignment)
    gated = loop(lambda cost: partial_ot.match(cost, max_cost=MAX_COST))
    lapx = loop(lambda cost: lap.lapjv(cost, extend_cost=True, cost_limit=MAX_COST))
    context.write_table(
        "small",
        [
            *compare("match", loop(partial_ot.match), "SciPy", scipy),
            *compare("match_many", partial_ot.match_many, "SciPy", scipy),
            *compare("match with max_cost", gated, "lapx", lapx, pairs_of_lapx),
        ],
    )


def loop(solve: Callable[[Matrix], Any]) -> Work:
    return lambda costs: [solve(cost) for cost in costs]


def pairs_of_lapx(result: Any) -> Any:
    rows = np.flatnonzero(result[1] >= 0)
    return rows, result[1][rows]


def compare(
    name: str,
    ours: Work,
    peer: str,
    theirs: Work,
    as_ours: Callable[[Any], Any] = lambda result: result,
) -> list[dict[str, object]]:
    """A row for each shape, in microseconds a problem, and one for the geometric mean."""
    times = {}
    for n, m in SHAPES:
        rng, count = np.random.default_rng(0), min(BATCH[0] // (n * m), BATCH[1])
        costs = [cdist(rng.random((n, 2)), rng.random((m, 2))) for _ in range(count)]
        found, our_seconds = best_time(partial(ours, costs))
        expected, their_seconds = best_time(partial(theirs, costs))
        for one, other in zip(found, expected, strict=True):
            np.testing.assert_allclose(one, as_ours(other), atol=1e-12)
        times[f"{n} x {m}"] = (1e6 * our_seconds / count, 1e6 * their_seconds / count)
    our_mean, their_mean = map(statistics.geometric_mean, zip(*times.values(), strict=True))
    times["geometric mean"] = (our_mean, their_mean)
    return [
        {"call": name, "peer": peer, "shape": shape, "our_us": a, "peer_us": b, "speedup": b / a}
        for shape, (a, b) in times.items()
    ]
