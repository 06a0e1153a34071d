"""Entropic plans as tensors, whose gradients come from the optimality conditions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from torch import Tensor

from . import _native
from ._arrays import Floats
from ._autograd import differentiable
from ._names import warn
from ._options import ConvergenceWarning
from ._problem import as_problem
from ._solution import Solution

# The unsolved share of the gradient's linear system that merits a warning.
_HARMLESS_RESIDUAL = 1e-6


def entropic_plans(
    solutions: Sequence[Solution],
    solvers: Sequence[_native.Solver],
    amounts: Sequence[dict[str, Any]],
    inputs: dict[str, Tensor],
) -> Tensor:
    """The plans, as problems by sources by targets.

    Args:
        amounts: For each problem, the keywords that gave `solve` its weights, mass or penalties.
        inputs: What the gradients reach, under `solve`'s keywords, with one row for each problem.
            They include the "cost" matrices, and a "mass" where a fraction was given.
    """
    matrices = inputs["cost"].numpy(force=True)

    def backward(cotangents: Floats) -> list[Floats]:
        gradients = {name: np.zeros(value.shape) for name, value in inputs.items()}
        for k, (solution, solver) in enumerate(zip(solutions, solvers, strict=True)):
            assert solution._solved is not None  # it is lost only by pickling
            problem, _ = as_problem(cost=matrices[k], **amounts[k])
            found = _native.plan_gradients(solver, problem, solution._solved, cotangents[k])
            if not found["residual"] <= _HARMLESS_RESIDUAL:
                message = f"a gradient is inexact by {found['residual']:.2g}; raise gamma"
                warn(message, ConvergenceWarning)
            for name, gradient in gradients.items():
                gradient[k] = found[name]
        return list(gradients.values())

    plans = np.empty(matrices.shape)
    for plan, solution in zip(plans, solutions, strict=True):
        plan[:] = solution.dense_plan()
    return differentiable(plans, list(inputs.values()), backward)
