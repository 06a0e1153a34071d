"""The exact partial solvers of POT 0.9.7's `ot.gromov`, which `compat` exports."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, as_matrix, as_weights
from ._gromov import as_plan
from ._options import ConvergenceWarning
from ._tensors import ResultType, as_number, detached, is_tensor, needs_gradient

# How far a first plan that passed through float32 may exceed the weights.
_ROUNDING = 1e-6
# What POT's gradients add to a distance before they take its logarithm.
_LOG_FLOOR = 1e-15
# A limit that no run reaches, and that fits any platform's integers.
_MOST_STEPS = 2**31 - 1


def partial_gromov_wasserstein(
    C1: ArrayLike,
    C2: ArrayLike,
    p: ArrayLike | None = None,
    q: ArrayLike | None = None,
    m: float | None = None,
    loss_fun: str = "square_loss",
    nb_dummies: int = 1,
    G0: ArrayLike | None = None,
    thres: float = 1,
    numItermax: float = 1e4,
    tol: float = 1e-8,
    symmetric: bool | None = None,
    warn: bool = True,
    log: bool = False,
    verbose: bool = False,
    **kwargs: Any,
) -> Any:
    """A plan of mass `m` under which the distances `C1` and `C2` agree, at a local optimum.

    The descent starts at `G0`, or else at the product of the weights `p` and `q`. It stops when a
    step gains less than `tol` of the loss, or after `numItermax` steps. `loss_fun` is
    "square_loss" or "kl_loss". Symmetry is always detected, and `nb_dummies`, `thres` and `kwargs`
    have no effect on the plan.

    The log holds "partial_gw_dist", the "loss" of each step, and the last transport problem's
    "cost", duals "u" and "v", "warning" and "result_code".
    """
    problem = _Problem(None, C1, C2, p, q, m, loss_fun, 1.0)
    plan, record = problem.solve(G0, numItermax, tol, nb_dummies, warn, verbose)
    return (problem.plan(plan), record) if log else problem.plan(plan)


def partial_gromov_wasserstein2(
    C1: ArrayLike,
    C2: ArrayLike,
    p: ArrayLike | None = None,
    q: ArrayLike | None = None,
    m: float | None = None,
    loss_fun: str = "square_loss",
    nb_dummies: int = 1,
    G0: ArrayLike | None = None,
    thres: float = 1,
    numItermax: float = 1e4,
    tol: float = 1e-7,
    symmetric: bool | None = None,
    warn: bool = False,
    log: bool = False,
    verbose: bool = False,
    **kwargs: Any,
) -> Any:
    """The loss of `partial_gromov_wasserstein`'s plan. The log also holds that plan, as "T".

    Its gradients in `C1` and `C2` are POT's. They are written with `p` and `q` for the plan's
    marginals, so they are the loss's derivatives only when all the mass of both sides moves.
    """
    problem = _Problem(None, C1, C2, p, q, m, loss_fun, 1.0)
    plan, record = problem.solve(G0, numItermax, tol, nb_dummies, warn, verbose)
    loss = problem.loss(plan, record["loss"][-1])
    return (loss, {**record, "T": problem.plan(plan)}) if log else loss


def partial_fused_gromov_wasserstein(
    M: ArrayLike,
    C1: ArrayLike,
    C2: ArrayLike,
    p: ArrayLike | None = None,
    q: ArrayLike | None = None,
    m: float | None = None,
    loss_fun: str = "square_loss",
    alpha: float = 0.5,
    nb_dummies: int = 1,
    G0: ArrayLike | None = None,
    thres: float = 1,
    numItermax: float = 1e4,
    tol: float = 1e-8,
    symmetric: bool | None = None,
    warn: bool = True,
    log: bool = False,
    verbose: bool = False,
    **kwargs: Any,
) -> Any:
    """As `partial_gromov_wasserstein`, for `1 - alpha` of the cost `M` and `alpha` of that loss.

    The log holds the total as "partial_fgw_dist".
    """
    problem = _Problem(M, C1, C2, p, q, m, loss_fun, alpha)
    plan, record = problem.solve(G0, numItermax, tol, nb_dummies, warn, verbose)
    return (problem.plan(plan), record) if log else problem.plan(plan)


def partial_fused_gromov_wasserstein2(
    M: ArrayLike,
    C1: ArrayLike,
    C2: ArrayLike,
    p: ArrayLike | None = None,
    q: ArrayLike | None = None,
    m: float | None = None,
    loss_fun: str = "square_loss",
    alpha: float = 0.5,
    nb_dummies: int = 1,
    G0: ArrayLike | None = None,
    thres: float = 1,
    numItermax: float = 1e4,
    tol: float = 1e-7,
    symmetric: bool | None = None,
    warn: bool = False,
    log: bool = False,
    verbose: bool = False,
    **kwargs: Any,
) -> Any:
    """The loss of `partial_fused_gromov_wasserstein`'s plan.

    The log also holds that plan as "T", and the loss's two parts as "lin_loss" and "quad_loss".
    Gradients reach `M` and `alpha`, and `C1` and `C2` as in `partial_gromov_wasserstein2`.
    """
    problem = _Problem(M, C1, C2, p, q, m, loss_fun, alpha)
    plan, record = problem.solve(G0, numItermax, tol, nb_dummies, warn, verbose)
    total = record["loss"][-1]
    if not log:
        return problem.loss(plan, total)
    linear = (1 - problem.alpha) * problem.cost_of(plan)
    parts = {"lin_loss": linear, "quad_loss": total - linear}
    record |= {name: problem.type.number(part) for name, part in parts.items()}
    return problem.loss(plan, total), {**record, "T": problem.plan(plan)}


class _StartError(ValueError, AssertionError):
    """POT asserts what a first plan must meet."""


class _Problem:
    """Arguments as POT takes them, and results as it gives them."""

    def __init__(
        self, M: Any, C1: Any, C2: Any, p: Any, q: Any, m: Any, loss_fun: str, alpha: Any
    ) -> None:
        if loss_fun not in ("square_loss", "kl_loss"):
            raise ValueError(f"Unknown loss_fun '{loss_fun}': choose 'square_loss' or 'kl_loss'")
        self.given = M, C1, C2, alpha
        self.M = None if M is None else as_matrix("M", detached(M))
        self.C1, self.C2 = as_matrix("C1", detached(C1)), as_matrix("C2", detached(C2))
        self.p = as_weights("p", detached(p), len(self.C1))
        self.q = as_weights("q", detached(q), len(self.C2))
        self.m = None if m is None else as_number("m", m)
        self.alpha = as_number("alpha", alpha)
        self.kl_loss = loss_fun == "kl_loss"
        # POT's results have the type of C1.
        self.type = ResultType(C1) if is_tensor(C1) else ResultType(C1, *filter(is_tensor, (M, C2)))
        self.is_integral = hasattr(C1, "dtype") and np.asarray(detached(C1)).dtype.kind in "iu"
        if self.is_integral:
            message = "C1 holds integers, so the plan is cast to integers, as in POT; pass floats"
            warnings.warn(message, stacklevel=3)

    def solve(
        self, G0: Any, limit: float, tol: float, dummies: int, warn: bool, verbose: bool
    ) -> tuple[Floats, dict[str, Any]]:
        keywords = {
            "cost": self.M,
            "alpha": self.alpha,
            "normalize": False,
            "kl_loss": self.kl_loss,
            "init": None if G0 is None else self._first_plan(as_matrix("G0", detached(G0))),
            "from_product": True,
            "tol": tol,
            "max_iter": np.ceil(np.clip(limit, 1, _MOST_STEPS)),
            "max_memory": None,
            "report": None,
        }
        source, target = (self.C1, None, self.p), (self.C2, None, self.q)
        found = _native.gromov(_native.Solver(), source, target, (self.m, None, None), keywords)
        if warn and found["status"] == "iteration_limit":
            message = "numItermax was reached: the plan is feasible, but was still improving"
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
        losses = [*found["history"][:-1], found["objective"]]
        if verbose:
            print(" step  loss", *(f"{k:5}  {loss:.6e}" for k, loss in enumerate(losses)), sep="\n")
        name = "partial_gw_dist" if self.M is None else "partial_fgw_dist"
        record = {"loss": losses, name: self.type.number(losses[-1])}
        return found["plan"].to_dense(), record | self._last_step(found, dummies)

    def _first_plan(self, G0: Floats) -> _native.Plan:
        if G0.shape == (len(self.p), len(self.q)):
            excess = np.r_[G0.sum(1), G0.sum(0)] > np.r_[self.p, self.q] * (1 + _ROUNDING)
            if excess.any():
                raise _StartError("the sums of G0's rows and columns must not exceed p and q")
        return as_plan(G0)

    def _last_step(self, found: dict[str, Any], dummies: int) -> dict[str, Any]:
        """The log of `ot.emd` with dummy points, which gives each side half the dual objective."""
        (f, g, price), mass = found["duals"], found["mass"]
        u, v = np.r_[f, [-price] * dummies], np.r_[g + price, [0.0] * dummies]
        a = np.r_[self.p, [(self.q.sum() - mass) / dummies] * dummies]
        b = np.r_[self.q, [(self.p.sum() - mass) / dummies] * dummies]
        shift = (v @ b - u @ a) / (a.sum() + b.sum() or 1)
        duals = {"u": u + shift, "v": v - shift}
        return {"cost": u @ a + v @ b, **duals, "warning": None, "result_code": 1}

    def plan(self, plan: Floats) -> Any:
        if self.is_integral:
            C1 = self.given[1]
            return self.type.array(plan).to(C1.dtype) if is_tensor(C1) else plan.astype(C1.dtype)
        return self.type.array(_within(plan, self.p, self.q))

    def cost_of(self, plan: Floats) -> float:
        return 0.0 if self.M is None else float(self.M[plan > 0] @ plan[plan > 0])

    def loss(self, plan: Floats, total: float) -> Any:
        if not any(map(needs_gradient, self.given)):
            return self.type.number(total)
        from ._autograd import differentiable

        def backward(scale: Floats) -> list[Floats]:
            return [scale * gradient for gradient in self._gradients(plan)]

        return self.type.array(differentiable(total, self.given, backward))

    def _gradients(self, T: Floats) -> list[Any]:
        """POT's, in M, C1, C2 and alpha."""
        C1, C2, alpha = self.C1, self.C2, self.alpha
        pp, qq = np.outer(self.p, self.p), np.outer(self.q, self.q)
        moved_p, moved_q, seen_by_targets = T.sum(1), T.sum(0), T.T @ C1 @ T
        if self.kl_loss:
            log_1, log_2 = np.log(C1 + _LOG_FLOOR), np.log(C2 + _LOG_FLOOR)
            in_1, in_2 = log_1 * pp - T @ log_2 @ T.T, qq - seen_by_targets / (C2 + _LOG_FLOOR)
            own_1, own_2, cross = C1 * log_1 - C1, C2, log_2
        else:
            in_1, in_2 = 2 * (C1 * pp - T @ C2 @ T.T), 2 * (C2 * qq - seen_by_targets)
            own_1, own_2, cross = C1**2, C2**2, 2 * C2
        # Computed anew, since at alpha = 0 the loss says nothing of it.
        distortion = moved_p @ own_1 @ moved_p + moved_q @ own_2 @ moved_q
        distortion -= np.vdot(seen_by_targets, cross)
        return [(1 - alpha) * T, alpha * in_1, alpha * in_2, distortion - self.cost_of(T)]


def _within(plan: Floats, p: Floats, q: Floats) -> Floats:
    """`plan`, less the last digits by which NumPy's sums of it would exceed the weights."""
    for lines, weights in ((plan, p), (plan.T, q)):
        shave = float(np.finfo(float).eps)
        while (over := lines.sum(1) > weights).any():
            lines[over] *= 1 - shave
            shave = min(2 * shave, 1)
    return plan
