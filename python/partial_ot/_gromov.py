"""Partial Gromov-Wasserstein: matching two sets that share no coordinates."""

from __future__ import annotations

import sys
import warnings
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Floats, as_matrix, as_points, as_weights
from ._costs import Pairs, from_matrix, is_sparse
from ._names import Names, column_names, in_order, in_order_by_row, order_of, row_names
from ._options import ConvergenceWarning, Metric
from ._solution import BarycentricMap, Solution

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class GromovSolution:
    """A feasible plan at a local optimum. The problem is not convex, so a better one may exist.

    Attributes:
        status: "converged" or "iteration_limit".
        objective: The value that was minimised.
        mass: The mass that the plan moves.
        iterations: The steps from the start that won.
        seconds: The time in the Rust library, with the search for a start.
    """

    status: Literal["converged", "iteration_limit"]
    objective: float
    mass: float
    iterations: int
    seconds: float
    _plan: _native.Plan = field(repr=False)
    _target: Floats | None = field(repr=False)
    _target_names: Names = field(repr=False)

    @cached_property
    def plan(self) -> csr_array:
        """The plan as a SciPy sparse array, sources by rows. It is built on first use."""
        from scipy.sparse import csr_array  # slow to import, and often not needed

        sources, targets, masses = self.entries()
        return csr_array((masses, (sources, targets)), shape=self._plan.shape)

    def dense_plan(self) -> Floats:
        """The plan as a new NumPy array, sources by rows."""
        return self._plan.to_dense()

    def entries(self) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
        """The plan's non-zero entries, as arrays of sources, targets and masses."""
        return self._plan.entries()

    def barycentric_map(self, target: ArrayLike | None = None) -> BarycentricMap:
        """Where the plan sends each source. One that sends nothing gets zeros.

        Args:
            target: One row of values for each target. By default, the target points.
        """
        values = in_order_by_row(self._target_names, target, "the targets and the rows of target")
        if values is None and (values := self._target) is None:
            raise ValueError("a matrix of distances has no points: pass the target points")
        return BarycentricMap(*self._plan.barycentric_map(as_points("target", values)))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "plan"}


