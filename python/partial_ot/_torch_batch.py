"""From the arguments of `loss` to a flat batch of problems."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor

from ._arrays import as_floats
from ._autograd import finite_part, on_cpu
from ._costs import from_matrix, is_sparse
from ._names import column_names, in_order, in_order_of, row_names
from ._options import Metric
from ._torch_costs import Costs, Matrices, Pairs, Points

SIDES = ("source", "target")
# The arguments with one number for each problem.
_SETTINGS = ("gamma", "epsilon")
_NUMBERS = ("mass", "fraction", "penalty", *_SETTINGS)


@dataclass(frozen=True)
class Batch:
    """`values` holds both sides' weights, and whichever penalties and numbers were given.

    They are float64 on the CPU, under `solve`'s keywords, with one row for each problem.
    """

    shape: tuple[int, ...]
    costs: Costs
    values: dict[str, Tensor]

    @property
    def weights(self) -> tuple[Tensor, Tensor]:
        return self.values["source_weights"], self.values["target_weights"]

    @property
    def has_free_mass(self) -> bool:
        return any(name.endswith("penalty") for name in self.values)

    def number(self, name: str, problem: int) -> float | None:
        return self.values[name][problem].item() if name in self.values else None

    def amounts(self) -> list[dict[str, Any]]:
        """The keywords that give `solve` each problem's weights, mass or penalties."""
        return self._for_each(self.values.keys() - _SETTINGS)

    def settings(self) -> list[dict[str, Any]]:
        """The solver's options that may differ from problem to problem."""
        return self._for_each(self.values.keys() & _SETTINGS)

    def _for_each(self, names: set[str]) -> list[dict[str, Any]]:
        arrays = {name: self.values[name].numpy(force=True) for name in names}
        count = math.prod(self.shape)
        return [{name: array[k] for name, array in arrays.items()} for k in range(count)]

    def penalties_paid(self, weights: Sequence[Tensor], moved: Sequence[Tensor]) -> Tensor | float:
        """What the objective adds to the cost, if each side's points have `moved` this much."""
        if "penalty" in self.values:
            return -finite_part(self.values["penalty"]) * moved[0].sum(-1)
        return sum(
            (finite_part(self.values[f"{side}_penalty"]) * (had - gone)).sum(-1)
            for side, had, gone in zip(SIDES, weights, moved, strict=True)
            if f"{side}_penalty" in self.values
        )


def as_batch(arguments: dict[str, Any], metric: Metric | None, grid: bool) -> Batch:
    """`arguments` are the arrays and numbers that `loss` was given, by name."""
    geometry = arguments.keys() & {*SIDES, "cost"}
    if geometry not in ({"cost"}, set(SIDES)):
        raise ValueError("give two sets of points, as loss(x, y), or a matrix, as loss(cost=c)")
    if "cost" in geometry and (metric is not None or grid):
        raise ValueError("metric and grid are for points, and a cost matrix has none")
    given = {name: _as_tensor(name, value) for name, value in _by_name(arguments).items()}
    if grid:
        _as_weighted_cells(given)
    sizes = _sizes(given)
    for side, size in zip(SIDES, sizes, strict=True):
        equal = torch.full((size,), 1 / max(size, 1), dtype=torch.float64)
        given.setdefault(f"{side}_weights", equal)
        for name in given.keys() & {f"{side}_weights", f"{side}_penalty"}:
            given[name] = _one_for_each_point(name, given[name], size)

    # How many of each argument's last dimensions belong to one problem.
    own = {name: 2 if name in geometry else int(name not in _NUMBERS) for name in given}
    leading = {name: tuple(value.shape[: value.ndim - own[name]]) for name, value in given.items()}
    try:
        shape = np.broadcast_shapes(*leading.values())
    except ValueError:
        found = ", ".join(f"{name} has {dims}" for name, dims in leading.items() if dims)
        raise ValueError(f"the leading dimensions are no common batch: {found}") from None
    values = {name: _flat(value, shape, own[name]) for name, value in given.items()}

    masked = values["source_weights"] == 0, values["target_weights"] == 0
    for side, padding in zip(SIDES, masked, strict=True):
        if (prices := values.get(f"{side}_penalty")) is not None:
            values[f"{side}_penalty"] = prices.masked_fill(padding & ~(prices > -math.inf), 0)
    costs: Costs
    if "cost" not in values:
        costs = Points(values.pop("source"), values.pop("target"), metric or "sqeuclidean", masked)
    elif (cost := values.pop("cost")).is_sparse:
        costs = Pairs(cost.indices(), cost.values(), masked)
    else:
        costs = Matrices(cost, masked)
    return Batch(shape, costs, values)


