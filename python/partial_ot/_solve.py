from __future__ import annotations

from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from . import _native
from ._names import warn
from ._options import ConvergenceWarning, Metric, SolverOptions
from ._problem import as_problem
from ._solution import Solution, as_solution, doubt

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
    source_penalty: ArrayLike | None = None,
    target_penalty: ArrayLike | None = None,
    metric: Metric | None = None,
    normalize: bool = False,
    grid: bool = False,
    start: Solution | None = None,
    **options: Unpack[SolverOptions],
) -> Solution:
    """Find the cheapest way to move some of the sources' mass to the targets.

    Call it as `solve(source, target)` with points, or as `solve(cost=matrix)`.

    Args:
        source, target: Points, one in each row.
        cost: A cost matrix, sources by rows, in place of points. `inf` forbids a pair. In a SciPy
            sparse array the stored entries, zeros too, are the only pairs allowed.
        source_weights, target_weights: One weight a point. By default equal, with a total of 1.
        mass: Move this much mass.
        fraction: Or move this share of the smaller total. The default is 1.
        penalty: Or let the mass be free, and minimise `cost - penalty * mass`. `inf` moves as
            much as the forbidden pairs allow.
        source_penalty, target_penalty: Or let the mass be free, and charge this for each unit
            that stays behind: one number, or one a point. `inf` means that the point must be
            served. A side that is not given pays nothing.
        metric: For points: "sqeuclidean" (the default), "euclidean", "cityblock" or "cosine".
        normalize: Divide the costs by their largest. Options and results are then in that unit.
        grid: `source` and `target` are two arrays or Pillow images. Each cell is a point at its
            indices, which weighs its value or brightness. Cells are numbered row by row.
        start: The solution of a similar problem of the same sizes, to start from.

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
        rounding: How an entropic plan is made feasible: "proportional" (the default), our variant
            of ROUND-POT, or "published".
        max_memory: Refuse a dense method that needs more bytes than this. The default is 8 GiB.
        threads: By default one for each core. Results do not depend on it.

    Raises:
        ValueError: The input or the options cannot be used.

    Warns:
        ConvergenceWarning: The iteration limit was reached, or the optimum is not proven.
    """
    solver = _native.Solver(**options)
    problem, costs = as_problem(
        source,
        target,
        cost=cost,
        source_weights=source_weights,
        target_weights=target_weights,
        mass=mass,
        fraction=fraction,
        penalty=penalty,
        source_penalty=source_penalty,
        target_penalty=target_penalty,
        metric=metric,
        normalize=normalize,
        grid=grid,
    )
    earlier = None if start is None else _checked_start(start, costs.shape)
    solution = as_solution(_native.solve(solver, *problem, earlier), costs)
    if why := doubt(solution):
        warn(why, ConvergenceWarning)
    return solution


def _checked_start(start: Solution, shape: tuple[int, int]) -> _native.Solved | None:
    if not isinstance(start, Solution):
        raise ValueError(f"start must be the result of a solve, but is a {type(start).__name__}")
    if start._plan.shape != shape:
        raise ValueError(f"start has the shape {start._plan.shape}, but this problem has {shape}")
    return start._solved
