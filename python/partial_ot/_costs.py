"""The ways of giving costs: points, a matrix, listed pairs or two grids."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Floats, Reals, as_floats, as_reals, to_matrix, to_points
from ._images import brightness
from ._names import Names, column_names, in_order_of, row_names
from ._options import Metric

# The shape, and each pair's source, target and cost.
Pairs = tuple[tuple[int, int], NDArray[np.uintp], NDArray[np.uintp], Floats]


class Costs(NamedTuple):
    # A matrix, listed pairs, or the source points.
    values: Reals | Pairs
    target: tuple[Reals, Metric] | None
    shape: tuple[int, int]
    # Those of the sources and of the targets.
    names: tuple[Names, Names] = (None, None)


def from_matrix(cost: Any) -> Costs:
    if is_sparse(cost):
        pairs = _stored_entries(cost)
        return Costs(pairs, None, pairs[0])
    matrix = to_matrix("cost", as_reals("cost", cost))
    return Costs(
        matrix, None, (len(matrix), matrix.shape[1]), (row_names(cost), column_names(cost))
    )


def from_points(source: ArrayLike, target: ArrayLike, metric: Metric) -> Costs:
    x = to_points("source", as_reals("source", source))
    y = to_points("target", as_reals("target", in_order_of(source, target)))
    # An empty list does not say how many dimensions its points have.
    if x.shape == (0, 1):
        x = x.reshape(0, y.shape[1])
    elif y.shape == (0, 1):
        y = y.reshape(0, x.shape[1])
    if x.dtype != y.dtype:
        x = x.astype(np.float64, copy=False)
    # The solution keeps the targets for its map, so they must not change under it.
    y = y.astype(x.dtype)
    return Costs(x, (y, metric), (len(x), len(y)), (row_names(source), row_names(target)))


def from_grids(
    source: ArrayLike, target: ArrayLike, metric: Metric
) -> tuple[Costs, Floats, Floats]:
    """The costs between the cells of two pictures or arrays, and each side's weights."""
    a, b = _cells("source", source), _cells("target", target)
    if a.ndim != b.ndim:
        raise ValueError(f"the grids must have equally many axes, but are {a.shape} and {b.shape}")
    x, y = (np.indices(it.shape, np.float64).reshape(it.ndim, it.size).T for it in (a, b))
    return from_points(x, y, metric), a.reshape(-1), b.reshape(-1)


def is_sparse(cost: object) -> bool:
    return hasattr(type(cost), "tocoo")


def _cells(name: str, grid: ArrayLike) -> Floats:
    is_picture = hasattr(type(grid), "getbands")
    cells = brightness(name, grid) if is_picture else as_floats(name, grid)
    if cells.ndim == 0:
        raise ValueError(f"{name} must be a picture or an array, but is a single number")
    if not np.all(is_weight := np.isfinite(cells) & (cells >= 0)):
        place = tuple(np.argwhere(~is_weight)[0].tolist())
        raise ValueError(
            f"{name} has {cells[place]} at {place}; cells are weights, so finite and not negative"
        )
    return cells


def _stored_entries(matrix: Any) -> Pairs:
    if len(matrix.shape) != 2:
        raise ValueError(f"cost must have 2 dimensions, but its shape is {matrix.shape}")
    if matrix.format == "dia":
        # This format drops its zeros when converted, so convert the entries' places instead.
        places = np.arange(1, matrix.data.size + 1).reshape(matrix.data.shape)
        listed = type(matrix)((places, matrix.offsets), shape=matrix.shape).tocoo()
        costs = matrix.data.reshape(-1)[listed.data - 1]
    else:
        listed = matrix.tocoo()
        costs = listed.data
    sources, targets = listed.row.astype(np.uintp), listed.col.astype(np.uintp)
    return matrix.shape, sources, targets, as_floats("cost", costs)