def _by_name(arguments: dict[str, Any]) -> dict[str, Any]:
    """Data frames and series among the arguments pair by name, as in `solve`."""
    ordered = dict(arguments)
    if "cost" in arguments:
        names = [row_names(arguments["cost"]), column_names(arguments["cost"])]
    else:
        names = [row_names(arguments[side]) for side in SIDES]
        ordered["target"] = in_order_of(arguments["source"], arguments["target"])
    for side, points in zip(SIDES, names, strict=True):
        for name in arguments.keys() & {f"{side}_weights", f"{side}_penalty"}:
            ordered[name] = in_order(points, arguments[name], f"the {side}s and {name}")
    return ordered


def _as_tensor(name: str, value: Any) -> Tensor:
    if name == "cost" and is_sparse(value):
        return _listed_pairs(value)
    if not isinstance(value, Tensor):
        if isinstance(value, list | tuple) and any(isinstance(item, Tensor) for item in value):
            raise ValueError(
                f"{name} is a list of tensors; stack them, padded with points of weight 0"
            )
        return torch.tensor(as_floats(name, value))
    if value.is_complex() or value.is_nested:
        raise ValueError(f"{name} must be a rectangular tensor of real numbers")
    if value.layout == torch.strided:
        return on_cpu(value)
    if name != "cost":
        raise ValueError(f"{name} is sparse; call .to_dense() if its absent entries mean 0")
    return on_cpu(value if value.is_sparse else value.to_sparse_coo()).coalesce()


def _listed_pairs(matrix: Any) -> Tensor:
    shape, sources, targets, costs = from_matrix(matrix).values
    indices, values = torch.tensor(np.array([sources, targets], np.int64)), torch.tensor(costs)
    listed = torch.sparse_coo_tensor(indices, values, shape, check_invariants=True).coalesce()
    if len(listed.values()) < len(values):
        raise ValueError("cost lists a pair twice")
    return listed


def _as_weighted_cells(given: dict[str, Tensor]) -> None:
    """Turn each picture into points at its cells' indices, which weigh the cells' values."""
    for side in SIDES:
        if f"{side}_weights" in given:
            raise ValueError(f"{side}_weights cannot go with grid: the cells' values are weights")
        pictures = torch.atleast_1d(given[side])
        cells = pictures.shape[-2:]
        given[side] = torch.from_numpy(np.indices(cells, float).reshape(len(cells), -1).T.copy())
        given[f"{side}_weights"] = pictures.flatten(-len(cells))


def _sizes(given: dict[str, Tensor]) -> tuple[int, int]:
    """The numbers of sources and targets. A flat array of points becomes a column."""
    if "cost" in given:
        if given["cost"].ndim < 2:
            found = tuple(given["cost"].shape)
            raise ValueError(f"cost must have 2 dimensions or more, but its shape is {found}")
        return given["cost"].shape[-2], given["cost"].shape[-1]
    for side in SIDES:
        if given[side].ndim == 1:
            given[side] = given[side][:, None]
        if given[side].ndim == 0 or given[side].shape[-1] == 0:
            raise ValueError(
                f"{side} must hold points, but its shape is {tuple(given[side].shape)}"
            )
    (n, of_source), (m, of_target) = (given[side].shape[-2:] for side in SIDES)
    if of_source != of_target:
        raise ValueError(f"the sources have {of_source} coordinates and the targets {of_target}")
    return n, m


def _one_for_each_point(name: str, values: Tensor, size: int) -> Tensor:
    if values.shape[-1:] == (size,):
        return values
    if name.endswith("penalty") and values.shape[-1:] in ((), (1,)):
        return values.expand(*values.shape[:-1], size)
    if values.shape[-2:] == (size, 1):
        return values[..., 0]
    found = tuple(values.shape)
    raise ValueError(f"{name} needs one number for each of {size} points, but its shape is {found}")


def _flat(value: Tensor, batch: tuple[int, ...], own: int) -> Tensor:
    """With one leading dimension for the whole batch, before its `own` last dimensions."""
    leading, rest = value.shape[: value.ndim - own], value.shape[value.ndim - own :]
    if not value.is_sparse:
        return value.expand(batch + rest).reshape(math.prod(batch), *rest)
    if value.dense_dim():
        raise ValueError("a sparse cost must be sparse in all of its dimensions")
    indices, matrices = value.indices(), torch.arange(math.prod(leading)).view(leading)
    # Each entry goes to every problem that its matrix is broadcast to.
    copies = math.prod(batch) // max(matrices.numel(), 1)
    users = matrices.expand(batch).flatten().argsort().view(matrices.numel(), copies)
    problems = users[matrices[tuple(indices[:-2])].expand(indices.shape[1])]
    indices = torch.cat([problems.view(1, -1), indices[-2:].repeat_interleave(copies, 1)])
    values, shape = value.values().repeat_interleave(copies), (math.prod(batch), *rest)
    return torch.sparse_coo_tensor(indices, values, shape, check_invariants=False).coalesce()
