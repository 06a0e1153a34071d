"""From the arguments of `solve` to a problem as the native module takes it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats, Reals, as_floats, as_weights
from ._costs import Costs, Pairs, from_grids, from_matrix, from_points
from ._names import Names, in_order
from ._options import Amount, Metric


class Problem(NamedTuple):
    values: Reals | Pairs
    target: tuple[Reals, Metric] | None
    weights: tuple[Floats, Floats]
    amount: Amount
    normalize: bool
    penalties: tuple[Floats, Floats] | None


def as_problem(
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
) -> tuple[Problem, Costs]:
    """The problem, with each side's weights and penalties in the order of its names."""
    if cost is not None and source is None and target is None:
        if metric is not None:
            raise ValueError("metric is for points, and a cost matrix has none")
        if grid:
            raise ValueError("grid is for two pictures or arrays, as solve(a, b, grid=True)")
        costs = from_matrix(cost)
    elif cost is not None or source is None or target is None:
        raise ValueError("give two sets of points, as solve(x, y), or a matrix, as solve(cost=c)")
    elif not grid:
        costs = from_points(source, target, metric or "sqeuclidean")
    elif source_weights is None and target_weights is None:
        costs, source_weights, target_weights = from_grids(source, target, metric or "sqeuclidean")
    else:
        raise ValueError("a grid's cells are its weights, so give no others")

    (n, m), (rows, columns) = costs.shape, costs.names
    weights = (
        _one_a_point("source_weights", source_weights, n, rows),
        _one_a_point("target_weights", target_weights, m, columns),
    )
    amount, penalties = (mass, fraction, penalty), None
    if source_penalty is not None or target_penalty is not None:
        if any(value is not None for value in amount):
            raise ValueError(
                "with source_penalty or target_penalty the mass is free, "
                "so give none of mass, fraction and penalty"
            )
        penalties = (
            _penalties("source_penalty", source_penalty, n, rows, grid),
            _penalties("target_penalty", target_penalty, m, columns, grid),
        )
    return Problem(costs.values, costs.target, weights, amount, normalize, penalties), costs


def _one_a_point(name: str, values: ArrayLike | None, count: int, names: Names) -> Floats:
    if names is not None:
        values = in_order(names, values, f"the points and {name}")
    return as_weights(name, values, count)


def _penalties(name: str, value: ArrayLike | None, count: int, names: Names, grid: bool) -> Floats:
    array = as_floats(name, 0.0 if value is None else value)
    if array.ndim == 0:
        return np.full(count, array)
    return array.reshape(-1) if grid else _one_a_point(name, value, count, names)
