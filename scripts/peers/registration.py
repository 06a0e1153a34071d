"""`pot register` against Open3D's FPFH, RANSAC and point-to-plane ICP, from random poses."""

import csv
import math
import os
import statistics
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import open3d as o3d
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from .common import Context

Array = NDArray[np.float64]

TRIALS = 10
# Seconds before each timing. The threads of NumPy and Open3D spin for a while after their work.
REST = 0.3
# Open3D gets a voxel size for each kind of scan: a safe one, and a faster one at which it begins
# to fail. `pot` is told nothing.
VOXELS = {"bunny": (0.005, 0.006), "indoor": (0.08, 0.1), "lidar": (0.5, 0.8)}


@dataclass(frozen=True)
class Pair:
    name: str
    source: Array
    target: Array
    truth: Array
    overlap: float
    extent: float
    degrees_allowed: float  # NaN where the scans share no surface, so that no pose is right
    voxels: tuple[float, float]


@dataclass(frozen=True)
class Trial:
    degrees: float
    right: bool
    trusted: bool


class Clock:
    """The wall and processor time of each `with` block, child processes included."""

    def __init__(self) -> None:
        self.wall: list[float] = []
        self.cpu: list[float] = []

    def __enter__(self) -> None:
        time.sleep(REST)
        self.start = time.perf_counter(), sum(os.times()[:4])

    def __exit__(self, *_: object) -> None:
        self.wall.append(time.perf_counter() - self.start[0])
        self.cpu.append(sum(os.times()[:4]) - self.start[1])


def run(context: Context) -> None:
    if context.data is None:
        print("registration: skipped, since it needs --data with a scans/ folder")
        return
    rows = [compare(context, pair) for pair in read_pairs(context.data / "scans")]
    context.write_table("registration", rows)


def read_pairs(folder: Path) -> list[Pair]:
    def cloud(name: str) -> Array:
        return np.array(o3d.io.read_point_cloud(str(folder / name)).points)

    with (folder / "pairs.tsv").open(newline="") as file:
        return [
            Pair(
                name=row["name"],
                source=cloud(row["source"]),
                target=cloud(row["target"]),
                truth=np.loadtxt(folder / row["truth"]),
                overlap=float(row["overlap"]),
                extent=float(row["extent"]),
                degrees_allowed=1 + 2 * float(row["truth_error_deg"]),
                voxels=VOXELS[Path(row["source"]).parts[0]],
            )
            for row in csv.DictReader(file, delimiter="\t")
        ]


def compare(context: Context, pair: Pair) -> dict[str, object]:
    rng = np.random.default_rng(0)
    o3d.utility.random.seed(0)
    source_file, target_file = context.scratch / "source.npy", context.scratch / "target.npy"
    np.save(target_file, pair.target)
    names = ("pot", "open3d", "open3d_coarse")
    trials: dict[str, list[Trial]] = {name: [] for name in names}
    clocks = {name: Clock() for name in names}
    calls = []  # without starting the process and reading files, as Open3D is timed
    for _ in range(TRIALS):
        start = np.eye(4)
        start[:3, :3] = Rotation.random(random_state=rng).as_matrix()
        start[:3, 3] = rng.normal(0, pair.extent, 3)
        source = moved(start, pair.source)

        np.save(source_file, source)
        with clocks["pot"]:
            report = context.run_pot("register", source_file, target_file).report
        calls.append(report["seconds"])
        trusted = report["status"] == "aligned"
        trials["pot"].append(judge(pair, np.array(report["transform"]) @ start, trusted))

        for name, voxel in zip(names[1:], pair.voxels, strict=True):
            with clocks[name]:
                pose = open3d_pose(source, pair.target, voxel)
            trials[name].append(judge(pair, pose @ start, True))

    row: dict[str, object] = {
        "pair": pair.name,
        "overlap": pair.overlap,
        "trials": TRIALS,
        "pot_aligned": sum(trial.trusted for trial in trials["pot"]),
        "pot_wrong_but_aligned": sum(trial.trusted and not trial.right for trial in trials["pot"]),
        "pot_call_seconds": statistics.median(calls),
    }
    for name in names:
        row[f"{name}_right"] = sum(trial.right for trial in trials[name])
        row[f"{name}_degrees"] = statistics.median(trial.degrees for trial in trials[name])
        row[f"{name}_seconds"] = statistics.median(clocks[name].wall)
        row[f"{name}_cpu_seconds"] = statistics.median(clocks[name].cpu)
    return row


def judge(pair: Pair, pose: Array, trusted: bool) -> Trial:
    """A pose is right if its angle is, and it shifts the centre less than that angle would."""
    degrees = math.degrees(Rotation.from_matrix(pose[:3, :3] @ pair.truth[:3, :3].T).magnitude())
    centre = pair.source.mean(axis=0)
    shift = float(np.linalg.norm(moved(pose, centre) - moved(pair.truth, centre)))
    allowed = pair.degrees_allowed
    right = degrees <= allowed and shift <= math.radians(allowed) * pair.extent / 2
    return Trial(degrees, right, trusted)


def moved(pose: Array, points: Array) -> Array:
    return points @ pose[:3, :3].T + pose[:3, 3]


def open3d_pose(source: Array, target: Array, voxel: float) -> Array:
    """Global registration with the radii and limits usual for Open3D, then ICP at half a voxel."""
    pipeline = o3d.pipelines.registration
    near = o3d.geometry.KDTreeSearchParamHybrid
    coarse, fine, features = [], [], []
    for points in (source, target):
        cloud = o3d.geometry.PointCloud(o3d.utility.Vector3dVector(points))
        fine.append(cloud.voxel_down_sample(voxel / 2))
        coarse.append(cloud.voxel_down_sample(voxel))
        coarse[-1].estimate_normals(near(2 * voxel, 30))
        # A normal's sign would otherwise depend on the pose, and the descriptors with it.
        coarse[-1].orient_normals_towards_camera_location(coarse[-1].get_center())
        features.append(pipeline.compute_fpfh_feature(coarse[-1], near(5 * voxel, 100)))
    rough = pipeline.registration_ransac_based_on_feature_matching(
        *coarse,
        *features,
        mutual_filter=True,
        max_correspondence_distance=1.5 * voxel,
        checkers=[
            pipeline.CorrespondenceCheckerBasedOnEdgeLength(0.9),
            pipeline.CorrespondenceCheckerBasedOnDistance(1.5 * voxel),
        ],
        criteria=pipeline.RANSACConvergenceCriteria(100_000, 0.999),
    )
    fine[1].estimate_normals(near(voxel, 30))
    estimation = pipeline.TransformationEstimationPointToPlane()
    refined = pipeline.registration_icp(*fine, voxel / 2, rough.transformation, estimation)
    return np.array(refined.transformation)
