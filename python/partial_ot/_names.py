"""Pairing inputs by the names of their rows and columns.

Equal sets of names pair by name. Other names pair by position, with a warning if some match.
"""

import sys
import warnings
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

# A pandas index or a list. None stands for an input without names.
Names = Sequence[Hashable] | None

_NAMELESS = (np.ndarray, list, tuple, type(None))


def row_names(table: object) -> Names:
    """The index of a series or a data frame."""
    return _axis_names(table, 0)


def column_names(table: object) -> Names:
    return _axis_names(table, 1)


def in_order_of(model: object, table: Any, what: str = "the source's and the target's") -> Any:
    """`table`, with its columns in the order of `model`'s."""
    if type(table) in _NAMELESS:
        return table
    found = column_names(table)
    order = order_of(column_names(model), found, f"{what} columns")
    if order is None or found is None:
        return table
    if hasattr(type(table), "iloc"):
        return table.iloc[:, order]
    if hasattr(type(table), "select"):
        return table.select([found[index] for index in order])
    return table[:, order]


def in_order(names: Names, values: Any, what: str) -> Any:
    """`values`, a row or a column such as weights or labels, in the order of `names`.

    `what` names the two inputs in a warning, as in "the source's rows and its weights".
    """
    if names is None or type(values) in _NAMELESS:
        return values
    shape: tuple[int, ...] = getattr(values, "shape", ())
    is_row = len(shape) == 2 and shape[0] == 1 and shape[1] != 1
    order = order_of(names, _axis_names(values, int(is_row)), what)
    if order is None:
        return values
    by_position = values.iloc if hasattr(type(values), "iloc") else values
    return by_position[:, order] if is_row else by_position[order]


def in_order_by_row(names: Names, table: Any, what: str) -> Any:
    """`table`, with its rows in the order of `names`."""
    order = order_of(names, row_names(table), what)
    if order is None:
        return table
    return table.iloc[order] if hasattr(type(table), "iloc") else table[order]


def with_columns_alike(tables: Sequence[Any]) -> list[Any]:
    """Each table with its columns in the order of the first that has the same names."""
    models: dict[frozenset[Hashable], object] = {}
    ordered = []
    for table in tables:
        if (names := column_names(table)) is not None:
            key, first = frozenset(map(_as_text, names)), next(iter(models.values()), table)
            model = models.get(key, first)
            models.setdefault(key, table)
            table = in_order_of(model, table, "two sets'")
        ordered.append(table)
    return ordered


def order_of(wanted: Names, found: Names, what: str) -> list[int] | None:
    """Where each of `wanted` stands in `found`, or None if they pair by position."""
    if wanted is None or found is None or len(wanted) != len(found) or _equal(wanted, found):
        return None
    shared = 0
    for spell in (_as_given, _as_text):
        ours, theirs = [spell(name) for name in wanted], [spell(name) for name in found]
        if ours == theirs:
            return None
        places = {name: place for place, name in enumerate(theirs)}
        common = places.keys() & ours
        if len(common) == len(ours):
            return [places[name] for name in ours]
        shared = max(shared, len(common))
    if shared and not (_only_counts(wanted) or _only_counts(found)):
        pairs = enumerate(zip(ours, theirs, strict=True))
        first = next(place for place, (one, other) in pairs if one != other)
        warn(
            f"{what} share only some names, or repeat one, so they pair by position: "
            f"'{wanted[first]}' with '{found[first]}'",
            UserWarning,
        )
    return None


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the line that called into this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def _axis_names(table: Any, axis: int) -> Names:
    # By type, since a data frame answers to the names of its columns too.
    kind, names = type(table), None
    if kind in _NAMELESS:
        return None
    if hasattr(kind, "iloc") and hasattr(kind, "axes"):  # pandas
        names = table.axes[axis] if axis < table.ndim else None
    elif hasattr(kind, "indexes") and hasattr(kind, "dims"):  # xarray
        names = table.indexes.get(table.dims[axis]) if axis < table.ndim else None
    elif axis == 1 and hasattr(kind, "column_names"):  # Arrow
        names = table.column_names
    elif axis == 1 and hasattr(kind, "columns"):  # Polars and others
        names = list(table.columns)
    return names


def _equal(one: Any, other: Any) -> bool:
    """A quick answer for the usual case, in which both come from one data frame."""
    return one is other or (hasattr(type(one), "equals") and bool(one.equals(other)))


def _as_given(name: Hashable) -> Hashable:
    return name


def _as_text(name: Hashable) -> Hashable:
    """As the command compares names. A CSV file's header gives "7" where its index gives 7."""
    return str(name).strip().lower()


def _only_counts(names: Sequence[Hashable]) -> bool:
    """Whether they are 0, 1, 2 and so on, which pandas gives when nobody has named anything."""
    return all(isinstance(name, int | np.integer) and name == k for k, name in enumerate(names))
