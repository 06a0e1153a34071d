"""The partial solvers of POT 0.9.7's `ot.partial`, with the same arguments and results.

Replace `from ot import partial` by `from partial_ot import compat as partial`.

In every function `a` and `b` are the weights of the sources and the targets (empty for equal
weights that total 1), and `M` is the cost matrix. With `log=True` a function returns its result
and a dictionary.

Given PyTorch tensors, they return tensors with POT's gradients. An exact plan is a constant, so its
cost has a gradient in `M` alone. An entropic plan has one in `a`, `b`, `M`, `reg` and `m`.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._compat_gromov import (
    partial_fused_gromov_wasserstein,
    partial_fused_gromov_wasserstein2,
    partial_gromov_wasserstein,
    partial_gromov_wasserstein2,
)
from ._compat_problem import Problem, as_steps, exact_solver
from ._names import warn
from ._options import ConvergenceWarning
from ._tensors import as_number, detached

__all__ = [
    "entropic_partial_wasserstein",
    "entropic_partial_wasserstein_logscale",
    "partial_fused_gromov_wasserstein",
    "partial_fused_gromov_wasserstein2",
    "partial_gromov_wasserstein",
    "partial_gromov_wasserstein2",
    "partial_wasserstein",
    "partial_wasserstein2",
    "partial_wasserstein_lagrange",
]

# How far weights that passed through float32 may total more than 1.
_ROUNDING = 1e-6
# Relative to the mass: the error that entropic solves aim for, and the one that merits a warning.
_FINEST_ERROR = 1e-11
_HARMLESS_ERROR = 1e-6


def partial_wasserstein(
    a: ArrayLike,
    b: ArrayLike,
    M: ArrayLike,
    m: float | None = None,
    nb_dummies: int = 1,
    log: bool = False,
    **kwargs: Any,
) -> Any:
    """The cheapest plan that moves the mass `m`.

    Without `m` this is `partial_wasserstein_lagrange`. `nb_dummies` has no effect on the plan.
    `kwargs` are those of `ot.emd`. The log holds "cost", "partial_w_dist", the duals "u" and
    "v", "warning" and "result_code".
    """
    if m is None:
        return partial_wasserstein_lagrange(a, b, M, log=log, **kwargs)
    problem, m = Problem(a, b, M), as_number("m", m)
    optimum = problem.optimum((m, None, None), exact_solver(**kwargs))
    plan = problem.result.array(optimum.plan)
    if not log:
        return plan

    # POT adds a dummy point to each side, and gives both sides half of the dual objective.
    f, g, price = optimum.duals
    source_span, target_span = 2 * problem.a.sum() - m, 2 * problem.b.sum() - m
    surplus = g @ problem.b - f @ problem.a + price * target_span
    shift = surplus / (source_span + target_span or 1)
    record = problem.exact_log(optimum, f + shift, g + price - shift)
    return plan, {**record, "partial_w_dist": record["cost"]}


def partial_wasserstein2(
    a: ArrayLike,
    b: ArrayLike,
    M: ArrayLike,
    m: float | None = None,
    nb_dummies: int = 1,
    log: bool = False,
    **kwargs: Any,
) -> Any:
    """The cost of `partial_wasserstein`'s plan. The log also holds that plan, as "T"."""
    if m is not None and not log:  # the log would take as long as a small solve
        problem = Problem(a, b, M)
        optimum = problem.optimum((as_number("m", m), None, None), exact_solver(**kwargs))
        return problem.cost(optimum.plan, optimum.cost)
    plan, record = partial_wasserstein(a, b, M, m, nb_dummies, log=True, **kwargs)
    return (record["cost"], {**record, "T": plan}) if log else record["cost"]


