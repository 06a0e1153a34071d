"""Partial optimal transport as a loss for PyTorch, which the extra `partial-ot[torch]` installs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

try:
    import torch
except ModuleNotFoundError as error:
    message = f'partial_ot.torch needs PyTorch: pip install "partial-ot[torch]" ({error})'
    raise ModuleNotFoundError(message, name=error.name) from error
from numpy.typing import ArrayLike
from torch import Tensor

from . import _native
from ._autograd import finite_part, with_value
from ._options import Metric
from ._solution import Solution
from ._solve import solve
from ._solve_many import solve_many
from ._tensors import ResultType, needs_gradient
from ._torch_batch import Batch, as_batch
from ._torch_entropic import entropic_plans
from ._torch_exact import exact_objective
from ._torch_mass import most_mass, smaller_total

__all__ = ["loss"]

# The arguments that are in the costs' unit.
_PRICES = ("penalty", "source_penalty", "target_penalty", "gamma", "epsilon")


def loss(
    source: Tensor | ArrayLike | None = None,
    target: Tensor | ArrayLike | None = None,
    *,
    cost: Tensor | ArrayLike | None = None,
    source_weights: Tensor | ArrayLike | None = None,
    target_weights: Tensor | ArrayLike | None = None,
    mass: Tensor | ArrayLike | None = None,
    fraction: Tensor | ArrayLike | None = None,
    penalty: Tensor | ArrayLike | None = None,
    source_penalty: Tensor | ArrayLike | None = None,
    target_penalty: Tensor | ArrayLike | None = None,
    gamma: Tensor | ArrayLike | None = None,
    metric: Metric | None = None,
    normalize: bool = False,
    grid: bool = False,
    start: Solution | Sequence[Solution] | None = None,
    **options: Any,
) -> Tensor:
    """The `objective` of `partial_ot.solve`, as a differentiable tensor.

    The arguments are `solve`'s. Leading dimensions are a batch: they broadcast against each other,
    and the result has one value for each problem. A point of weight 0 is padding, whose
    coordinates, costs and penalty may be anything.

    Gradients reach every tensor below, and are those of the value returned, also with `gamma`.
    The work is done in float64 on the CPU. The result has the inputs' device and floating type.

    Args:
        source, target: Points, as (..., n, d) and (..., m, d). A flat array is points on a line.
        cost: Or costs, as (..., n, m). `inf` forbids a pair, as does absence from a sparse tensor.
        source_weights, target_weights: As (..., n) and (..., m). By default they total 1.
        mass, fraction, penalty, gamma: A number, or one for each problem as (...).
        source_penalty, target_penalty: A number, one for each point as (..., n) and (..., m), or
            one for each problem as (..., 1).
        normalize: Divide the costs by their largest between points of some weight.
        grid: `source` and `target` are pictures, as (..., rows, columns).
        start: An earlier result of `solve`, or one for each problem.
        metric, options: As in `solve`.

    Raises:
        ValueError: The input cannot be used. In a batch, the first bad problem is named by its
            index, counted row by row.

    Warns:
        ConvergenceWarning: A solve stopped unfinished, so that its gradient is inexact too.
    """
    arguments = {
        "source": source,
        "target": target,
        "cost": cost,
        "source_weights": source_weights,
        "target_weights": target_weights,
        "mass": mass,
        "fraction": fraction,
        "penalty": penalty,
        "source_penalty": source_penalty,
        "target_penalty": target_penalty,
        "gamma": gamma,
        "epsilon": options.pop("epsilon", None),
    }
    given = {name: value for name, value in arguments.items() if value is not None}
    # The context overrides `torch.set_default_device`, but slows every operation.
    with nullcontext() if torch.get_default_device().type == "cpu" else torch.device("cpu"):
        value = _objective(given, metric, normalize, grid, start, options)
    return _as_result(value, list(given.values()))


def _objective(
    given: dict[str, Any],
    metric: Metric | None,
    normalize: bool,
    grid: bool,
    start: Solution | Sequence[Solution] | None,
    options: dict[str, Any],
) -> Tensor:
    batch = as_batch(given, metric, grid)
    unit = _largest_cost(batch) if normalize else None
    if unit is not None:
        # Dividing the costs is multiplying all other prices, and dividing the result.
        for name in batch.values.keys() & _PRICES:
            batch.values[name] = _scaled(batch.values[name], unit)

    solutions = _solve(batch, metric, start, options)
    value = torch.tensor([solution.objective for solution in solutions], dtype=torch.float64)
    if wanted := list(filter(needs_gradient, given.values())):
        if solutions:
            value = with_value(value.numpy(), _formula(batch, solutions, options))
        else:  # an empty batch still belongs to the graph
            value = value + sum(tensor.sum().cpu() for tensor in wanted)
    value = value if unit is None else value / unit
    return value.reshape(batch.shape)


def _largest_cost(batch: Batch) -> Tensor:
    largest = batch.costs.extremes().abs().amax(-1)
    return largest.where(largest > 0, 1)


def _scaled(prices: Tensor, unit: Tensor) -> Tensor:
    unit = unit if prices.ndim == 1 else unit[:, None]
    return (finite_part(prices) * unit).where(prices.isfinite(), prices)


def _solve(
    batch: Batch,
    metric: Metric | None,
    start: Solution | Sequence[Solution] | None,
    options: dict[str, Any],
) -> list[Solution]:
    amounts, settings = batch.amounts(), batch.settings()
    problems = [
        costs | amount for costs, amount in zip(batch.costs.arguments(), amounts, strict=True)
    ]
    if batch.shape and start is None and all(own == settings[0] for own in settings):
        if not problems:
            return []
        each: dict[str, Any] = {name: [it[name] for it in problems] for name in problems[0]}
        sources, targets = each.pop("source", None), each.pop("target", None)
        return solve_many(sources, targets, **each, metric=metric, **settings[0], **options)

    starts = start if isinstance(start, Sequence) else [start] * len(problems)
    if len(starts) != len(problems):
        raise ValueError(f"there are {len(problems)} problems, but start has {len(starts)} entries")
    solutions = []
    for k, problem in enumerate(problems):
        try:
            solution = solve(**problem, metric=metric, start=starts[k], **settings[k], **options)
        except ValueError as error:
            raise ValueError(f"problem {k}: {error}" if batch.shape else str(error)) from None
        solutions.append(solution)
    return solutions


def _formula(batch: Batch, solutions: list[Solution], options: dict[str, Any]) -> Tensor:
    """A formula whose gradient is the objective's."""
    mass = _mass(batch, solutions)
    if all(solution.gamma is None for solution in solutions):
        return exact_objective(batch, solutions, mass)

    costs = batch.costs.dense()
    inputs = {name: it for name, it in batch.values.items() if name not in ("fraction", "epsilon")}
    inputs |= {"cost": costs, "mass": mass}
    if not batch.values.keys() & {"gamma", "epsilon"}:
        # The default is a share of the costs' range, and so moves with them.
        width = batch.costs.extremes().diff()[:, 0]
        gammas = width.new_tensor([solution.gamma or 0 for solution in solutions])
        inputs["gamma"] = gammas * width / width.detach().where(width > 0, 1)
    solvers = [_native.Solver(**own, **options) for own in batch.settings()]
    plans = entropic_plans(solutions, solvers, batch.amounts(), inputs)
    moved = [plans.sum(2), plans.sum(1)]
    return (plans * finite_part(costs)).sum((1, 2)) + batch.penalties_paid(batch.weights, moved)


def _mass(batch: Batch, solutions: list[Solution]) -> Tensor:
    """The mass that each problem had to move, or 0 where it was free."""
    if "mass" in batch.values:
        return batch.values["mass"]
    if not batch.has_free_mass:
        return batch.values.get("fraction", 1) * smaller_total(*batch.weights)
    masses = torch.zeros(len(solutions), dtype=torch.float64)
    if "penalty" in batch.values and any(map(needs_gradient, batch.weights)):
        for k, costs in enumerate(batch.costs.arguments()):
            if batch.number("penalty", k) == math.inf:
                weights = batch.weights[0][k], batch.weights[1][k]
                masses[k] = most_mass(solutions[k], costs.get("cost"), weights)
    return masses


def _as_result(value: Tensor, arguments: list[object]) -> Tensor:
    result = ResultType(*arguments)
    if not result.is_tensor:
        return value
    if torch.is_autocast_enabled(result.device.type):  # as for torch's own losses
        result.dtype = torch.promote_types(result.dtype, torch.float32)
    tensor: Tensor = result.array(value)
    return tensor
