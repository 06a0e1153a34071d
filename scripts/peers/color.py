"""Colour transfer against color-matcher's `hm-mkl-hm`: quality, then time and memory."""

import itertools
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from color_matcher import ColorMatcher
from matplotlib.cbook import get_sample_data
from numpy.typing import NDArray
from PIL import Image
from skimage import data
from sklearn.datasets import load_sample_image

from .common import Context

Photo = NDArray[np.uint8]

LUMA = np.array([0.299, 0.587, 0.114])
DIRECTIONS = 64
QUANTILES = 4096
FLAT_STEP = 3
SKY = slice(4, 120)  # the rows of the sunset that hold clear sky
LARGE = (4000, 3000)

# The peer as a whole process, like `pot`. It prints the time of the transfer alone.
PEER_PROGRAM = """
import sys, time, numpy
from color_matcher import ColorMatcher
from PIL import Image
source, reference = (numpy.array(Image.open(path)) for path in sys.argv[1:3])
start = time.perf_counter()
result = ColorMatcher().transfer(source, reference, "hm-mkl-hm")
print(time.perf_counter() - start)
Image.fromarray(result.clip(0, 255).round().astype("uint8")).save(sys.argv[3], quality=95)
"""


def run(context: Context) -> None:
    compare_quality(context)
    check_gradients(context)
    compare_speed(context)
    check_ffmpeg(context)


def photo_sets() -> dict[str, dict[str, Photo]]:
    """The fit's weights were chosen on the first set. The last is mostly black sky and flat red."""
    samples = {name: getattr(data, name)() for name in ("coffee", "chelsea", "rocket", "astronaut")}
    others = {
        "china": load_sample_image("china.jpg"),
        "flower": load_sample_image("flower.jpg"),
        "hopper": np.array(Image.open(get_sample_data("grace_hopper.jpg"))),
        "motorcycle": data.stereo_motorcycle()[0],
        "tissue": data.immunohistochemistry(),
    }
    extremes = {name: getattr(data, name)() for name in ("hubble_deep_field", "retina", "coffee")}
    return {"samples": samples, "others": others, "extremes": extremes}


def compare_quality(context: Context) -> None:
    pairs, means = [], []
    for group, photos in photo_sets().items():
        targets = {name: projected_quantiles(photo) for name, photo in photos.items()}
        scores = []
        for source, reference in itertools.permutations(photos, 2):
            score = {}
            for tool, result in (
                ("pot", with_pot(context, photos[source], photos[reference])),
                ("peer", with_peer(photos[source], photos[reference])),
            ):
                gaps = projected_quantiles(result) - targets[reference]
                score[f"{tool}_distance"] = float(np.sqrt(np.mean(gaps**2)))
                score[f"{tool}_structure"] = structure(result, photos[source])
                score[f"{tool}_grain"] = grain(result, photos[source])
            scores.append(score)
            pairs.append({"photos": group, "source": source, "reference": reference, **score})
        mean = {key: float(np.mean([score[key] for score in scores])) for key in scores[0]}
        means.append({"photos": group, "pairs": len(scores), **mean})
    context.write_table("color_pairs", pairs)
    context.write_table("color_quality", means)


def check_gradients(context: Context) -> None:
    """How far a blue sky, whose R − B and luminance rise downwards, falls back in either."""
    if context.data is None:
        print("\ncolor_gradients: skipped, since it needs --data with a sunset/ folder")
        return
    source, reference = (read(context.data / f"sunset/{it}.png") for it in ("source", "reference"))
    photos = {"source": source, "color-matcher": with_peer(source, reference)}
    for fraction in (0.2, 0.35, 0.5, 0.65, 0.8, 1):
        photos[f"pot at {fraction}"] = with_pot(context, source, reference, "--fraction", fraction)
    rows = [
        {"photo": name, "red_less_blue": fall(it @ [1.0, 0, -1]), "luminance": fall(it @ LUMA)}
        for name, it in photos.items()
    ]
    context.write_table("color_gradients", rows)


def fall(values: NDArray[np.float64]) -> float:
    """The most levels lost on the way down the sky, in any strip of 20 columns."""
    strips = values[SKY].reshape(SKY.stop - SKY.start, -1, 20).mean(axis=2)
    return float((np.maximum.accumulate(strips) - strips).max())


