"""The entropic optimum: `pot solve` against POT's Sinkhorn and RegOT's sparse Newton method."""

import math
import warnings
from collections.abc import Callable

import numpy as np
import ot
import regot

from . import problems
from .chart import draw_speedups
from .common import Context, best_time
from .problems import Array, Problem

TOLERANCE = 1e-7
# The peers stop on the 2-norm of the error, which lets them off with a larger 1-norm than ours.
PEER_TOLERANCE = 1e-5
SAME_COST = 1e-3

Peer = Callable[[Array, Array, Array, float], Array]


def run(context: Context) -> None:
    little, most = (problems.color(fraction, context.data) for fraction in (0.2, 0.9))
    suite = {
        "colour 20%, γ 1e-3": (little, 1e-3),
        "colour 20%, γ 1e-4": (little, 1e-4),
        "colour 90%, γ 1e-3": (most, 1e-3),
        "colour 90%, γ 1e-4": (most, 1e-4),
        "Gaussians 3-D 50%, γ 1e-3": (problems.gaussians(2000, 3, 0.5), 1e-3),
    }
    rows = [{"problem": name} | compare(context, *case) for name, case in suite.items()]
    context.write_table("entropic", rows)
    draw_speedups(context.results)
    context.write_table("methods", compare_methods(context, little, 1e-3))
    context.write_table("auto", race(context, little) + race(context, most))


def compare(context: Context, problem: Problem, gamma: float) -> dict[str, object]:
    seconds, cost = time_ours(context, problem, gamma, "auto")
    peers = [time_peer(peer, problem, gamma, cost) for peer in (sinkhorn, sparse_newton)]
    return {
        "seconds": seconds,
        "pot_seconds": peers[0],
        "regot_seconds": peers[1],
        "speedup": min(peers) / seconds,
    }


def compare_methods(context: Context, problem: Problem, gamma: float) -> list[dict[str, object]]:
    methods = ("sinkhorn", "aspot", "aspot-restart", "newton")
    ours = {method: time_ours(context, problem, gamma, method) for method in methods}
    peer = time_peer(sinkhorn, problem, gamma, ours["newton"][1])
    return [
        {"method": method, "seconds": seconds, "pot_seconds": peer, "speedup": peer / seconds}
        for method, (seconds, _) in ours.items()
    ]


def race(context: Context, problem: Problem) -> list[dict[str, object]]:
    """Milliseconds in each solver that `auto` could choose, or infinity at the iteration limit."""
    files = problem.save_as_matrix(context.scratch)

    def milliseconds(*options: object) -> float:
        reports = [context.run_pot(*files, *options).report for _ in range(5)]
        finished = [report for report in reports if report["status"] != "iteration_limit"]
        return min((1e3 * float(report["seconds"]) for report in finished), default=math.inf)

    exact = milliseconds()
    rows: list[dict[str, object]] = []
    for gamma in (1e-1, 1e-2, 1e-3, 1e-4):
        entropic = {
            method: milliseconds("--method", method, "--gamma", gamma, "--tol", TOLERANCE)
            for method in ("sinkhorn", "aspot-restart", "newton")
        }
        rows.append({"fraction": problem.fraction, "gamma": gamma, **entropic, "exact": exact})
    return rows


def time_ours(context: Context, problem: Problem, gamma: float, method: str) -> tuple[float, float]:
    """The whole process's time, and the cost."""
    files = problem.save_as_matrix(context.scratch)
    options = ["--method", method, "--gamma", gamma, "--tol", TOLERANCE]
    ours, seconds = best_time(lambda: context.run_pot(*files, *options))
    if ours.report["status"] != "converged":
        raise RuntimeError(f"{method} did not converge")
    return seconds, ours.report["cost"]


def time_peer(peer: Peer, problem: Problem, gamma: float, cost: float) -> float:
    """Its time on the problem with one dummy a side, or infinity if it does not converge."""
    supply = np.append(problem.source_weights, problem.target_weights.sum() - problem.mass)
    demand = np.append(problem.target_weights, problem.source_weights.sum() - problem.mass)
    costs = np.pad(problem.costs, (0, 1))
    costs[-1, -1] = 2.0
    if peer is sparse_newton:
        costs = np.asfortranarray(costs)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        plan, seconds = best_time(lambda: peer(supply, demand, costs, gamma))

    error = np.abs(plan.sum(axis=1) - supply).sum() + np.abs(plan.sum(axis=0) - demand).sum()
    if not error <= PEER_TOLERANCE:
        return math.inf
    peer_cost = np.vdot(plan[:-1, :-1], problem.costs)
    if not math.isclose(peer_cost, cost, rel_tol=SAME_COST):
        raise RuntimeError(f"pot found the cost {cost}, and {peer.__name__} {peer_cost}")
    return seconds


def sinkhorn(supply: Array, demand: Array, costs: Array, gamma: float) -> Array:
    plan: Array = ot.sinkhorn(supply, demand, costs, gamma, numItermax=100_000, stopThr=TOLERANCE)
    return plan


def sparse_newton(supply: Array, demand: Array, costs: Array, gamma: float) -> Array:
    plan: Array = regot.sinkhorn_ssns(costs, supply, demand, gamma, TOLERANCE, 10_000).plan
    return plan
