"""Kinds of registration problem. In each, the source and the target fit as they lie."""

import csv
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import open3d as o3d
from numpy.random import Generator

from . import registration_scenes as scenes
from .common import ROOT
from .registration_scenes import Array, Mesh, log_uniform, noisy

MAP_ORIGIN = np.array([5e5, 5.4e6, 100])


@dataclass(frozen=True)
class Case:
    source: Array
    target: Array | Mesh
    has_pose: bool = True
    truth_error: float = 0.0  # degrees by which the clouds may be out as they lie
    decimals: int | None = None  # to which the moved source is rounded
    rounded_start: bool = False


class Cases:
    """`data` holds `scans/` and `parts/`."""

    def __init__(self, data: Path) -> None:
        def cloud(path: Path) -> Array:
            return np.unique(o3d.io.read_point_cloud(str(path)).points, axis=0)

        def pair(folder: Path, source: str, target: str, truth: str, error: float) -> Case:
            pose = np.loadtxt(folder / truth)
            placed = cloud(folder / source) @ pose[:3, :3].T + pose[:3, 3]
            return Case(placed, cloud(folder / target), truth_error=error)

        with (data / "scans/pairs.tsv").open(newline="") as file:
            rows = [row for row in csv.DictReader(file, delimiter="\t")]
        self.pairs = [
            pair(data / "scans", row["source"], row["target"], row["truth"], error)
            for row in rows
            if (error := float(row["truth_error_deg"])) < 2
        ]
        robot = ("webots2.xyz", "webots1.xyz", "webots2_to_webots1.txt", 0.3)
        duck = ("duck_front.ply", "duck_back.ply", "duck_front_to_back.txt", 0.0)
        self.pairs += 2 * [pair(data / "scans/robot", *robot), pair(ROOT / "assets", *duck)]
        meshes = (
            o3d.io.read_triangle_mesh(str(path))
            for path in sorted(data.glob("parts/*.[sS][tT][lL]"))
        )
        self.parts = [Mesh(np.array(mesh.vertices), np.array(mesh.triangles)) for mesh in meshes]

    def kinds(self) -> dict[str, Callable[[Generator], Case]]:
        return {
            "sparse": self.sparse,
            "patch": self.patch,
            "crops": self.crops,
            "scale": self.scale,
            "rounded_start": self.rounded_start,
            "rooms": rooms,
            "flights": flights,
            "piece": piece,
            "rectangles": rectangles,
            "floor_plans": floor_plans,
            "parts": lambda rng: against(self.parts[rng.integers(len(self.parts))], rng),
            "plates": lambda rng: against(scenes.plate(rng), rng),
        }

    def scans(self, rng: Generator) -> tuple[Array, Array, float]:
        """A published pair, two halves of one scan's points, or two scans of a simulated room."""
        case, choice = self.pairs[rng.integers(len(self.pairs))], rng.random()
        if choice < 0.2:
            case = rooms(rng)
        assert not isinstance(case.target, Mesh)
        if choice < 0.65:
            return case.source, case.target, case.truth_error
        even, odd = np.array_split(rng.permutation(case.target), 2)
        return even, odd, 0.0

    def sparse(self, rng: Generator) -> Case:
        """One scan thinned to between 100 and 3,000 points, and one time in four both."""
        source, target, error = self.scans(rng)
        source = rng.permutation(source)[: int(log_uniform(100, 3000, rng))]
        if rng.random() < 0.25:
            target = rng.permutation(target)[: int(log_uniform(300, 3000, rng))]
        return Case(source, target, truth_error=error)

    def patch(self, rng: Generator) -> Case:
        """1 to 15% of a scan, around any point: the target may not show that spot at all."""
        source, target, error = self.scans(rng)
        return Case(around(source, log_uniform(0.01, 0.15, rng), rng), target, truth_error=error)

    def crops(self, rng: Generator) -> Case:
        """Both scans cut by parallel planes, so that they share 5 to 50% of what they did."""
        source, target, error = self.scans(rng)
        direction, shared = rng.normal(size=3), rng.uniform(0.05, 0.5)
        low, high = np.quantile(source @ direction, [0.5 - shared / 2, 0.5 + shared / 2])
        kept = target @ direction > min(low, np.quantile(target @ direction, 0.8))
        return Case(source[source @ direction < high], target[kept], truth_error=error)

    def scale(self, rng: Generator) -> Case:
        """One scan 1 to 10% larger or smaller than the other, so no rigid pose is right."""
        source, target, _ = self.scans(rng)
        factor = (1 + log_uniform(0.01, 0.1, rng)) ** rng.choice([-1, 1])
        return Case(source * factor, target, has_pose=False)

    def rounded_start(self, rng: Generator) -> Case:
        """Map coordinates, and the true pose to 4 decimals as the start."""
        source, target, error = self.scans(rng)
        unit = log_uniform(20, 500, rng) / np.ptp(target, axis=0).max()
        source, target = source * unit + MAP_ORIGIN, target * unit + MAP_ORIGIN
        return Case(source, target, truth_error=error, rounded_start=True)


def rectangles(rng: Generator) -> Case:
    source, target = scenes.rectangles(rng)
    return Case(source, target)


def around(points: Array, share: float, rng: Generator) -> Array:
    distances = np.linalg.norm(points - rng.choice(points), axis=1)
    nearest: Array = points[distances <= np.quantile(distances, share)]
    return nearest


def rooms(rng: Generator) -> Case:
    room, rings = scenes.room(rng), np.linspace(-40, 25, rng.choice([16, 32, 64]))
    deviation = log_uniform(0.001, 0.02, rng)
    source, target = (
        noisy(scenes.spinning_scan(room, rings, 600, rng), deviation, rng) for _ in "st"
    )
    return Case(source, target)


def floor_plans(rng: Generator) -> Case:
    room, steps = scenes.room(rng), int(log_uniform(360, 1440, rng))
    deviation = log_uniform(0.003, 0.03, rng)
    scans = (scenes.spinning_scan(room, np.zeros(1), steps, rng)[:, :2] for _ in "st")
    source, target = (noisy(scan, deviation, rng) for scan in scans)
    return Case(source, target)


def flights(rng: Generator) -> Case:
    """Two flights over a site, the second over 5 to 60% of it."""
    first, second = scenes.site(int(log_uniform(4e4, 2e5, rng)), 2, rng)
    return Case(around(second, log_uniform(0.05, 0.6, rng), rng) + MAP_ORIGIN, first + MAP_ORIGIN)


def piece(rng: Generator) -> Case:
    """1 to 8% of a site's own points, together or scattered, in files that hold millimetres."""
    whole = (scenes.site(int(log_uniform(5e4, 4e5, rng)), 1, rng)[0] + MAP_ORIGIN).round(3)
    share = log_uniform(0.01, 0.08, rng)
    scattered = whole[: int(share * len(whole))]
    return Case(around(whole, share, rng) if rng.random() < 0.75 else scattered, whole, decimals=3)


def against(mesh: Mesh, rng: Generator) -> Case:
    return Case(scenes.one_side(mesh, rng), mesh)
