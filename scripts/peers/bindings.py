"""What the Python bindings add to a solve, and `pairwise` against a loop over POT."""

import itertools
import statistics
import time

import numpy as np
import ot

import partial_ot

from .common import Context, best_time

FRACTIONS = (0.2, 0.8, 1.0)


def run(context: Context) -> None:
    context.write_table("bindings", [overhead(fraction) for fraction in FRACTIONS])
    context.write_table("pairwise", [many_pairs(fraction) for fraction in FRACTIONS])


def overhead(fraction: float) -> dict[str, object]:
    """A whole call against the time that it spends inside the Rust library."""
    rng = np.random.default_rng(0)
    costs = ot.dist(rng.normal(size=(800, 3)), rng.normal(0.5, size=(800, 3)))

    def timed(fraction: float) -> tuple[float, float]:
        start = time.perf_counter()
        solution = partial_ot.solve(cost=costs, fraction=fraction)
        return time.perf_counter() - start, solution.seconds

    calls = [timed(fraction) for _ in range(30)]
    solver = statistics.median(inside for _, inside in calls)
    outside = statistics.median(whole - inside for whole, inside in calls)
    return {
        "problem": "800 x 800",
        "fraction": fraction,
        "solver_ms": 1e3 * solver,
        "outside_ms": 1e3 * outside,
        "added_percent": 100 * outside / solver,
    }


def many_pairs(fraction: float) -> dict[str, object]:
    """Both sides solve each of the 190 pairs once, and compute its costs."""
    rng = np.random.default_rng(0)
    sets = [rng.normal(rng.normal(0, 0.5, size=3), size=(200, 3)) for _ in range(20)]
    weights = ot.unif(200)
    mass = fraction * weights.sum()  # POT refuses a mass that is above the total by a rounding

    def loop() -> list[float]:
        return [
            ot.partial.partial_wasserstein2(weights, weights, ot.dist(x, y), m=mass)
            for x, y in itertools.combinations(sets, 2)
        ]

    ours, our_seconds = best_time(lambda: partial_ot.pairwise(sets, fraction=fraction))
    theirs, their_seconds = best_time(loop)
    np.testing.assert_allclose(ours[np.triu_indices(len(sets), 1)], theirs, rtol=1e-8)
    return {
        "problem": "20 sets of 200 points",
        "fraction": fraction,
        "pot_loop_s": their_seconds,
        "pairwise_s": our_seconds,
        "speedup": their_seconds / our_seconds,
    }
