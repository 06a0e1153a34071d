"""Joining what the library computed to PyTorch's graph. Importing this module imports torch."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor

from ._arrays import Floats
from ._tensors import needs_gradient

# From the gradient in a result to the gradient in each input, or None for no gradient.
Backward = Callable[[Floats], Sequence[ArrayLike | None]]


def on_cpu(tensor: Tensor) -> Tensor:
    """As float64 on the CPU. Its gradient goes back to the tensor's own type and device."""
    # In two steps, since some devices have no float64.
    return tensor.cpu().double()


def as_tensor(given: object, numbers: ArrayLike) -> Tensor:
    """The `numbers` that were read from `given`, with its gradient if it has one."""
    if needs_gradient(given) and given.numel():
        return on_cpu(given).reshape(np.shape(numbers))
    return torch.from_numpy(np.array(numbers, np.float64))


def finite_part(values: Tensor) -> Tensor:
    """With 0 for each infinite cost or penalty, which no mass pays."""
    return values.where(values.isfinite(), 0)


def with_value(value: ArrayLike, formula: Tensor) -> Tensor:
    """The library's `value` to the last digit, with the gradient of a `formula` for it."""
    return torch.from_numpy(np.asarray(value, np.float64)) + (formula - formula.detach())


def differentiable(value: ArrayLike, inputs: Sequence[object], backward: Backward) -> Tensor:
    """`value` as a float64 tensor on the CPU, whose gradient reaches the tensors among `inputs`.

    `backward` returns one gradient for each input, of as many numbers as that input has.
    """
    array = np.asarray(value, np.float64)
    if not any(map(needs_gradient, inputs)):
        return torch.from_numpy(array)
    result: Tensor = _Value.apply(array, backward, *inputs)
    return result


class _Value(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, value: Floats, backward: Backward, *inputs: object) -> Tensor:
        ctx.pull_back = backward
        # `backward` may read the inputs' memory. Saved, they raise an error if changed in place.
        ctx.save_for_backward(*(given if isinstance(given, Tensor) else None for given in inputs))
        return torch.from_numpy(value)

    @staticmethod
    def backward(ctx: Any, *outputs: Tensor) -> tuple[Tensor | None, ...]:
        (cotangent,), inputs = outputs, ctx.saved_tensors
        arrays = ctx.pull_back(cotangent.contiguous().numpy(force=True))
        gradients: list[Tensor | None] = [None, None]
        for given, array, wanted in zip(inputs, arrays, ctx.needs_input_grad[2:], strict=True):
            if array is None or not wanted:
                gradients.append(None)
                continue
            gradient = torch.from_numpy(np.asarray(array)).reshape(given.shape)
            gradient = gradient.to(given.dtype).to(given.device)
            if torch.is_grad_enabled():
                gradient = _Gradient.apply(gradient, cotangent, *inputs)
            gradients.append(gradient)
        return tuple(gradients)


class _Gradient(torch.autograd.Function):
    """Refuses a second derivative, which `create_graph=True` would otherwise take to be zero."""

    @staticmethod
    def forward(ctx: Any, gradient: Tensor, *inputs: Tensor | None) -> Tensor:
        return gradient.clone()

    @staticmethod
    def backward(ctx: Any, *outputs: Tensor) -> tuple[Tensor | None, ...]:
        raise RuntimeError(
            "partial_ot has no second derivatives with entropy, or when a weight or the mass "
            "requires a gradient"
        )
