from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from . import _native
from ._arrays import as_matrix, as_points, as_weights, in_order_of
from ._options import ConvergenceWarning, Metric, SolverOptions
from ._solution import Solution, as_solution

if TYPE_CHECKING:
    from typing_extensions import Unpack


def solve(
    source: ArrayLike | None = None,
    target: ArrayLike | None = None,
    *,
    cost: ArrayLike | None = None,
    source_weights: ArrayLike | None = None,
    target_weights: ArrayLike | None = None,
    mass: float | None = None,
    fraction: float | None = None,
    penalty: float | None = None,
    metric: Metric | None = None,
    normalize: bool = False,
    **options: Unpack[SolverOptions],
) -> Solution:
    """Find the cheapest way to move some of the sources' mass to the targets.

    Call it as `solve(source, target)` with points, or as `solve(cost=matrix)`.

    Args:
        source, target: Points, one in each row.
        cost: A cost matrix, sources by rows, in place of points. `inf` forbids a pair.
        source_weights, target_weights: One weight a point. By default equal, with a total of 1.
        mass: Move this much mass.
        fraction: Or move this share of the smaller total. The default is 1.
        penalty: Or let the mass be free, and minimise `cost - penalty * mass`.
        metric: For points: "sqeuclidean" (the default), "euclidean", "cityblock" or "cosine".
        normalize: Divide the costs by their largest. Options and results are then in that unit.

    Keyword Args:
        method: "auto" (the default) is the fastest way to the exact optimum or, with `gamma`, to
            the entropic one. The others are "exact", "newton", "aspot", "aspot-cyclic",
            "aspot-restart", "sinkhorn", "tuned-sinkhorn" and "apdagd".
        gamma: The strength of the entropic regularisation, in the costs' units.
        tol: Stop an entropic method once the marginals' total error is this small.
        max_iter: Stop after this many iterations, with a feasible plan and a warning.
        epsilon: Choose `gamma` and `tol` so as to end this near the exact optimum.
        exponent: The exponent by which "tuned-sinkhorn" turns `epsilon` into `gamma`.
        slack_entropy: False regularises the plan alone, as POT does, and not the unmoved mass.
        max_memory: Refuse a dense method that needs more bytes than this. The default is 8 GiB.
        threads: By default one for each core. Results do not depend on it.

    Raises:
        ValueError: The input or the options cannot be used.

    Warns:
        ConvergenceWarning: The iteration limit was reached.
    """
    solver = _native.Solver(**options)
    if cost is not None and source is None and target is None:
        if metric is not None:
            raise ValueError("metric is for points, and a cost matrix has none")
        values, points = as_matrix("cost", cost), None
    elif cost is None and source is not None and target is not None:
        values = as_points("source", source)
        # The solution keeps the targets for its map, so they must not change under it.
        points = as_points("target", in_order_of(source, target)).copy()
    else:
        raise ValueError("give two sets of points, as solve(x, y), or a matrix, as solve(cost=c)")

    targets = values.shape[1] if points is None else len(points)
    weights = (
        as_weights("source_weights", source_weights, len(values)),
        as_weights("target_weights", target_weights, targets),
    )
    against = None if points is None else (points, metric or "sqeuclidean")
    fields = _native.solve(solver, values, against, weights, (mass, fraction, penalty), normalize)
    solution = as_solution(fields, points)
    if solution.status == "iteration_limit":
        warnings.warn(
            f"stopped unfinished at iteration {solution.iterations}: the plan is feasible, and at "
            f"most {solution.gap:.2g} above the optimum; raise max_iter or choose another method",
            ConvergenceWarning,
            stacklevel=2,
        )
    return solution
