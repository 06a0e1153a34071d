"""Arguments of a batch, which are one for all its problems or one for each."""

from collections.abc import Sequence
from typing import Any


def has_items(value: object) -> bool:
    """Whether it is a sequence or an array, and not a single number or None."""
    dimensions = getattr(value, "ndim", None)
    return isinstance(value, Sequence) if dimensions is None else bool(dimensions > 0)


def numbers_for(name: str, value: Any, count: int) -> list[Any]:
    """One number, or None, for each problem."""
    return one_each(name, value, count) if has_items(value) else [value] * count


def holds_vectors(value: Any, count: int) -> bool:
    """Whether `value` has a vector for each problem, and is not one vector for all."""
    if hasattr(value, "ndim") and getattr(value, "dtype", None) != "O":
        is_one_vector = value.ndim < 2 or (1 in value.shape and len(value) != count)
        return not is_one_vector
    return has_items(value) and any(item is None or has_items(item) for item in value)


def vectors_for(name: str, value: Any, count: int) -> list[Any]:
    """One vector, or None, for each problem."""
    is_each = holds_vectors(value, count) or (count == 0 and has_items(value) and len(value) == 0)
    return one_each(name, value, count) if is_each else [value] * count


def one_each(name: str, values: Any, count: int) -> list[Any]:
    if len(values) != count:
        raise ValueError(f"there are {count} problems, but {name} has {len(values)} entries")
    # Iterating over a data frame would give the names of its columns.
    return [values.iloc[k] for k in range(count)] if hasattr(type(values), "iloc") else list(values)
