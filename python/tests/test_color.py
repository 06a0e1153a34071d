import itertools

import numpy as np
import pytest
from PIL import Image

from partial_ot import ConvergenceWarning, apply_lut, color_lut, transfer_color

CORNERS = np.array(list(itertools.product([64, 192], repeat=3)), np.uint8).reshape(2, 4, 3)
SHIFTED = (CORNERS + np.array([10, 0, -10])).astype(np.uint8)
rng = np.random.default_rng(0)
NOISE = rng.integers(0, 128, (24, 40, 3), dtype=np.uint8)
BRIGHT = rng.integers(128, 256, (30, 20, 3), dtype=np.uint8)


@pytest.mark.parametrize(
    ("convert", "dtype", "white"),
    [
        (np.asfortranarray, np.uint8, 255),
        (np.ndarray.tolist, np.uint8, 255),
        (Image.fromarray, np.uint8, 255),
        (lambda image: Image.fromarray(image).quantize(), np.uint8, 255),
        (lambda image: image * np.uint16(257), np.uint16, 65535),
        (lambda image: (image * np.uint16(257)).astype(">u2"), np.uint16, 65535),
        (lambda image: image / np.float32(255), np.float32, 1),
        (lambda image: image / 255, np.float64, 1),
    ],
)
def test_every_kind_of_image_gets_the_known_shift(convert, dtype, white):
    result = transfer_color(convert(CORNERS), SHIFTED[::-1])
    assert result.dtype == dtype
    np.testing.assert_allclose(result / white * 255, SHIFTED, atol=0.01)


def test_a_table_is_indexed_by_red_green_blue_and_serves_other_images():
    lut = color_lut(CORNERS, SHIFTED)
    step = (len(lut) - 1) // 4
    np.testing.assert_allclose(255 * lut[step, step, 3 * step], [74, 64, 182], atol=1.5)
    np.testing.assert_allclose(apply_lut([[[64, 64, 64]]], lut), [[[74, 64, 54]]], atol=1)
    np.testing.assert_array_equal(apply_lut(NOISE, lut, strength=0), NOISE)
    np.testing.assert_array_equal(
        apply_lut(NOISE, color_lut(NOISE, BRIGHT, colors=50)),
        transfer_color(NOISE, BRIGHT, colors=50),
    )


def test_grey_becomes_rgb_and_alpha_is_kept():
    teal = [[[0, 128, 128]]]
    assert transfer_color([[90]], teal).tolist() == teal
    assert transfer_color([[[90, 7]]], teal).tolist() == [[[0, 128, 128, 7]]]


@pytest.mark.parametrize("selected", [True, 1, 1.0, np.uint8(255), np.uint16(65535)])
def test_masked_pixels_keep_every_digit(selected):
    mask = np.zeros(NOISE.shape[:2], np.asarray(selected).dtype)
    mask[:, :15] = selected
    result = transfer_color(NOISE / 255, [[[200, 200, 200]]], source_mask=mask, colors=50)
    np.testing.assert_array_equal(result[:, 15:], NOISE[:, 15:] / 255)
    assert result[:, :15].mean() == pytest.approx(200 / 255, abs=0.02)


def test_a_reference_mask_chooses_the_colours():
    result = transfer_color([[90]], [[[255, 0, 0], [0, 0, 255]]], reference_mask=[[False, True]])
    assert result.tolist() == [[[0, 0, 255]]]


def test_the_iteration_limit_warns_at_the_caller():
    with pytest.warns(ConvergenceWarning, match="max_iter") as caught:
        transfer_color(NOISE, BRIGHT, colors=50, method="sinkhorn", gamma=1e-4, max_iter=1)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"source": "photo.png"}, "source must be an array"),
        ({"source": NOISE.transpose(2, 0, 1)}, "1 to 4 channels"),
        ({"source": NOISE[:0]}, "no visible pixel"),
        ({"source": NOISE.astype(float)}, "from 0 to 1"),
        ({"source": np.full((2, 2, 3), np.nan)}, "NaN"),
        ({"reference": BRIGHT.astype(np.int32) * 257}, "from 0 to 255"),
        ({"source_mask": np.ones((40, 24))}, "same size"),
        ({"source_mask": NOISE}, "source_mask must be rows by columns"),
        ({"reference_mask": np.full((30, 20), 255.0)}, "from 0 to 1"),
        ({"fraction": 2}, "fraction"),
        ({"colors": 0}, "colors"),
        ({"strength": -1}, "strength"),
    ],
)
def test_bad_input_is_a_value_error(arguments, words):
    with pytest.raises(ValueError, match=words):
        transfer_color(**{"source": NOISE, "reference": BRIGHT, **arguments})


@pytest.mark.parametrize("lut", [0, [1, 2, 3], np.ones((1, 1, 1, 3)), np.ones((2, 2, 3, 3))])
def test_a_bad_table_is_a_value_error(lut):
    with pytest.raises(ValueError, match="shape|size"):
        apply_lut(NOISE, lut)