def compare_speed(context: Context) -> None:
    """Both photos have 12 megapixels. Grain gives them as many colours as a camera would."""
    rng = np.random.default_rng(0)
    inputs = [context.scratch / "source.jpg", context.scratch / "reference.jpg"]
    for photo, path in zip((data.coffee(), data.astronaut()), inputs, strict=True):
        large = np.array(Image.fromarray(photo).resize(LARGE, Image.Resampling.BICUBIC))
        grainy = large + rng.integers(-4, 5, large.shape, dtype=np.int16)
        Image.fromarray(grainy.clip(0, 255).astype(np.uint8)).save(path, quality=95)
    output, log = context.scratch / "large.jpg", context.scratch / "peer_peak.txt"

    ours, our_peak = context.measure_pot("color", *inputs, "-o", output)
    peer = [sys.executable, "-c", PEER_PROGRAM, *map(str, inputs), str(output)]
    start = time.perf_counter()
    printed = subprocess.check_output(["time", "--format=%M", f"--output={log}", *peer])
    seconds, peak = time.perf_counter() - start, int(log.read_text()) / 1024
    columns = ("tool", "process_seconds", "transfer_seconds", "peak_mib")
    rows = [
        ("pot", ours.seconds, ours.report["seconds"], our_peak),
        ("color-matcher", seconds, float(printed), peak),
    ]
    context.write_table("color_speed", [dict(zip(columns, row, strict=True)) for row in rows])


def check_ffmpeg(context: Context) -> None:
    """How far ffmpeg's reading of a saved table is from our own output, in levels."""
    if not shutil.which("ffmpeg"):
        print("\ncolor_ffmpeg: skipped, because ffmpeg is not installed")
        return
    table, output = context.scratch / "look.cube", context.scratch / "ffmpeg.png"
    ours = with_pot(context, data.coffee(), data.astronaut(), "--lut", table)
    ffmpeg = ["ffmpeg", "-nostdin", "-v", "error", "-y", "-i", "source.png"]
    subprocess.run([*ffmpeg, "-vf", f"lut3d={table.name}", output], cwd=context.scratch, check=True)
    gaps = np.abs(read(output).astype(int) - ours)
    context.write_table("color_ffmpeg", [{"largest": int(gaps.max()), "mean": float(gaps.mean())}])


def with_pot(context: Context, source: Photo, reference: Photo, *options: object) -> Photo:
    paths = [context.scratch / f"{name}.png" for name in ("source", "reference", "result")]
    Image.fromarray(source).save(paths[0], compress_level=1)
    Image.fromarray(reference).save(paths[1], compress_level=1)
    context.run_pot("color", paths[0], paths[1], "-o", paths[2], *options)
    return read(paths[2])


def with_peer(source: Photo, reference: Photo) -> Photo:
    """Floats spare the peer any rounding between its three stages."""
    result = ColorMatcher().transfer(source.astype(float), reference.astype(float), "hm-mkl-hm")
    return np.asarray(result.clip(0, 255).round(), dtype=np.uint8)


def read(path: Path) -> Photo:
    return np.array(Image.open(path).convert("RGB"))


def projected_quantiles(photo: Photo) -> NDArray[np.float32]:
    """The root mean square difference of two of these is the sliced 2-Wasserstein distance."""
    colors = photo.reshape(-1, 3).astype(np.float32)
    ranks = ((np.arange(QUANTILES) + 0.5) / QUANTILES * len(colors)).astype(int)
    return np.array([np.sort(colors @ direction)[ranks] for direction in even_directions()])


def even_directions() -> NDArray[np.float32]:
    """A Fibonacci spiral over half the sphere. It averages better than random directions."""
    index = np.arange(DIRECTIONS)
    height, angle = (index + 0.5) / DIRECTIONS, index * np.pi * (3 - np.sqrt(5))
    radius = np.sqrt(1 - height**2)
    return np.array([radius * np.cos(angle), radius * np.sin(angle), height], dtype=np.float32).T


def grain(result: Photo, source: Photo) -> float:
    """The root mean square step between neighbours that were nearly equal: speckle and bands."""
    after, before = (np.diff(photo.astype(np.float32), axis=1) for photo in (result, source))
    return float(np.sqrt(np.mean(after[np.abs(before).max(axis=2) <= FLAT_STEP] ** 2)))


def structure(result: Photo, source: Photo) -> float:
    """The correlation of the luminance differences between neighbouring pixels."""
    steps = [
        np.concatenate([np.diff(photo @ LUMA, axis=axis).ravel() for axis in (0, 1)])
        for photo in (result, source)
    ]
    return float(np.corrcoef(steps)[0, 1])
