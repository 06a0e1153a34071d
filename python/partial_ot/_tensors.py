"""PyTorch tensors as arguments and results, for modules that must work without torch."""

from __future__ import annotations

import sys
from functools import reduce
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np
from numpy.typing import NDArray

from ._arrays import as_floats

if TYPE_CHECKING:
    from torch import Tensor


def is_tensor(value: object) -> TypeGuard[Tensor]:
    # Whoever holds a tensor has imported torch.
    return isinstance(value, getattr(sys.modules.get("torch"), "Tensor", ()))


def needs_gradient(value: object) -> TypeGuard[Tensor]:
    return is_tensor(value) and value.requires_grad and sys.modules["torch"].is_grad_enabled()


def detached(value: Any) -> Any:
    """A dense tensor's numbers as a NumPy array, which may share its memory. Others pass."""
    if type(value) is np.ndarray or not is_tensor(value):
        return value
    if value.layout != sys.modules["torch"].strided:
        raise ValueError("a tensor is sparse; call .to_dense() if its absent entries mean 0")
    tensor = value.detach().cpu()
    # NumPy has no bfloat16.
    narrow = tensor.is_floating_point() and tensor.element_size() < 4
    return (tensor.float() if narrow else tensor).numpy(force=True)


def as_number(name: str, value: Any) -> float:
    """A number, or an array or tensor that holds one."""
    if isinstance(value, float):
        return value
    array = as_floats(name, detached(value))
    if value is None or array.size != 1:
        raise ValueError(f"{name} must be one number, but is {value!r}")
    return float(array.item())


class ResultType:
    """What the results of a call should be, going by its array arguments.

    If any is a tensor, they are tensors of the widest floating type among those, on the device of
    the first that is not on the CPU. Otherwise they are NumPy's: float32 if all the arrays are,
    and else float64. Empty arrays, which stand for default weights, do not decide the precision,
    nor do tensors with no dimensions.
    """

    def __init__(self, *arguments: object) -> None:
        self.device: Any = None
        self.dtype: Any = np.float64
        arrays = [value for value in arguments if isinstance(value, np.ndarray)]
        if len(arrays) < len(arguments) and (tensors := list(filter(is_tensor, arguments))):
            torch = sys.modules["torch"]
            devices = [tensor.device for tensor in tensors]
            self.device = next((device for device in devices if device.type != "cpu"), devices[0])
            floats = [tensor for tensor in tensors if tensor.is_floating_point()]
            types = [t.dtype for t in floats if t.numel() and t.ndim] or [t.dtype for t in floats]
            self.dtype = reduce(torch.promote_types, types or [torch.get_default_dtype()])
        elif {array.dtype.char for array in arrays if array.size} == {"f"}:
            self.dtype = np.float32

    @property
    def is_tensor(self) -> bool:
        return self.device is not None

    def array(self, values: NDArray[Any] | Tensor) -> Any:
        """`values` as a result. A tensor keeps its gradient."""
        if self.device is None:
            return np.asarray(values, self.dtype)
        # In two steps, since some devices have no float64.
        return sys.modules["torch"].as_tensor(values, device="cpu").to(self.dtype).to(self.device)

    def number(self, value: float) -> Any:
        """A NumPy scalar, or a tensor with no dimensions."""
        return self.dtype(value) if self.device is None else self.array(np.array(value))
