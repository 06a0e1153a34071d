"""The exact optimum: a whole `pot solve` process against POT's call, and HiGHS as a referee."""

import math

import numpy as np
import ot
from scipy import optimize, sparse

from . import problems
from .chart import draw_speedups
from .common import Context, best_time
from .problems import Problem

SAME_COST = 1e-9


def run(context: Context) -> None:
    suite = {
        "colour 20%": problems.color(0.2, context.data),
        "colour 90%": problems.color(0.9, context.data),
        "synthetic 1000": problems.synthetic(1000),
        "synthetic 4000": problems.synthetic(4000),
        "Gaussians 3-D 50%": problems.gaussians(2000, 3, 0.5),
        "Gaussians 3-D 90%": problems.gaussians(2000, 3, 0.9),
        "Gaussians 50-D 90%": problems.gaussians(2000, 50, 0.9),
    }
    rows = [{"problem": name} | compare(context, problem) for name, problem in suite.items()]
    context.write_table("exact", rows)
    draw_speedups(context.results)

    small = {
        "colour 20%": suite["colour 20%"],
        "synthetic 300": problems.synthetic(300),
        "Gaussians 3-D 50%, 300": problems.gaussians(300, 3, 0.5),
        "Gaussians 50-D 90%, 300": problems.gaussians(300, 50, 0.9),
    }
    verdicts = [{"problem": name} | referee(context, problem) for name, problem in small.items()]
    context.write_table("highs", verdicts)


def time_pot(problem: Problem) -> tuple[float, float]:
    """POT's optimum and its time."""
    supply, demand, costs = problem.source_weights, problem.target_weights, problem.costs
    plan, seconds = best_time(
        lambda: ot.partial.partial_wasserstein(
            supply, demand, costs, problem.mass, numItermax=10**9
        )
    )
    return float(np.vdot(plan, costs)), seconds


def compare(context: Context, problem: Problem) -> dict[str, object]:
    arguments = problem.save_as_matrix(context.scratch)
    ours, seconds = best_time(lambda: context.run_pot(*arguments))
    peer_cost, peer_seconds = time_pot(problem)
    return {
        "seconds": seconds,
        "peer_seconds": peer_seconds,
        "speedup": peer_seconds / seconds,
        "cost_difference": difference(ours.report["cost"], peer_cost),
    }


def referee(context: Context, problem: Problem) -> dict[str, object]:
    """The problem as a plain linear programme, in units that suit HiGHS's absolute tolerances."""
    n, m = problem.costs.shape
    sums = [sparse.kron(sparse.eye(n), np.ones(m)), sparse.kron(np.ones(n), sparse.eye(m))]
    answer = optimize.linprog(
        1e4 * problem.costs.ravel(),
        A_ub=sparse.vstack(sums),
        b_ub=1e4 * np.concatenate([problem.source_weights, problem.target_weights]),
        A_eq=np.ones((1, n * m)),
        b_eq=[1e4 * problem.mass],
        method="highs",
        options={"presolve": False},
    )
    cost = context.run_pot(*problem.save_as_matrix(context.scratch)).report["cost"]
    return {"cost": cost, "cost_difference": difference(cost, answer.fun / 1e8)}


def difference(cost: float, other: float) -> float:
    """The relative difference, which must be a rounding error."""
    if not math.isclose(cost, other, rel_tol=SAME_COST):
        raise RuntimeError(f"pot found the cost {cost}, and the other solver {other}")
    return abs(cost - other) / other
