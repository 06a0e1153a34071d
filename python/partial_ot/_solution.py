"""The result of `solve`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Floats, Indices, Reals, as_points
from ._costs import Costs
from ._names import Names, in_order_by_row
from ._options import Method

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Duals(NamedTuple):
    """The proof of the lower bound.

    `source` and `target` are at most 0, and `source[i] + target[j] + mass` is at most the cost
    of the pair (i, j).
    """

    source: Floats
    target: Floats
    mass: float


class BarycentricMap(NamedTuple):
    """The mean of the targets that each source is sent to, weighted by the plan.

    A source that sends nothing has False in `matched`, and its row of `points` is no destination.
    """

    points: Floats
    matched: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Solution:
    """A feasible plan, with a bound on how far from optimal it can be.

    Attributes:
        status: "optimal" (exact), "converged" (entropic), "iteration_limit", or "unproven" if the
            exact method ended without a proof.
        method: The method that ran.
        cost: The sum of cost times mass over the plan.
        objective: What was minimised, without entropy: the cost, with any penalties.
        mass: The mass that the plan moves.
        lower_bound: No plan that moves this mass costs less.
        gap: `cost - lower_bound`.
        iterations: The method's own steps.
        seconds: The time in the Rust library, which checks the problem and solves it.
        gamma: The regularisation of an entropic method.
        error: The total error in an entropic method's marginals, before rounding mended them.
        duals: The dual variables behind `lower_bound`.
    """

    status: Literal["optimal", "converged", "iteration_limit", "unproven"]
    method: Method
    cost: float
    objective: float = field(default=np.nan, kw_only=True)
    mass: float
    lower_bound: float
    gap: float
    iterations: int
    seconds: float
    gamma: float | None
    error: float | None
    duals: Duals = field(repr=False)
    _plan: _native.Plan = field(repr=False)
    _target: Reals | None = field(repr=False)
    _errors: Sequence[float] = field(default=(), repr=False)
    _target_names: Names = field(default=None, repr=False)
    _solved: _native.Solved | None = field(default=None, repr=False)

    @cached_property
    def plan(self) -> csr_array:
        """The plan as a SciPy sparse array, sources by rows. It is built on first use."""
        from scipy.sparse import csr_array  # slow to import, and often not needed

        sources, targets, masses = self._plan.entries()
        return csr_array((masses, (sources, targets)), shape=self._plan.shape)

    def dense_plan(self) -> Floats:
        """The plan as a new NumPy array, sources by rows."""
        return self._plan.to_dense()

    def entries(self) -> tuple[Indices, Indices, Floats]:
        """The sources, targets and masses of the plan's non-zero entries, by source."""
        return self._plan.entries()

    def barycentric_map(self, target: ArrayLike | None = None) -> BarycentricMap:
        """Where the plan sends each source. One that sends nothing gets zeros.

        Args:
            target: One row of values for each target. By default, the target points of the solve.
        """
        values = in_order_by_row(self._target_names, target, "the targets and the rows of target")
        if values is None and (values := self._target) is None:
            raise ValueError("a cost matrix has no points: pass the target points")
        return BarycentricMap(*self._plan.barycentric_map(as_points("target", values)))

    def __getstate__(self) -> dict[str, Any]:
        state = {name: it for name, it in vars(self).items() if name not in ("plan", "_solved")}
        # As a list, so that the pickle opens without pandas.
        names = self._target_names
        return {**state, "_target_names": None if names is None else list(names)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Version 0.1.0 stored neither the objective nor the penalty.
        vars(self).update({"objective": state["cost"], **state})


def as_solution(fields: dict[str, Any], costs: Costs | None = None) -> Solution:
    """The result of `_native.solve`."""
    # A frozen dataclass's constructor takes as long as a small solve.
    solution = object.__new__(Solution)
    target, names = (costs.target and costs.target[0], costs.names[1]) if costs else (None, None)
    duals = Duals(*fields["duals"])
    vars(solution).update(fields, duals=duals, _target=target, _target_names=names)
    return solution


def doubt(solution: Solution) -> str | None:
    """Why the solution is not to be trusted, if it is not."""
    if solution.status in ("optimal", "converged"):
        return None
    bound = f"the plan is feasible, and at most {solution.gap:.2g} above the optimum"
    if solution.status == "unproven":
        return (
            "ended without a proof: forbidden pairs kept a little of the mass from moving, or the "
            f"numbers span too many digits; {bound}"
        )
    return (
        f"stopped unfinished at iteration {solution.iterations}: {bound}; "
        "raise max_iter or choose another method"
    )
