"""A problem's arguments as POT takes them, and its results as POT gives them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, as_floats, as_matrix, as_weights
from ._names import Names, column_names, in_order, row_names, warn
from ._options import Amount, ConvergenceWarning
from ._solution import Solution, as_solution
from ._tensors import ResultType, as_number, detached, needs_gradient

if TYPE_CHECKING:
    from torch import Tensor

# A limit that no run reaches, and that any platform's integers hold.
_MOST_STEPS = 2**31 - 1
_UNLIMITED = _native.Solver()


class Optimum(NamedTuple):
    plan: Floats
    cost: float
    duals: tuple[Floats, Floats, float]


class SizeError(ValueError, AssertionError):
    """POT raises one or the other, by function."""


def as_steps(limit: float) -> int | None:
    """A positive `numItermax` as `max_iter`. Infinity leaves it to the solver."""
    if not limit > 0:
        raise ValueError(f"numItermax is {limit}, but must be a number from 0 up")
    return None if limit == math.inf else math.ceil(min(limit, _MOST_STEPS))


def exact_solver(
    numItermax: float | None = None,
    numThreads: int | str = 1,
    center_dual: bool = True,
    check_marginals: bool = True,
    potentials_init: object = None,
) -> _native.Solver:
    """Takes the keywords of `ot.emd`, of which only the limit on pivots can change the plan."""
    if numItermax is None:
        return _UNLIMITED
    return _native.Solver(max_iter=as_steps(as_number("numItermax", numItermax) or math.inf))


class Problem:
    """`a`, `b` and `M` are float64 arrays, and `given` is what they came from."""

    def __init__(self, a: ArrayLike, b: ArrayLike, M: ArrayLike) -> None:
        self.given, self.result = (a, b, M), ResultType(a, b, M)
        self.M = as_matrix("M", detached(M))
        names = (None, None) if self.M is M else (row_names(M), column_names(M))
        self.a = _weights("a", a, self.M.shape[0], names[0])
        self.b = _weights("b", b, self.M.shape[1], names[1])
        if (len(self.a), len(self.b)) != self.M.shape:
            sizes = f"a has {len(self.a)} weights and b has {len(self.b)}"
            raise SizeError(f"{sizes}, but the shape of M is {self.M.shape}")

    def optimum(self, amount: Amount, solver: _native.Solver) -> Optimum:
        plan, cost, duals, is_proven = _native.exact_plan(solver, self.M, (self.a, self.b), amount)
        if not is_proven:
            message = "the plan could not be proven optimal; partial_ot.solve gives its gap"
            warn(message, ConvergenceWarning)
        return Optimum(plan, cost, duals)

    def exact_log(self, optimum: Optimum, u: Floats, v: Floats) -> dict[str, Any]:
        return {
            "cost": self.cost(optimum.plan, optimum.cost),
            "u": self.result.array(u),
            "v": self.result.array(v),
            "warning": None,
            "result_code": 1,
        }

    def cost(self, plan: Floats | Tensor, value: float) -> Any:
        """`value`, which is the cost of `plan`, with its gradient."""
        if not (needs_gradient(plan) or needs_gradient(self.given[2])):
            return self.result.number(value)
        import torch

        from ._autograd import finite_part, with_value

        formula = (torch.as_tensor(plan, device="cpu") * finite_part(self._tensor(2))).sum()
        return self.result.array(with_value(value, formula))

    def solve(self, mass: float | None, solver: _native.Solver) -> Solution:
        weights, amount = (self.a, self.b), (mass, None, None)
        return as_solution(_native.solve(solver, self.M, None, weights, amount, False))

    def entropic_plan(
        self, solution: Solution, solver: _native.Solver, reg: object, m: object
    ) -> Floats | Tensor:
        if not self._has_gradient(reg, m):
            return solution.dense_plan()
        from ._torch_entropic import entropic_plans

        mass = None if m is None else as_number("m", m)
        amount = {"source_weights": self.a, "target_weights": self.b, "mass": mass}
        inputs = {name: tensor[None] for name, tensor in self._tensors(reg, m).items()}
        return entropic_plans([solution], [solver], [amount], inputs)[0]

    def first_plan(self, mass: float, reg: object, m: object) -> Floats | Tensor:
        """Where POT's entropic methods start: exp(-M / reg), scaled to the mass."""
        if not self._has_gradient(reg, m):
            kernel: Floats = np.exp((self.M.min() - self.M) / as_number("reg", reg))
            kernel *= mass / kernel.sum()
            return kernel
        from ._autograd import finite_part

        tensors = self._tensors(reg, m)
        exponents = -finite_part(tensors["cost"]) / tensors["gamma"]
        exponents = exponents.masked_fill(tensors["cost"].isinf(), -math.inf)
        return tensors["mass"] * exponents.flatten().softmax(0).view(self.M.shape)

    def _has_gradient(self, *numbers: object) -> bool:
        return self.result.is_tensor and any(map(needs_gradient, (*self.given, *numbers)))

    def _tensors(self, reg: object, m: object) -> dict[str, Tensor]:
        """All that an entropic plan depends on, under `solve`'s keywords."""
        from ._autograd import as_tensor
        from ._torch_mass import smaller_total

        a, b, costs = map(self._tensor, range(3))
        return {
            "source_weights": a,
            "target_weights": b,
            "cost": costs,
            "gamma": as_tensor(reg, as_number("reg", reg)),
            "mass": smaller_total(a, b) if m is None else as_tensor(m, as_number("m", m)),
        }

    def _tensor(self, index: int) -> Tensor:
        from ._autograd import as_tensor

        return as_tensor(self.given[index], (self.a, self.b, self.M)[index])


def _weights(name: str, given: ArrayLike, count: int, names: Names) -> Floats:
    if names is not None:
        given = in_order(names, given, f"M and {name}")
    weights = as_floats(name, detached(given))
    if weights.shape == (count,):
        return weights
    return as_weights(name, weights if weights.size else None, count)
