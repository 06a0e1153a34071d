"""Rigid registration of point clouds."""

import warnings
from dataclasses import dataclass, field
from typing import Literal

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, as_matrix, in_order_of
from ._options import ConvergenceWarning


@dataclass(frozen=True, eq=False)
class Registration:
    """The pose that takes the source onto the target, and how well it fits.

    Attributes:
        status: "aligned", or "unreliable" when the pose is only the best guess.
        doubt: Why it is unreliable.
        transform: The matrix [[R, t], [0, 1]]: 4 by 4, or 3 by 3 in the plane.
        degrees: The angle of R.
        overlap: The share of the source that lands on the target.
        rmse: The root mean square distance from that share to the nearest target points.
        moved: The source's points under `transform`.
    """

    status: Literal["aligned", "unreliable"]
    doubt: Literal["little_overlap", "poor_fit", "slides", "ambiguous"] | None
    transform: Floats = field(repr=False)
    degrees: float
    overlap: float
    rmse: float
    moved: Floats = field(repr=False)


def register(
    source: ArrayLike,
    target: ArrayLike,
    *,
    overlap: float | None = None,
    init: ArrayLike | None = None,
    threads: int | None = None,
) -> Registration:
    """Find the rotation and shift that take one cloud onto another, from any pose.

    Args:
        source, target: Finite 2-D or 3-D points, one in each row, in the same unit.
        overlap: The share of the source that the target also shows. By default it is estimated.
        init: A rough pose, in the form of `Registration.transform`. It is then only refined.
        threads: By default one for each core. Results do not depend on it.

    Raises:
        ValueError: The clouds or the options cannot be used.

    Warns:
        ConvergenceWarning: The pose is unreliable.
    """
    fields, doubt = _native.register(
        _native.Solver(threads=threads),
        as_matrix("source", source),
        as_matrix("target", in_order_of(source, target)),
        overlap,
        None if init is None else as_matrix("init", init),
    )
    if doubt:
        warnings.warn(f"the pose is only a guess: {doubt}", ConvergenceWarning, stacklevel=2)
    return Registration(**fields)
