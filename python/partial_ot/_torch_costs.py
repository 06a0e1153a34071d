"""A batch of costs, from points, matrices or listed pairs, as differentiable functions."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import torch
from torch import Tensor

from ._arrays import Floats
from ._options import Metric

# The costs held at once in a search over all pairs: 8 MB, and quick enough for Ctrl-C.
_BLOCK = 1 << 20
# Padding beyond this could overflow a squared distance.
_LARGEST_PADDING = 1e100
# From here on a matrix product gives squared distances much faster than differences do.
_MANY_DIMENSIONS = 32


class Costs(ABC):
    """Tensors are float64 on the CPU, with one row for each problem.

    `masked` marks each side's points of no weight, whose costs may be anything, even NaN.
    """

    def __init__(self, masked: tuple[Tensor, Tensor]) -> None:
        self.masked = masked
        self.shape = (masked[0].shape[1], masked[1].shape[1])

    @abstractmethod
    def arguments(self) -> list[dict[str, Any]]:
        """The keywords that give each problem's costs to `solve`."""

    @abstractmethod
    def at(self, problems: Tensor, sources: Tensor, targets: Tensor) -> Tensor:
        """The costs of these allowed pairs."""

    @abstractmethod
    def dense(self) -> Tensor:
        """All costs, as problems by sources by targets."""

    @abstractmethod
    def block(self, problem: int, sources: Tensor, targets: Tensor) -> Tensor:
        """The costs from each of these sources to each of these targets, with no gradient."""

    def c_transform(self, problem: int, side: int, duals: Floats) -> Floats:
        """For each masked point of `side`, the least of a cost minus the other side's dual."""
        own, partners = (
            self.masked[side][problem].nonzero()[:, 0],
            self._weighted(problem, 1 - side),
        )
        least, paid = np.full(len(own), math.inf), torch.from_numpy(duals)[partners]
        for part in _parts(len(own), len(partners)):
            if side == 0:
                block = self.block(problem, own[part], partners)
            else:
                block = self.block(problem, partners, own[part]).T
            least[part] = (block - paid).amin(1).numpy()
        return least

    def extremes(self) -> Tensor:
        """Each problem's least and largest finite cost between points of some weight, or zeros."""
        count = len(self.masked[0])
        pairs = [self._extreme_pairs(k) for k in range(count)]
        found = [(k, end, i, j) for k in range(count) for end, (_, i, j) in enumerate(pairs[k])]
        problems, ends, sources, targets = torch.tensor(found, dtype=torch.int64).view(-1, 4).T
        extremes = torch.zeros(count, 2, dtype=torch.float64)
        return extremes.index_put((problems, ends), self.at(problems, sources, targets))

    def least(self, problem: int) -> float:
        """One problem's least cost between points of some weight, or 0."""
        return next((cost for cost, _, _ in self._extreme_pairs(problem)), 0.0)

    def _extreme_pairs(self, problem: int) -> list[tuple[float, int, int]]:
        """The least of the costs and of their negatives, each with its source and target."""
        sources, targets = self._weighted(problem, 0), self._weighted(problem, 1)
        best = [(math.inf, 0, 0), (math.inf, 0, 0)]
        for part in _parts(len(sources), len(targets)):
            block = self.block(problem, sources[part], targets)
            for end, signed in enumerate((block, -block)):
                signed = signed.nan_to_num(math.inf, math.inf, math.inf)
                i, j = divmod(int(signed.numpy().argmin()), len(targets))
                pair = int(sources[part][i]), int(targets[j])
                best[end] = min(best[end], (float(signed[i, j]), *pair))
        return [pair for pair in best if pair[0] < math.inf]

    def _weighted(self, problem: int, side: int) -> Tensor:
        return (~self.masked[side][problem]).nonzero()[:, 0]


def _parts(rows: int, columns: int) -> list[slice]:
    """Ranges of rows whose costs make one block."""
    if columns == 0:
        return []
    step = math.ceil(_BLOCK / columns)
    return [slice(first, first + step) for first in range(0, rows, step)]


class Matrices(Costs):
    def __init__(self, values: Tensor, masked: tuple[Tensor, Tensor]) -> None:
        super().__init__(masked)
        if masked[0].any() or masked[1].any():
            padding = masked[0][:, :, None] | masked[1][:, None, :]
            values = values.masked_fill(padding & ~(values.abs() < _LARGEST_PADDING), math.inf)
        self.values = values

    def arguments(self) -> list[dict[str, Any]]:
        return [{"cost": matrix} for matrix in self.values.numpy(force=True)]

    def at(self, problems: Tensor, sources: Tensor, targets: Tensor) -> Tensor:
        return self.values[problems, sources, targets]

    def dense(self) -> Tensor:
        return self.values

    def block(self, problem: int, sources: Tensor, targets: Tensor) -> Tensor:
        return self.values.detach()[problem, sources[:, None], targets]


