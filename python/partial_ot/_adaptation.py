"""Carrying labels from one table to another."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Floats, as_points, as_weights, in_order_of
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
    """

    status: Literal["converged", "iteration_limit"]
    labels: NDArray[Any]
    confidence: Floats = field(repr=False)
    classes: NDArray[Any]
    shares: Floats = field(repr=False)
    mapped: BarycentricMap | None = field(repr=False)
    transform: Floats | None = field(repr=False)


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
    classifier: Literal["vote", "svm"] = "vote",
    align: Literal["none", "rigid"] = "none",
    map_source: bool = False,
    **options: Unpack[SolverOptions],
) -> Adaptation:
    """Label the rows of `target` from those of `source`, whose features have shifted.

    Args:
        source, target: Rows of the same features.
        labels: One for each source row: numbers or text, and none missing.
        source_fraction: The share of the source that takes part. Lower it if the target lacks
            some classes.
        target_fraction: The share of the target that takes part. The rest gets no label.
        source_weights, target_weights: One weight a row. Only their ratios matter.
        metric: The cost between two rows, as in `solve`.
        standardize: Scale each side by its own column means and deviations first.
        classifier: Label by the mass that each class gives, or by an SVM on the moved source.
        align: "rigid" turns and shifts the source onto the target first.
        map_source: Also give the moved source, which takes another solve.
        options: As in `solve`. By default the plans are chosen from the data and their vote is
            refined; `method`, `gamma` or `epsilon` gives the plain vote of that one plan.

    Raises:
        ValueError: The input or the options cannot be used.

    Warns:
        ConvergenceWarning: The iteration limit was reached.
    """
    known, unknown = as_points("source", source), as_points("target", in_order_of(source, target))
    names, numbers = _number_labels(labels)
    keywords = {
        "source_fraction": source_fraction,
        "target_fraction": target_fraction,
        "source_weights": _weights("source_weights", source_weights),
        "target_weights": _weights("target_weights", target_weights),
        "metric": metric,
        "standardize": bool(standardize),
        "classifier": classifier,
        "align": align,
        "map_source": bool(map_source),
    }
    fields = _native.adapt(_native.Solver(**options), known, numbers, unknown, keywords)

    converged, found, mapped = fields.pop("converged"), fields["labels"], fields["mapped"]
    fields["labels"] = names[found]
    if np.any(found < 0):
        fields["labels"] = fields["labels"].astype(object)
        fields["labels"][found < 0] = None
    fields["classes"] = names[fields["classes"]]
    fields["mapped"] = mapped and BarycentricMap(*mapped)
    if not converged:
        message = "a solve stopped at the iteration limit, so the labels may be poor"
        warnings.warn(f"{message}; raise max_iter", ConvergenceWarning, stacklevel=2)
    return Adaptation(status="converged" if converged else "iteration_limit", **fields)


def _weights(name: str, value: ArrayLike | None) -> Floats | None:
    return None if value is None else as_weights(name, value, 0)


def _number_labels(labels: ArrayLike) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """The distinct labels in order, and each label's place among them."""
    # As objects first, since NumPy would turn NaN among text into the word "nan".
    objects = np.asarray(labels, dtype=object)
    if objects.ndim == 0 or objects.shape[1:] not in ((), (1,)):
        raise ValueError(f"labels must be one for each row, but their shape is {objects.shape}")
    for index, label in enumerate(objects.flat):
        if _is_missing(label):
            raise ValueError(f"labels[{index}] is {label}; leave out the rows that have no label")
    try:
        _, firsts, numbers = np.unique(objects.ravel(), return_index=True, return_inverse=True)
    except TypeError as error:
        raise ValueError(f"labels must be all numbers or all text: {error}") from None
    return np.asarray(labels).ravel()[firsts], numbers


def _is_missing(label: object) -> bool:
    try:
        return label is None or bool(label != label)
    except TypeError:  # pandas.NA is neither equal nor unequal to itself
        return True
