"""From people's images and masks to what the native module takes, and back."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Floats, as_array

Image = NDArray[Any]
# RGB or RGBA as uint8, uint16 or float32, and its mask.
Picture = tuple[Image, NDArray[np.uint8] | None]

# The modes in which Pillow's arrays hold neither grey nor RGB.
_OTHER_COLOUR_MODES = ("P", "PA", "CMYK", "YCbCr", "HSV", "LAB", "RGBX", "RGBa", "La")


def as_image(name: str, value: ArrayLike) -> Image:
    """Rows, columns, and RGB or RGBA, as uint8, uint16 or floats."""
    array = _pixels(name, value)
    if array.ndim == 2:
        array = array[..., None]
    if array.ndim != 3 or not 1 <= array.shape[2] <= 4:
        raise ValueError(
            f"{name} must be rows by columns by 1 to 4 channels, but its shape is {array.shape}"
        )
    if array.shape[2] < 3:
        array = array[..., [0, 0, *range(array.shape[2])]]
    if array.dtype.kind == "f" or array.dtype.name == "uint16":
        return array
    return _as_bytes(name, array)


def brightness(name: str, picture: ArrayLike) -> Floats:
    """Each pixel's luma (ITU-R BT.601) from 0 to 255, times its alpha. Floats keep their scale."""
    image = as_image(name, picture)
    levels = image / (257.0 if image.dtype.name == "uint16" else np.float64(1))
    luma: Floats = levels[..., :3] @ [299.0, 587.0, 114.0] / 1000
    return luma * levels[..., 3] / 255 if image.shape[2] == 4 else luma


def as_picture(image: Image, mask_name: str, mask: ArrayLike | None) -> Picture:
    dtype = np.float32 if image.dtype.kind == "f" else image.dtype.name
    pixels = np.require(image, dtype, ["C_CONTIGUOUS", "ALIGNED"])
    return pixels, None if mask is None else _as_mask(mask_name, mask)


def like(image: Image, picture: Picture, result: Image) -> Image:
    """`result` in the type of `image`. Values that did not change keep all their digits."""
    if image.dtype.kind != "f" or image.dtype == result.dtype:
        return result
    return np.where(result == picture[0], image, result).astype(image.dtype, copy=False)


def _as_mask(name: str, value: ArrayLike) -> NDArray[np.uint8]:
    mask = _pixels(name, value)
    if mask.ndim != 2:
        raise ValueError(f"{name} must be rows by columns, but its shape is {mask.shape}")
    if mask.dtype.kind == "f":
        if not np.all((mask >= 0) & (mask <= 1)):
            raise ValueError(f"{name} holds floats, so they must run from 0 to 1")
        mask = np.rint(255 * mask).astype(np.uint8)
    elif mask.max(initial=0) == 1 and mask.min() >= 0:
        mask = mask.astype(bool)
    elif mask.dtype.name == "uint16":
        mask = mask >> 8
    return np.ascontiguousarray(_as_bytes(name, mask))


def _pixels(name: str, value: Any) -> Image:
    if getattr(value, "mode", None) in _OTHER_COLOUR_MODES:
        has_alpha = value.mode[-1] in "Aa" or "transparency" in value.info
        value = value.convert("RGBA" if has_alpha else "RGB")
    return as_array(name, value, kinds="biuf")


def _as_bytes(name: str, array: Image) -> NDArray[np.uint8]:
    if array.dtype.kind == "b":
        return np.where(array, np.uint8(255), np.uint8(0))
    if array.dtype != np.uint8 and not np.all((array >= 0) & (array <= 255)):
        raise ValueError(
            f"{name} holds {array.dtype} from {array.min()} to {array.max()}; "
            "integers must run from 0 to 255, or be uint16"
        )
    return array.astype(np.uint8, copy=False)
