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
# Open3D gets about the largest, and so fastest, voxel size at which it aligns each kind of scan.
# `pot` is told nothing.
VOXELS = {"bunny": 0.006, "indoor": 0.1, "lidar": 0.6}


@dataclass(frozen=True)
class Pair:
    name: str
    source: Array
    target: Array
    truth: Array
    overlap: float
    extent: float
    degrees_allowed: float  # NaN where the scans share no surface, so that no pose is right
    voxel: float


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
                voxel=VOXELS[Path(row["source"]).parts[0]],
            )
            for row in csv.DictReader(file, delimiter="\t")
        ]


def compare(context: Context, pair: Pair) -> dict[str, object]:
    rng = np.random.default_rng(0)
    o3d.utility.random.seed(0)
    source_file, target_file = context.scratch / "source.npy", context.scratch / "target.npy"
    np.save(target_file, pair.target)
    ours, theirs = [], []
    our_clock, their_clock = Clock(), Clock()
    for _ in range(TRIALS):
        start = np.eye(4)
        start[:3, :3] = Rotation.random(random_state=rng).as_matrix()
        start[:3, 3] = rng.normal(0, pair.extent, 3)
        source = moved(start, pair.source)

        np.save(source_file, source)
        with our_clock:
            report = context.run_pot("register", source_file, target_file).report
        trusted = report["status"] == "aligned"
        ours.append(judge(pair, np.array(report["transform"]) @ start, trusted))

        with their_clock:
            pose = open3d_pose(source, pair.target, pair.voxel)
        theirs.append(judge(pair, pose @ start, True))
    return {
        "pair": pair.name,
        "overlap": pair.overlap,
        "trials": TRIALS,
        "pot_right": sum(trial.right for trial in ours),
        "pot_aligned": sum(trial.trusted for trial in ours),
        "pot_wrong_but_aligned": sum(trial.trusted and not trial.right for trial in ours),
        "open3d_right": sum(trial.right for trial in theirs),
        "pot_degrees": statistics.median(trial.degrees for trial in ours),
        "open3d_degrees": statistics.median(trial.degrees for trial in theirs),
        "pot_seconds": statistics.median(our_clock.wall),
        "open3d_seconds": statistics.median(their_clock.wall),
        "pot_cpu_seconds": statistics.median(our_clock.cpu),
        "open3d_cpu_seconds": statistics.median(their_clock.cpu),
    }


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
