"""The result of `solve`."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Floats, as_points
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
        status: "optimal" (exact), "converged" (entropic) or "iteration_limit".
        method: The method that ran.
        cost: The sum of cost times mass over the plan.
        mass: The mass that the plan moves.
        lower_bound: No plan that moves this mass costs less.
        gap: `cost - lower_bound`.
        iterations: The method's own steps.
        seconds: The time in the Rust library, which checks the problem and solves it.
        gamma: The regularisation of an entropic method.
        error: The total error in an entropic method's marginals, before rounding mended them.
        duals: The dual variables behind `lower_bound`.
    """

    status: Literal["optimal", "converged", "iteration_limit"]
    method: Method
    cost: float
    mass: float
    lower_bound: float
    gap: float
    iterations: int
    seconds: float
    gamma: float | None
    error: float | None
    duals: Duals = field(repr=False)
    _plan: _native.Plan = field(repr=False)
    _target: Floats | None = field(repr=False)
    _errors: list[float] = field(repr=False)

    @cached_property
    def plan(self) -> csr_array:
        """The plan as a SciPy sparse array, sources by rows. It is built on first use."""
        from scipy.sparse import csr_array  # slow to import, and often not needed

        sources, targets, masses = self._plan.entries()
        return csr_array((masses, (sources, targets)), shape=self._plan.shape)

    def dense_plan(self) -> Floats:
        """The plan as a new NumPy array, sources by rows."""
        return self._plan.to_dense()

    def barycentric_map(self, target: ArrayLike | None = None) -> BarycentricMap:
        """Where the plan sends each source. One that sends nothing gets zeros.

        Args:
            target: One row of values for each target. By default, the target points of the solve.
        """
        values = self._target if target is None else as_points("target", target)
        if values is None:
            raise ValueError("a cost matrix has no points: pass the target points")
        return BarycentricMap(*self._plan.barycentric_map(values))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "plan"}


def as_solution(fields: dict[str, Any], target: Floats | None = None) -> Solution:
    """The result of `_native.solve`."""
    return Solution(**{**fields, "duals": Duals(*fields["duals"]), "_target": target})