class Pairs(Costs):
    """`indices` has the rows problem, source and target."""

    def __init__(self, indices: Tensor, values: Tensor, masked: tuple[Tensor, Tensor]) -> None:
        super().__init__(masked)
        padding = masked[0][indices[0], indices[1]] | masked[1][indices[0], indices[2]]
        kept = ~padding | (values.abs() < _LARGEST_PADDING)
        self.keys, order = self._keys(*indices[:, kept]).sort()
        self.indices, self.values = indices[:, kept][:, order], values[kept][order]

    def _keys(self, problems: Tensor | int, sources: Tensor, targets: Tensor) -> Tensor:
        return (problems * self.shape[0] + sources) * self.shape[1] + targets

    def arguments(self) -> list[dict[str, Any]]:
        from scipy.sparse import coo_array  # slow to import, and often not needed

        indices, values = self.indices.numpy(), self.values.numpy(force=True)
        ends = np.searchsorted(indices[0], np.arange(len(self.masked[0]) + 1))
        return [
            {"cost": coo_array((values[part], tuple(indices[1:, part])), shape=self.shape)}
            for part in map(slice, ends, ends[1:])
        ]

    def at(self, problems: Tensor, sources: Tensor, targets: Tensor) -> Tensor:
        return self.values[torch.searchsorted(self.keys, self._keys(problems, sources, targets))]

    def dense(self) -> Tensor:
        raise ValueError("only the exact method can use listed pairs")

    def block(self, problem: int, sources: Tensor, targets: Tensor) -> Tensor:
        keys = self._keys(problem, sources[:, None], targets)
        if not len(self.keys):
            return self.values.new_full(keys.shape, math.inf)
        places = torch.searchsorted(self.keys, keys).clamp(max=len(self.keys) - 1)
        return self.values.detach()[places].masked_fill(self.keys[places] != keys, math.inf)


class Points(Costs):
    def __init__(
        self, source: Tensor, target: Tensor, metric: Metric, masked: tuple[Tensor, Tensor]
    ) -> None:
        super().__init__(masked)
        self.metric = metric
        self.given = [self._usable(source, masked[0]), self._usable(target, masked[1])]
        # Between points of unit length, 1 - cos is half the squared distance.
        self.source, self.target = map(_unit, self.given) if metric == "cosine" else self.given
        self.factor = 0.5 if metric == "cosine" else 1.0
        self.order = 1 if metric == "cityblock" else 2
        self.is_squared = metric in ("sqeuclidean", "cosine")

    def _usable(self, points: Tensor, masked: Tensor) -> Tensor:
        """With ones in place of padding that has no finite costs."""
        if not masked.any():
            return points
        usable = (points.abs() < _LARGEST_PADDING).all(-1)
        if self.metric == "cosine":
            usable &= (points != 0).any(-1)
        return points.masked_fill((masked & ~usable)[..., None], 1)

    def arguments(self) -> list[dict[str, Any]]:
        pairs = zip(*(points.numpy(force=True) for points in self.given), strict=True)
        return [{"source": source, "target": target} for source, target in pairs]

    def at(self, problems: Tensor, sources: Tensor, targets: Tensor) -> Tensor:
        steps = self.source[problems, sources] - self.target[problems, targets]
        if self.is_squared:
            return self.factor * steps.square().sum(-1)
        # The norm, unlike a square root, has the gradient 0 where two points coincide.
        lengths: Tensor = torch.linalg.vector_norm(steps, self.order, dim=-1)
        return lengths

    def dense(self) -> Tensor:
        return self._between(self.source, self.target)

    def block(self, problem: int, sources: Tensor, targets: Tensor) -> Tensor:
        source, target = self.source.detach()[problem], self.target.detach()[problem]
        return self._between(source[sources], target[targets])

    def _between(self, source: Tensor, target: Tensor) -> Tensor:
        if self.is_squared and source.shape[-1] >= _MANY_DIMENSIONS:
            # Far from the origin the product would lose its digits.
            centre = source.detach().median(-2, keepdim=True).values
            source, target = source - centre, target - centre
            squares = source.square().sum(-1)[..., None] + target.square().sum(-1)[..., None, :]
            return self.factor * (squares - 2 * source @ target.mT)
        lengths = torch.cdist(source, target, self.order, "donot_use_mm_for_euclid_dist")
        return self.factor * lengths.square() if self.is_squared else lengths


def _unit(points: Tensor) -> Tensor:
    # Dividing by the largest coordinate first keeps the squares in range.
    scaled = points / points.detach().abs().amax(-1, keepdim=True)
    lengths: Tensor = torch.linalg.vector_norm(scaled, dim=-1, keepdim=True)
    return scaled / lengths