def gromov(
    source: ArrayLike | None = None,
    target: ArrayLike | None = None,
    *,
    source_distances: ArrayLike | None = None,
    target_distances: ArrayLike | None = None,
    cost: ArrayLike | None = None,
    alpha: float = 0.5,
    init: ArrayLike | GromovSolution | Solution | None = None,
    source_weights: ArrayLike | None = None,
    target_weights: ArrayLike | None = None,
    mass: float | None = None,
    fraction: float | None = None,
    metric: Metric | None = None,
    normalize: bool = False,
    tol: float | None = None,
    max_iter: int | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> GromovSolution:
    """Match part of two sets so that the distances within one agree with those within the other.

    With the distances A and B and the cost M, the plan X minimises
    `(1 - alpha) * sum(M[i, j] X[i, j]) + alpha * sum((A[i, k] - B[j, l])**2 X[i, j] X[k, l])`.
    The method is that of Chapel, Alaya and Gasso (2020), from the best of many starts.

    Args:
        source, target: Points, one in each row. Their dimensions may differ.
        source_distances, target_distances: A square matrix in place of that side's points.
        cost: The matrix M of the fused problem, sources by rows. `inf` forbids a pair, and so
            does an entry that a sparse array leaves out.
        alpha: From 0 to 1, the weight of the distances against `cost`. Without `cost` it is 1.
        init: A plan or an earlier result to start from, in place of the search. One that is not
            feasible, such as a few known pairs, guides the first step.
        source_weights, target_weights: One weight a point. By default equal, with a total of 1.
        mass: Move this much mass.
        fraction: Or move this share of the smaller total. The default is 1.
        metric: For points: "euclidean" (the default), "sqeuclidean", "cityblock" or "cosine".
        normalize: Divide A, B and M each by its own largest, for sets in different units.
        tol: Stop once a step gains at most this share of the objective. The default is 1e-6.
        max_iter: Stop after this many steps, with a feasible plan and a warning.
        max_memory: Refuse a problem that needs more bytes than this. The default is 8 GiB.
        threads: By default one for each core. Results do not depend on it.
        progress: Print a line to standard error every second.

    Raises:
        ValueError: The input or the options cannot be used.

    Warns:
        ConvergenceWarning: The iteration limit was reached.
    """
    solver = _native.Solver(threads=threads)
    if metric is not None and source is None and target is None:
        raise ValueError("metric is for points, and matrices of distances have none")
    if not 0 <= alpha <= 1:
        raise ValueError(f"alpha is {alpha}, but must be from 0 to 1")
    rows = _side("source", source, source_distances, source_weights, metric)
    columns = _side("target", target, target_distances, target_weights, metric)
    names = rows.names, columns.names
    keywords = {
        "cost": None if cost is None else _cost(cost, names),
        "alpha": alpha,
        "normalize": normalize,
        "kl_loss": False,
        "init": None if init is None else _first_plan(init, names),
        "from_product": False,
        "tol": tol,
        "max_iter": max_iter,
        "max_memory": max_memory,
        "report": _print_progress if progress else None,
    }
    found = _native.gromov(solver, rows[:3], columns[:3], (mass, fraction, None), keywords)
    if found["status"] == "iteration_limit":
        warnings.warn(
            f"stopped unfinished at iteration {found['iterations']}: the plan is feasible, but "
            "was still improving; raise max_iter",
            ConvergenceWarning,
            stacklevel=2,
        )
    return GromovSolution(
        **{name: found[name] for name in ("status", "objective", "mass", "iterations", "seconds")},
        _plan=found["plan"],
        _target=None if target is None else columns.values.copy(),
        _target_names=None if columns.names is None else list(columns.names),
    )


class _Side(NamedTuple):
    values: Floats
    metric: Metric | None
    weights: Floats
    names: Names


def _side(
    side: str,
    points: ArrayLike | None,
    distances: ArrayLike | None,
    weights: ArrayLike | None,
    metric: Metric | None,
) -> _Side:
    if points is not None and distances is None:
        names, values, metric = row_names(points), as_points(side, points), metric or "euclidean"
    elif points is None and distances is not None:
        names, metric = row_names(distances), None
        values = _by_names(f"{side}_distances", distances, (names, names))
    else:
        raise ValueError(f"give either {side}, as points, or {side}_distances, as a square matrix")
    weights = in_order(names, weights, f"the {side}'s rows and its weights")
    return _Side(values, metric, as_weights(f"{side}_weights", weights, len(values)), names)


def _by_names(name: str, table: ArrayLike, names: tuple[Names, Names]) -> Floats:
    """`table` as a matrix, with its rows and columns in the order of `names`."""
    matrix, own = as_matrix(name, table), (row_names(table), column_names(table))
    for axis, lines in enumerate(("rows", "columns")):
        order = order_of(names[axis], own[axis], f"the points and the {lines} of {name}")
        if order is not None:
            matrix = np.ascontiguousarray(matrix.take(order, axis))
    return matrix


def _cost(cost: Any, names: tuple[Names, Names]) -> Floats:
    if not is_sparse(cost):
        return _by_names("cost", cost, names)
    shape, sources, targets, costs = cast("Pairs", from_matrix(cost).values)
    if len(np.unique(np.ravel_multi_index((sources, targets), shape))) < len(costs):
        raise ValueError("cost lists a pair twice")
    matrix = np.full(shape, np.inf)
    matrix[sources, targets] = costs
    return matrix


def _first_plan(init: Any, names: tuple[Names, Names]) -> _native.Plan:
    if isinstance(init, GromovSolution | Solution):
        return init._plan
    plan = _by_names("init", init.toarray() if is_sparse(init) else init, names)
    if not plan.any():
        raise ValueError("init moves no mass, so it says nothing about where to start")
    return as_plan(plan)


def as_plan(matrix: Floats) -> _native.Plan:
    sources, targets = np.nonzero(matrix)
    shape = len(matrix), matrix.shape[1]
    indices = sources.astype(np.uintp), targets.astype(np.uintp)
    return _native.Plan(shape, (*indices, matrix[sources, targets]))


def _print_progress(shape: tuple[int, int], iteration: int, objective: float | None) -> None:
    state = "starting" if objective is None else f"iteration {iteration}, objective {objective:.6g}"
    print(f"gromov: {shape[0]} x {shape[1]} points, {state}", file=sys.stderr, flush=True)