def partial_wasserstein_lagrange(
    a: ArrayLike,
    b: ArrayLike,
    M: ArrayLike,
    reg_m: float | None = None,
    nb_dummies: int = 1,
    log: bool = False,
    **kwargs: Any,
) -> Any:
    """The plan of any mass that is cheapest under the costs `M - reg_m`.

    Without `reg_m` all of the smaller total moves. Neither total may exceed 1. The log holds
    "cost", "warning", "result_code", and the duals "u" and "v": one for each point with some
    cost of at most `reg_m`, then one for each of the `nb_dummies`.
    """
    problem = Problem(a, b, M)
    totals = problem.a.sum(), problem.b.sum()
    if max(totals) > 1 + _ROUNDING:
        raise ValueError(
            f"Problem infeasible: a totals {totals[0]:.9g} and b {totals[1]:.9g}, but without m "
            "neither may exceed 1. partial_ot.solve takes any totals."
        )
    reg_m = None if reg_m is None else as_number("reg_m", reg_m)
    optimum = problem.optimum((None, None, reg_m), exact_solver(**kwargs))
    plan = problem.result.array(optimum.plan)
    if not log:
        return plan

    f, g, price = optimum.duals
    if reg_m is None:
        # The duals at POT's default penalty: the side that is used up takes the difference.
        reg_m = np.max(problem.M, where=np.isfinite(problem.M), initial=-np.inf) + 1
        used_up, other = (f, g) if totals[0] <= totals[1] else (g, f)
        used_up += other.max() + price - reg_m
        other -= other.max()
    shift = (g @ problem.b - f @ problem.a) / (2 * sum(totals) or 1)
    dummies = np.zeros(nb_dummies)
    u = np.append(f[problem.M.min(axis=1) <= reg_m], dummies) + shift
    v = np.append(g[problem.M.min(axis=0) <= reg_m], dummies) - shift
    return plan, problem.exact_log(optimum, u, v)


def entropic_partial_wasserstein(
    a: ArrayLike,
    b: ArrayLike,
    M: ArrayLike,
    reg: float,
    m: float | None = None,
    method: str = "sinkhorn",
    numItermax: int = 1000,
    stopThr: float = 1e-100,
    verbose: bool = False,
    log: bool = False,
) -> Any:
    """The plan of mass `m` that minimises its cost plus `reg` times its negative entropy.

    Without `m` all of the smaller total moves. Either `method`, "sinkhorn" or "sinkhorn_log",
    runs Newton's method, which is stable at any `reg`. It stops after `numItermax` steps, or
    when the marginals are off by `stopThr` in total. The log holds that error at each step as
    "err", and the cost as "partial_w_dist".
    """
    if method.lower() not in ("sinkhorn", "sinkhorn_log"):
        raise ValueError(f"Unknown method '{method}': choose 'sinkhorn' or 'sinkhorn_log'")
    return _entropic(Problem(a, b, M), reg, m, numItermax, stopThr, verbose, log)


def entropic_partial_wasserstein_logscale(
    a: ArrayLike,
    b: ArrayLike,
    M: ArrayLike,
    reg: float,
    m: float | None = None,
    numItermax: int = 1000,
    stopThr: float = 1e-100,
    verbose: bool = False,
    log: bool = False,
) -> Any:
    """The same as `entropic_partial_wasserstein`."""
    return _entropic(Problem(a, b, M), reg, m, numItermax, stopThr, verbose, log)


def _entropic(
    problem: Problem,
    reg: float,
    m: float | None,
    limit: float,
    threshold: float,
    verbose: bool,
    log: bool,
) -> Any:
    gamma, limit = as_number("reg", reg), as_number("numItermax", limit)
    if not 0 < gamma < np.inf:
        raise ValueError(f"reg is {gamma}, but must be a number above 0")
    given = None if m is None else as_number("m", m)
    mass = min(problem.a.sum(), problem.b.sum()) if given is None else given
    # No solver meets POT's default of 1e-100. Bad weights or masses are for `solve` to name.
    finest = _FINEST_ERROR * (mass if 0 < mass < np.inf else 1)
    tol = max(as_number("stopThr", threshold), finest)
    steps = 1 if limit <= 0 else as_steps(limit)
    solver = _native.Solver(gamma=gamma, tol=tol, max_iter=steps, slack_entropy=False)
    solution = problem.solve(given, solver)
    errors: list[float] = []
    if limit <= 0:  # the solve has only checked the input
        plan = problem.first_plan(mass, reg, m)
        cost = np.vdot(detached(plan), np.nan_to_num(problem.M, posinf=0))
    else:
        plan, cost = problem.entropic_plan(solution, solver, reg, m), solution.cost
        errors = list(solution._errors) or [solution.error or 0.0]
        if solution.status == "iteration_limit" and (solution.error or 0) > _HARMLESS_ERROR * mass:
            message = f"stopped with an error of {solution.error:.2g}; raise numItermax"
            warn(message, ConvergenceWarning)

    if verbose:
        print(" step  error", *(f"{k:5}  {e:.3e}" for k, e in enumerate(errors, 1)), sep="\n")
    result = problem.result.array(plan)
    return (result, {"err": errors, "partial_w_dist": problem.cost(plan, cost)}) if log else result
