"""The seeded problems that the solvers are compared on."""

from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from skimage.io import imread
from sklearn.cluster import KMeans

from .common import ROOT

Array = NDArray[np.float64]
COLORS = 800


@dataclass(frozen=True)
class Problem:
    source: Array
    target: Array
    source_weights: Array
    target_weights: Array
    fraction: float

    @property
    def mass(self) -> float:
        return self.fraction * float(min(self.source_weights.sum(), self.target_weights.sum()))

    @cached_property
    def costs(self) -> Array:
        """Squared distances divided by their maximum."""
        squared: Array = cdist(self.source, self.target, "sqeuclidean")
        return squared / float(squared.max())

    def save_as_matrix(self, folder: Path) -> list[object]:
        """Write the files, and return the arguments of `pot` that solve them."""
        return self._command(folder, "--cost", _save(folder / "costs.npy", self.costs))

    def save_as_points(self, folder: Path) -> list[object]:
        source = _save(folder / "source.npy", self.source)
        return self._command(folder, source, _save(folder / "target.npy", self.target))

    def _command(self, folder: Path, *geometry: object) -> list[object]:
        return [
            *("solve", *geometry, "--fraction", self.fraction),
            *("--source-weights", _save(folder / "supply.npy", self.source_weights)),
            *("--target-weights", _save(folder / "demand.npy", self.target_weights)),
        ]


def color(fraction: float, data: Path | None) -> Problem:
    """Two palettes weighted by pixel counts: those under `data`, or else of the sample photos."""
    source, target = _palettes(data)
    pixels = max(source[:, 3].sum(), target[:, 3].sum())
    weights = source[:, 3] / pixels, target[:, 3] / pixels
    return Problem(source[:, :3], target[:, :3], *weights, fraction)


def synthetic(points: int) -> Problem:
    """The paper's scaling problem: a unit square, random weights that total 5 and 3."""
    rng = np.random.default_rng(points)
    source, target = rng.uniform(size=(2, points, 2))
    supply, demand = rng.uniform(size=(2, points))
    return Problem(source, target, supply * (5 / supply.sum()), demand * (3 / demand.sum()), 0.2)


def gaussians(points: int, dimensions: int, fraction: float) -> Problem:
    """Equal weights on samples of two standard normal laws, the second shifted by 2."""
    source, target = np.random.default_rng(points).standard_normal((2, points, dimensions))
    equal = np.ones(points) / points
    return Problem(source, target + 2 * np.eye(dimensions)[0], equal, equal, fraction)


@cache
def _palettes(data: Path | None) -> list[Array]:
    """Rows of red, green, blue and a pixel count."""
    if data is not None and (data / "problems").is_dir():
        files = [data / f"problems/color{COLORS}_{side}.csv" for side in ("source", "target")]
        return [np.loadtxt(file, delimiter=",", skiprows=1) for file in files]
    return [_palette(ROOT / "assets" / name) for name in ("coffee.png", "rocket.jpg")]


def _palette(photo: Path) -> Array:
    pixels = imread(photo)[..., :3].reshape(-1, 3) / 255
    clusters = KMeans(COLORS, n_init=1, max_iter=20, random_state=0).fit(pixels[::10])
    counts = np.bincount(clusters.predict(pixels), minlength=COLORS)
    return np.column_stack([clusters.cluster_centers_, counts])


def _save(path: Path, array: Array) -> Path:
    np.save(path, np.ascontiguousarray(array))
    return path
