"""The exact optimum's gradients: the plan in the costs, and the duals in the weights and mass."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from ._arrays import Floats
from ._autograd import differentiable
from ._solution import Solution
from ._tensors import needs_gradient
from ._torch_batch import SIDES, Batch
from ._torch_mass import ROUNDING


def exact_objective(batch: Batch, solutions: Sequence[Solution], mass: Tensor) -> Tensor:
    """A formula with the objective's gradient. It visits only the plans' entries."""
    entries = [solution.entries() for solution in solutions]
    sources, targets, masses = (
        torch.from_numpy(np.concatenate(it)) for it in zip(*entries, strict=True)
    )
    sizes = [len(masses) for _, _, masses in entries]
    problems = torch.from_numpy(np.repeat(np.arange(len(sizes)), sizes))
    costs = masses * batch.costs.at(problems, sources, targets)
    objective = masses.new_zeros(len(sizes)).index_add(0, problems, costs)
    if batch.has_free_mass:
        moved = [
            torch.zeros_like(weights).index_put((problems, points), masses, accumulate=True)
            for weights, points in zip(batch.weights, (sources, targets), strict=True)
        ]
        objective = objective + batch.penalties_paid([it.detach() for it in batch.weights], moved)
    if not any(map(needs_gradient, (*batch.weights, mass))):
        return objective

    def backward(cotangents: Floats) -> list[Floats]:
        slopes = [_slopes(batch, k, solution) for k, solution in enumerate(solutions)]
        return [cotangents, *((np.array(it).T * cotangents).T for it in zip(*slopes, strict=True))]

    return differentiable(objective.numpy(force=True), [objective, *batch.weights, mass], backward)


def _slopes(batch: Batch, k: int, solution: Solution) -> tuple[Floats, Floats, float]:
    """The derivatives in each side's weights and in the mass, all else held fixed."""
    duals, price = [solution.duals.source.copy(), solution.duals.target.copy()], solution.duals.mass
    weights = [side[k].numpy(force=True) for side in batch.weights]
    is_free = batch.has_free_mass and batch.number("penalty", k) != math.inf
    if not is_free and solution.mass > 0:
        # A side that moves everything can trade any constant with the price. Of those duals,
        # the ones that reach 0 are the derivatives for more weight and for less mass.
        for dual, weight in zip(duals, weights, strict=True):
            top = dual[weight > 0].max()
            dual -= top
            price += top
    elif not is_free:
        price = batch.costs.least(k)

    for side, name in enumerate(SIDES):
        masked = weights[side] == 0
        if not masked.any():
            continue
        # The first weight that a point gains goes to its best partner, or else stays behind.
        moving = batch.costs.c_transform(k, side, duals[1 - side]) - price
        staying = batch.values.get(f"{name}_penalty")
        limit = 0.0 if staying is None else staying[k].numpy(force=True)[masked]
        follows = not is_free and "mass" not in batch.values
        if follows and solution.mass >= (1 - ROUNDING) * weights[side].sum() > 0:
            limit = math.inf
        slope = np.minimum(moving, limit)
        duals[side][masked] = np.where(np.isfinite(slope), slope, 0)
    return duals[0], duals[1], price
