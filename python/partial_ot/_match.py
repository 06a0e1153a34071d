"""One-to-one pairs of least cost."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Indices, as_floats, as_matrix
from ._batches import numbers_for


def match(
    cost: ArrayLike, *, max_cost: float | None = None, count: int | None = None
) -> tuple[Indices, Indices]:
    """Pair rows with columns at least cost, like SciPy's `linear_sum_assignment`.

    By default there are as many pairs as the forbidden ones allow.

    Args:
        cost: A matrix of any shape. `inf` forbids a pair.
        max_cost: Minimise the sum of `cost - max_cost` over the pairs, so that none costs more.
        count: Or make exactly this many pairs.

    Returns:
        The pairs' rows, ascending, and their columns.

    Raises:
        ValueError: A cost is NaN or `-inf`, or `count` pairs are not possible.
    """
    return _native.matching(as_matrix("cost", cost), max_cost, count)


def match_many(
    costs: Iterable[ArrayLike],
    *,
    max_cost: ArrayLike | None = None,
    count: ArrayLike | None = None,
    threads: int | None = None,
) -> list[tuple[Indices, Indices]]:
    """The result of `match` for each matrix, with the threads spread across them.

    Args:
        costs: A 3-D array, or a list of matrices of any sizes.
        max_cost, count: As in `match`: one for all matrices, or one for each.
        threads: By default one for each core.

    Raises:
        ValueError: As `match`. The first bad matrix is named by its index.
    """
    if type(costs) is np.ndarray and costs.ndim == 3:
        matrices = list(as_floats("costs", costs))
    else:
        matrices = [as_matrix(f"costs[{index}]", cost) for index, cost in enumerate(costs)]
    limits = numbers_for("max_cost", max_cost, len(matrices))
    counts = numbers_for("count", count, len(matrices))
    problems = list(zip(matrices, limits, counts, strict=True))
    return _native.match_many(_native.Solver(threads=threads), problems)
