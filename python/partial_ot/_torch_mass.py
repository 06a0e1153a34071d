"""How the mass that moves follows the weights, when it was not given as a number."""

from __future__ import annotations

from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from ._solution import Solution

# Amounts of mass this near count as equal. Weights that passed through float32 are off by a tenth.
ROUNDING = 1e-6


def smaller_total(source_weights: Tensor, target_weights: Tensor) -> Tensor:
    """Equal totals share the gradient, also when rounding has parted them."""
    totals = source_weights.sum(-1), target_weights.sum(-1)
    is_tie = torch.isclose(*totals, rtol=ROUNDING, atol=0)
    return torch.where(is_tie, (totals[0] + totals[1]) / 2, torch.minimum(*totals))


def most_mass(solution: Solution, cost: Any, weights: tuple[Tensor, Tensor]) -> Tensor:
    """The mass of a plan that moves as much as the allowed pairs of `cost` let it.

    That is the weight of a minimum cut: the targets that the mass left at the sources could reach,
    if other mass made way, and the sources that it could not.
    """
    total = smaller_total(*weights)
    if solution.mass >= (1 - ROUNDING) * total:
        return total
    from scipy.sparse import coo_array, csgraph  # slow to import, and seldom needed

    r, c = (side.numpy(force=True) for side in weights)
    n, root = len(r), len(r) + len(c)
    sources, targets, masses = solution.entries()
    spare = np.flatnonzero(np.bincount(sources, masses, n) < (1 - ROUNDING) * r)
    used = masses > ROUNDING * np.minimum(r[sources], c[targets])
    rows, columns = _allowed_pairs(cost)
    tails = np.concatenate([np.full(len(spare), root), rows, n + targets[used]])
    heads = np.concatenate([spare, n + columns, sources[used]])
    graph = coo_array((np.ones(len(tails)), (tails, heads)), shape=(root + 1, root + 1))
    reached = np.zeros(root + 1, bool)
    reached[csgraph.breadth_first_order(graph.tocsr(), root, return_predecessors=False)] = True
    return weights[0][~reached[:n]].sum() + weights[1][reached[n:root]].sum()


def _allowed_pairs(cost: Any) -> tuple[NDArray[Any], ...]:
    if isinstance(cost, np.ndarray):
        return np.nonzero(np.isfinite(cost))
    allowed = np.isfinite(cost.data)
    return cost.row[allowed], cost.col[allowed]
