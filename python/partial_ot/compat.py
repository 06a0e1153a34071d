"""The partial solvers of POT 0.9.7's `ot.partial`, with the same arguments and results.

Replace `from ot import partial` by `from partial_ot import compat as partial`.

In every function `a` and `b` are the weights of the sources and the targets (empty for equal
weights that total 1), and `M` is the cost matrix. With `log=True` a function returns its result
and a dictionary. Inputs become NumPy arrays, so no gradient flows through these functions.
"""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, as_floats, as_matrix, as_weights
from ._options import Amount, ConvergenceWarning
from ._solution import Solution, as_solution

__all__ = [
    "entropic_partial_wasserstein",
    "entropic_partial_wasserstein_logscale",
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
    problem = _Problem(a, b, M)
    solution = problem.solve((m, None, None), _exact_solver(**kwargs))
    plan = problem.plan(_optimal(solution))
    if not log:
        return plan

    # POT adds a dummy point to each side, and gives both sides half of the dual objective.
    f, g, price = solution.duals
    source_span, target_span = 2 * problem.a.sum() - m, 2 * problem.b.sum() - m
    surplus = g @ problem.b - f @ problem.a + price * target_span
    shift = surplus / (source_span + target_span or 1)
    record = problem.exact_log(solution, f + shift, g + price - shift)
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
    problem = _Problem(a, b, M)
    totals = problem.a.sum(), problem.b.sum()
    if max(totals) > 1 + _ROUNDING:
        raise ValueError(
            f"Problem infeasible: a totals {totals[0]:.9g} and b {totals[1]:.9g}, but without m "
            "neither may exceed 1. partial_ot.solve takes any totals."
        )
    solution = problem.solve((None, None, reg_m), _exact_solver(**kwargs))
    plan = problem.plan(_optimal(solution))
    if not log:
        return plan

    f, g, price = solution.duals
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
    return plan, problem.exact_log(solution, u, v)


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
    return _entropic(_Problem(a, b, M), reg, m, numItermax, stopThr, verbose, log)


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
    return _entropic(_Problem(a, b, M), reg, m, numItermax, stopThr, verbose, log)


def _entropic(
    problem: _Problem,
    reg: float,
    m: float | None,
    limit: int,
    threshold: float,
    verbose: bool,
    log: bool,
) -> Any:
    if not 0 < reg < np.inf:
        raise ValueError(f"reg is {reg}, but must be a number above 0")
    mass = min(problem.a.sum(), problem.b.sum()) if m is None else m
    # No solver meets POT's default of 1e-100. Bad weights or masses are for `solve` to name.
    finest = _FINEST_ERROR * (mass if 0 < mass < np.inf else 1)
    tol = max(threshold, finest)
    solver = _native.Solver(gamma=reg, tol=tol, max_iter=limit, slack_entropy=False)
    solution = problem.solve((m, None, None), solver)
    if solution.status == "iteration_limit" and (solution.error or 0) > _HARMLESS_ERROR * mass:
        message = f"stopped with an error of {solution.error:.2g}; raise numItermax"
        warnings.warn(message, ConvergenceWarning, stacklevel=3)

    errors = solution._errors or [solution.error or 0.0]
    if verbose:
        print(" step  error", *(f"{k:5}  {e:.3e}" for k, e in enumerate(errors, 1)), sep="\n")
    plan = problem.plan(solution)
    return (plan, {"err": errors, "partial_w_dist": problem.real(solution.cost)}) if log else plan


def _exact_solver(
    numItermax: int | None = None,
    numThreads: int | str = 1,
    center_dual: bool = True,
    check_marginals: bool = True,
    potentials_init: object = None,
) -> _native.Solver:
    """Takes the keywords of `ot.emd`, of which only the limit on pivots can change the plan."""
    return _native.Solver(max_iter=numItermax or None)


def _optimal(solution: Solution) -> Solution:
    if solution.status == "iteration_limit":
        raise ValueError("numItermax was reached before the optimum; raise it or leave it out")
    return solution


class _SizeError(ValueError, AssertionError):
    """POT raises one or the other, by function."""


class _Problem:
    """Arguments as POT takes them, and results as it gives them."""

    def __init__(self, a: ArrayLike, b: ArrayLike, M: ArrayLike) -> None:
        self.M = as_matrix("M", M)
        self.a, self.b = (
            as_weights(name, weights if as_floats(name, weights).size else None, count)
            for name, weights, count in zip("ab", (a, b), self.M.shape, strict=True)
        )
        if (len(self.a), len(self.b)) != self.M.shape:
            sizes = f"a has {len(self.a)} weights and b has {len(self.b)}"
            raise _SizeError(f"{sizes}, but the shape of M is {self.M.shape}")
        arrays = [value for value in (a, b, M) if isinstance(value, np.ndarray) and value.size]
        single = arrays and all(array.dtype == np.float32 for array in arrays)
        self.real = np.float32 if single else np.float64

    def solve(self, amount: Amount, solver: _native.Solver) -> Solution:
        return as_solution(_native.solve(solver, self.M, None, (self.a, self.b), amount, False))

    def plan(self, solution: Solution) -> Any:
        return solution.dense_plan().astype(self.real, copy=False)

    def exact_log(self, solution: Solution, u: Floats, v: Floats) -> dict[str, Any]:
        return {
            "cost": self.real(solution.cost),
            "u": u.astype(self.real),
            "v": v.astype(self.real),
            "warning": None,
            "result_code": 1,
        }
