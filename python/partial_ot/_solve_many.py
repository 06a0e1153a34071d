"""A batch of problems, with the threads spread across them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from . import _native
from ._batches import has_items, holds_vectors, numbers_for, one_each, vectors_for
from ._names import warn
from ._options import ConvergenceWarning, Metric, SolverOptions
from ._problem import as_problem
from ._solution import Solution, as_solution, doubt

if TYPE_CHECKING:
    from typing_extensions import Unpack

    Vectors = ArrayLike | Sequence[ArrayLike | None] | None


def solve_many(
    sources: Iterable[ArrayLike] | None = None,
    targets: Iterable[ArrayLike] | None = None,
    *,
    cost: Iterable[ArrayLike] | None = None,
    source_weights: Vectors = None,
    target_weights: Vectors = None,
    mass: ArrayLike | None = None,
    fraction: ArrayLike | None = None,
    penalty: ArrayLike | None = None,
    source_penalty: Vectors = None,
    target_penalty: Vectors = None,
    metric: Metric | None = None,
    normalize: bool = False,
    grid: bool = False,
    **options: Unpack[SolverOptions],
) -> list[Solution]:
    """Solve many problems at once, and give their solutions in order.

    Call it as `solve_many(sources, targets)` or as `solve_many(cost=matrices)`.

    Args:
        sources, targets, cost: One entry a problem, as 3-D arrays or as lists of any sizes.
        source_weights, target_weights: One vector for all problems, or one for each.
        mass, fraction, penalty: One number for all, or one for each.
        source_penalty, target_penalty: A number or a vector for all, or one for each.
        metric, normalize, grid, options: As in `solve`, for every problem.

    Raises:
        ValueError: The input cannot be used. The first bad problem is named by its index.

    Warns:
        ConvergenceWarning: Some solves stopped unfinished.
    """
    solver = _native.Solver(**options)
    each: dict[str, list[Any]]
    if cost is not None and sources is None and targets is None:
        each = {"cost": list(cost)}
    elif cost is None and sources is not None and targets is not None:
        each = {"source": list(sources)}
        each["target"] = one_each("targets", list(targets), len(each["source"]))
    else:
        raise ValueError("give sources and targets, or else matrices, as solve_many(cost=costs)")
    count = len(next(iter(each.values())))

    for spread, arguments in (
        (vectors_for, {"source_weights": source_weights, "target_weights": target_weights}),
        (numbers_for, {"mass": mass, "fraction": fraction, "penalty": penalty}),
    ):
        each |= {name: spread(name, it, count) for name, it in arguments.items() if it is not None}
    for side, value in (("source", source_penalty), ("target", target_penalty)):
        if value is not None:
            each[f"{side}_penalty"] = _penalties_for(side, value, each, count)

    problems = []
    for index, values in enumerate(zip(*each.values(), strict=True)):
        own = dict(zip(each, values, strict=True))
        try:
            problems.append(as_problem(**own, metric=metric, normalize=normalize, grid=grid))
        except ValueError as error:
            raise ValueError(f"problem {index}: {error}") from None

    found = _native.solve_many(solver, [problem for problem, _ in problems])
    solutions = [as_solution(it, costs) for it, (_, costs) in zip(found, problems, strict=True)]
    if doubts := [(k, why) for k, solution in enumerate(solutions) if (why := doubt(solution))]:
        others = f", and {len(doubts) - 1} more," if doubts[1:] else ""
        warn(f"problem {doubts[0][0]}{others} {doubts[0][1]}", ConvergenceWarning)
    return solutions


def _penalties_for(side: str, value: Any, each: dict[str, list[Any]], count: int) -> list[Any]:
    """A flat list is one number a point or one number a problem, whichever fits its length."""
    name = f"{side}_penalty"
    if not has_items(value) or holds_vectors(value, count) or len(value) != count:
        return vectors_for(name, value, count)
    inputs, axis = (each[side], 0) if side in each else (each["cost"], int(side == "target"))
    if all(_length(one, axis) == count for one in inputs) and len(set(map(float, value))) > 1:
        raise ValueError(
            f"{name} could be one number a point or one a problem, as there are {count} of each; "
            "give it one row for each problem and one column for each point"
        )
    return one_each(name, value, count)


def _length(array: Any, axis: int) -> int | None:
    try:
        return int(
            array.shape[axis] if hasattr(array, "shape") else len(array[0] if axis else array)
        )
    except (IndexError, TypeError):  # it is no matrix, as `as_problem` will say
        return None
