"""Colour transfer between images."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import as_floats
from ._images import Image, as_image, as_picture, like
from ._options import ConvergenceWarning, SolverOptions

if TYPE_CHECKING:
    from typing_extensions import Unpack

Lut = NDArray[np.float32]

# The library lists a table's nodes with red changing fastest.
_SWAP_RED_AND_BLUE_AXES = (2, 1, 0, 3)


def transfer_color(
    source: ArrayLike,
    reference: ArrayLike,
    *,
    fraction: float = 1.0,
    colors: int = 800,
    strength: float = 1.0,
    source_mask: ArrayLike | None = None,
    reference_mask: ArrayLike | None = None,
    **options: Unpack[SolverOptions],
) -> Image:
    """Give an image the colours of another.

    Args:
        source, reference: Rows by columns of grey or sRGB, with or without alpha. uint16 runs to
            65,535, other integers to 255, and floats to 1.
        fraction: The share of the colours to match. Less leaves out the least alike.
        colors: The size of each image's palette.
        strength: How far the colours move, from 0 to 1.
        source_mask, reference_mask: Rows by columns. True, 1 or 255 selects a pixel, 0 leaves it
            out, and values between blend.
        options: As in `solve`. Costs are squared distances, with channels from 0 to 1.

    Returns:
        The recoloured source as RGB, with its size, depth and alpha.

    Raises:
        ValueError: An image, a mask or an option cannot be used.

    Warns:
        ConvergenceWarning: The iteration limit was reached.
    """
    masks = source_mask, reference_mask
    return _transfer(source, reference, masks, fraction, colors, strength, options)[0]


def color_lut(
    source: ArrayLike,
    reference: ArrayLike,
    *,
    fraction: float = 1.0,
    colors: int = 800,
    strength: float = 1.0,
    source_mask: ArrayLike | None = None,
    reference_mask: ArrayLike | None = None,
    **options: Unpack[SolverOptions],
) -> Lut:
    """The mapping of `transfer_color`, as a lookup table for `apply_lut`.

    `lut[r, g, b]` is where the colour `(r, g, b) / (len(lut) - 1)` goes, from 0 to 1.
    """
    masks = source_mask, reference_mask
    return _transfer(source, reference, masks, fraction, colors, strength, options)[1]


def apply_lut(
    image: ArrayLike,
    lut: ArrayLike,
    *,
    strength: float = 1.0,
    mask: ArrayLike | None = None,
    threads: int | None = None,
) -> Image:
    """Recolour an image through a table such as `color_lut` gives. See `transfer_color`."""
    table = as_floats("lut", lut)
    if table.shape != (*table.shape[:1] * 3, 3) or table.ndim != 4:
        raise ValueError(f"lut must have the shape (n, n, n, 3), but has {table.shape}")
    values = table.transpose(_SWAP_RED_AND_BLUE_AXES).ravel().astype(np.float32)
    pixels = as_image("image", image)
    picture = as_picture(pixels, "mask", mask)
    solver = _native.Solver(threads=threads)
    return like(pixels, picture, _native.apply_lut(solver, picture, (len(table), values), strength))


def _transfer(
    source: ArrayLike,
    reference: ArrayLike,
    masks: tuple[ArrayLike | None, ArrayLike | None],
    fraction: float,
    colors: int,
    strength: float,
    options: SolverOptions,
) -> tuple[Image, Lut]:
    pixels = as_image("source", source)
    picture = as_picture(pixels, "source_mask", masks[0])
    model = as_picture(as_image("reference", reference), "reference_mask", masks[1])
    image, (size, values), finished = _native.transfer_color(
        _native.Solver(**options), picture, model, fraction, colors, strength
    )
    if not finished:
        message = "stopped at the iteration limit, so the colours may be poorly matched"
        warnings.warn(f"{message}; raise max_iter", ConvergenceWarning, stacklevel=3)
    lut = values.reshape(size, size, size, 3).transpose(_SWAP_RED_AND_BLUE_AXES)
    return like(pixels, picture, image), lut
