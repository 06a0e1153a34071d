"""Rigid registration of point clouds and meshes."""

import warnings
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Floats, as_array, as_matrix, in_order_of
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
        rmse: The root mean square distance from that share to the nearest target points or faces.
        moved: The source's points under `transform`.
        scale: If the clouds differ in size, the factor by which the source would have to be scaled.
    """

    status: Literal["aligned", "unreliable"]
    doubt: Literal["little_overlap", "poor_fit", "slides", "ambiguous"] | None
    transform: Floats = field(repr=False)
    degrees: float
    overlap: float
    rmse: float
    moved: Floats = field(repr=False)
    scale: float | None = field(default=None, repr=False)


def register(
    source: ArrayLike,
    target: ArrayLike,
    *,
    overlap: float | None = None,
    init: ArrayLike | None = None,
    source_faces: ArrayLike | None = None,
    target_faces: ArrayLike | None = None,
    threads: int | None = None,
) -> Registration:
    """Find the rotation and shift that take one cloud onto another, from any pose.

    Args:
        source, target: Finite 2-D or 3-D points, one in each row, in the same unit.
        overlap: The share of the source that the target also shows. By default it is estimated.
        init: A rough pose, in the form of `Registration.transform`. It is then only refined.
        source_faces, target_faces: A mesh's triangles, each as the row numbers of its three
            corners. With them that side is a surface, and not only its vertices.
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
        [_as_faces("source_faces", source_faces), _as_faces("target_faces", target_faces)],
    )
    if scale := fields["scale"]:
        doubt = f"the source would fit if it were scaled by {scale:.3f}"
    if doubt:
        warnings.warn(f"the pose is only a guess: {doubt}", ConvergenceWarning, stacklevel=2)
    return Registration(**fields)


def _as_faces(name: str, value: ArrayLike | None) -> NDArray[np.uintp]:
    faces = as_array(name, [] if value is None else value, "iuf")
    if faces.size == 0:
        return np.empty((0, 3), np.uintp)
    if faces.ndim != 2 or faces.shape[1] != 3:
        raise ValueError(f"{name} must have three corners a row, but its shape is {faces.shape}")
    if not ((faces >= 0) & (faces < 2**53) & (faces == faces.round())).all():
        raise ValueError(f"{name} must hold row numbers, counted from 0")
    return np.ascontiguousarray(faces, np.uintp)
