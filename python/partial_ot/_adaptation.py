"""Carrying labels from one table to another."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Floats, as_points, as_weights
from ._names import column_names, in_order, in_order_of, row_names, warn
from ._options import ConvergenceWarning, Metric, SolverOptions
from ._solution import BarycentricMap

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, eq=False)
class Adaptation:
    """The labels that the target's rows were given.

    Attributes:
        status: "converged", or "iteration_limit" if a solve stopped unfinished.
        labels: One for each target row. If some rows received no mass, they have None, and the
            array holds objects.
        confidence: The share of each row's label, or 0. It ranks rows but is no probability.
        classes: The source's distinct labels, in ascending order.
        shares: Each target row's share of each class.
        mapped: With `map_source`, the source moved onto the target. A row that sent nothing keeps
            its own values.
        transform: With `align="rigid"`, the motion [[R, t], [0, 1]] of the source, after any
            standardising.
        class_shares: The estimated share of each class among the target's labelled rows.
        units: "as_given", or "standardized" if all columns were made to count alike.
        drift: What was taken out of the target's columns: "none", "uniform" (offsets and one gain)
            or "per_column" (an offset and a gain for each).
        model: What gave the shares: "logistic", "neighbours", "ridge" or "plan".

    The last four are None in a result that version 0.1.0 pickled.
    """

    status: Literal["converged", "iteration_limit"]
    labels: NDArray[Any]
    confidence: Floats = field(repr=False)
    classes: NDArray[Any]
    shares: Floats = field(repr=False)
    mapped: BarycentricMap | None = field(repr=False)
    transform: Floats | None = field(repr=False)
    class_shares: Floats | None = None
    units: Literal["as_given", "standardized"] | None = None
    drift: Literal["none", "uniform", "per_column"] | None = None
    model: Literal["logistic", "neighbours", "ridge", "plan"] | None = None


def adapt(
    source: ArrayLike,
    labels: ArrayLike,
    target: ArrayLike,
    *,
    source_fraction: float = 1.0,
    target_fraction: float = 1.0,
    source_weights: ArrayLike | None = None,
    target_weights: ArrayLike | None = None,
    metric: Metric = "sqeuclidean",
    standardize: bool = False,
    raw: bool = False,
    columns: Sequence[Hashable] | None = None,
    classifier: Literal["vote", "svm"] = "vote",
    align: Literal["none", "rigid"] = "none",
    map_source: bool = False,
    **options: Unpack[SolverOptions],
) -> Adaptation:
    """Label the rows of `target` from those of `source`, whose features have shifted.

    By default the columns' units, their drift, the target's class shares and the model are chosen
    from the data. `raw`, `standardize`, `align` or another `metric` or `method` turns that off.

    Args:
        source, target: Rows of the same features. Data frames pair their columns by name, and a
            column that only numbers their rows is left out with a warning.
        labels: One for each source row: numbers or text, but not None or NaN. Rows with empty
            text, or with a word such as "NA" among numbers, are left out with a warning.
        source_fraction: The share of the source that takes part. Lower it if the target lacks
            some classes.
        target_fraction: The share of the target that takes part. The rest gets no label.
        source_weights, target_weights: One weight a row. Only their ratios matter.
        metric: The cost between two rows, as in `solve`.
        standardize: Scale each side by its own column means and deviations first.
        raw: Compare the values as they are, and expect the source's class shares.
        columns: The features, by name in a data frame and by position in an array.
        classifier: Label by the largest class share, or by an SVM on the moved source.
        align: "rigid" turns and shifts the source onto the target first.
        map_source: Also give the moved source, which takes another solve.
        options: As in `solve`. By default the plans are chosen from the data and their vote is
            refined; `method`, `gamma` or `epsilon` gives the plain vote of that one plan.

    Raises:
        ValueError: The input or the options cannot be used.

    Warns:
        ConvergenceWarning: The iteration limit was reached.
    """
    features = _Features.of(source, target, columns)
    rows = row_names(source)
    names, numbers, missing = _number_labels(in_order(rows, labels, "the source and its labels"))
    source_weights = _weights("source", source, source_weights)
    if missing:
        source_weights = np.ones(len(numbers)) if source_weights is None else source_weights.copy()
        source_weights[[row for row in missing if row < len(source_weights)]] = 0
    keywords = {
        "source_fraction": source_fraction,
        "target_fraction": target_fraction,
        "source_weights": source_weights,
        "target_weights": _weights("target", target, target_weights),
        "metric": metric,
        "standardize": bool(standardize),
        "raw": bool(raw),
        "classifier": classifier,
        "align": align,
        "map_source": bool(map_source),
    }
    known, unknown = features.used(features.source), features.used(features.target)
    fields = _native.adapt(_native.Solver(**options), known, numbers, unknown, keywords)

    converged, found, mapped = fields.pop("converged"), fields["labels"], fields["mapped"]
    fields["labels"] = names[found]
    if np.any(found < 0):
        fields["labels"] = fields["labels"].astype(object)
        fields["labels"][found < 0] = None
    fields["classes"] = names[fields["classes"]]
    fields["mapped"] = mapped and BarycentricMap(features.widened(mapped[0]), mapped[1])
    if not converged:
        message = "a solve stopped at the iteration limit, so the labels may be poor"
        warn(f"{message}; raise max_iter", ConvergenceWarning)
    return Adaptation(status="converged" if converged else "iteration_limit", **fields)


@dataclass(frozen=True)
class _Features:
    """Both tables with their columns in one order, and the columns that only number the rows."""

    source: Floats
    target: Floats
    row_numbers: list[int]

    @staticmethod
    def of(source: Any, target: Any, columns: Sequence[Hashable] | None) -> _Features:
        if columns is not None:
            source, target = _select("source", source, columns), _select("target", target, columns)
        known = as_points("source", source)
        unknown = as_points("target", in_order_of(source, target))
        names = column_names(source)
        if names is None or columns is not None or known.shape[1] != unknown.shape[1]:
            return _Features(known, unknown, [])
        row_numbers = _native.row_number_columns(known, unknown, [str(name) for name in names])
        for column in row_numbers:
            message = f"left out the column '{names[column]}', which only numbers the rows"
            warn(f"{message}; list it in columns= if it is a feature", UserWarning)
        return _Features(known, unknown, row_numbers)

    def used(self, table: Floats) -> Floats:
        if not self.row_numbers:
            return table
        return np.ascontiguousarray(np.delete(table, self.row_numbers, axis=1))

    def widened(self, moved: Floats) -> Floats:
        """The moved source, with its row numbers back in their places."""
        points = self.source.copy()
        points[:, np.delete(np.arange(points.shape[1]), self.row_numbers)] = moved
        return points


def _select(name: str, table: Any, columns: Sequence[Hashable]) -> Any:
    names = column_names(table)
    if names is None:
        table = as_points(name, table)
    known = list(range(table.shape[1]) if names is None else names)
    if isinstance(columns, str):
        columns = [columns]
    if absent := [column for column in columns if column not in known]:
        raise ValueError(f"the {name} has no column {absent[0]!r}; its columns are {known}")
    if hasattr(type(table), "select"):
        return table.select(list(columns))
    return getattr(table, "iloc", table)[:, [known.index(column) for column in columns]]


def _weights(side: str, table: object, value: ArrayLike | None) -> Floats | None:
    value = in_order(row_names(table), value, f"the {side} and its weights")
    return None if value is None else as_weights(f"{side}_weights", value, 0)


def _number_labels(labels: ArrayLike) -> tuple[NDArray[Any], NDArray[np.intp], list[int]]:
    """The distinct labels in order, each label's place among them, and the rows that have none."""
    # As objects first, since NumPy would turn NaN among text into the word "nan".
    objects = np.asarray(labels, dtype=object)
    if objects.ndim == 0 or objects.shape[1:] not in ((), (1,)):
        raise ValueError(f"labels must be one for each row, but their shape is {objects.shape}")
    for index, label in enumerate(objects.flat):
        if _is_missing(label):
            raise ValueError(f"labels[{index}] is {label}; leave out the rows that have no label")
    objects = objects.ravel()
    missing = _marked_missing(objects)
    present = np.delete(np.arange(len(objects)), missing)
    numbers = np.zeros(len(objects), np.intp)
    try:
        _, firsts, numbers[present] = np.unique(objects[present], True, True)
    except TypeError as error:
        raise ValueError(f"labels must be all numbers or all text: {error}") from None
    # Without the word "NA", a list of numbers is an array of numbers.
    typed = np.array(objects[present].tolist()) if missing else np.asarray(labels).ravel()
    return typed[firsts], numbers, missing


def _marked_missing(labels: NDArray[Any]) -> list[int]:
    """The rows whose text says that they have no label."""
    if not any(isinstance(label, str) for label in labels):
        return []
    missing, doubtful = _native.missing_labels([str(label) for label in labels])
    if len(missing) == len(labels):
        raise ValueError(f"labels name no class: they are all like '{labels[0]}'")
    if doubtful:
        message = f"the label '{labels[doubtful[0]]}' counts as a class"
        warn(f"{message}; leave out those rows if it means a missing label", UserWarning)
    if missing:
        count = f"{len(missing)} of {len(labels)}, such as '{labels[missing[0]]}'"
        warn(f"left out the rows with no label: {count}", UserWarning)
    return missing


def _is_missing(label: object) -> bool:
    try:
        return label is None or bool(label != label)
    except TypeError:  # pandas.NA is neither equal nor unequal to itself
        return True
