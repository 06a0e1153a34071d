"""Write the sample scans in assets/: a toy duck, ray-traced from two sides by a noisy scanner."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

Array = NDArray[np.float64]

ASSETS = Path(__file__).resolve().parents[1] / "assets"
YELLOW, ORANGE, BLACK = (250, 205, 40), (240, 110, 20), (25, 25, 25)
# Ellipsoids in millimetres, x forward and z up: centre, radii, pitch and yaw in degrees, colour.
PARTS = (
    ((0, 0, 0), (52, 36, 28), (0, 0), YELLOW),
    ((26, 0, 8), (26, 26, 26), (0, 0), YELLOW),
    ((-50, 0, 18), (26, 13, 8), (45, 0), YELLOW),
    ((-8, 33, 8), (30, 8, 15), (15, 0), YELLOW),
    ((-8, -33, 8), (30, 8, 15), (15, 0), YELLOW),
    ((30, 0, 50), (23, 21, 22), (0, 0), YELLOW),
    ((54, -6, 46), (17, 12, 4), (-8, -15), ORANGE),
    ((42, -17, 57), (3, 3, 3), (0, 0), BLACK),
    ((48, 9, 57), (3, 3, 3), (0, 0), BLACK),
)
BLEND = 1.5
PIXEL = 0.85
NOISE = 0.1


def part_distances(points: Array) -> Array:
    """Roughly the signed distance from each point to each part, one part a row."""
    distances = []
    for centre, radii, angles, _ in PARTS:
        local = Rotation.from_euler("yz", angles, degrees=True).inv().apply(points - centre) / radii
        size = np.linalg.norm(local, axis=1)
        distances.append(size * (size - 1) / np.linalg.norm(local / radii, axis=1))
    return np.array(distances)


def distance(points: Array) -> Array:
    return np.asarray(-BLEND * np.logaddexp.reduce(-part_distances(points) / BLEND))


def scan(azimuth: float, elevation: float, rng: np.random.Generator) -> tuple[Array, Array]:
    """The points that a scanner in that direction sees, and their normals."""
    camera = Rotation.from_euler("yz", (-elevation, azimuth), degrees=True)
    across, up = np.mgrid[-90:90:PIXEL, -60:90:PIXEL].reshape(2, -1)
    points = camera.apply(np.column_stack([np.full_like(up, 120), across, up]))
    ray = camera.apply([-1, 0, 0])
    for _ in range(80):
        points += np.outer(np.minimum(0.8 * distance(points), 10), ray)
    points = points[np.abs(distance(points)) < 0.01]
    normals = np.column_stack([distance(points + e) - distance(points - e) for e in np.eye(3) / 20])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    seen = normals @ ray < -0.2
    return points[seen] + np.outer(rng.normal(0, NOISE, seen.sum()), ray), normals[seen]


def write(name: str, points: Array, normals: Array, pose: Array) -> None:
    """Write a binary PLY file of the points moved by `pose`."""
    rows = np.empty(len(points), [("point", "<f4", 3), ("normal", "<f4", 3), ("colour", "u1", 3)])
    rows["point"] = points @ pose[:3, :3].T + pose[:3, 3]
    rows["normal"] = normals @ pose[:3, :3].T
    rows["colour"] = np.array([part[-1] for part in PARTS])[part_distances(points).argmin(axis=0)]
    header = ["ply", "format binary_little_endian 1.0", f"element vertex {len(rows)}"]
    header += [f"property float {field}" for field in ("x", "y", "z", "nx", "ny", "nz")]
    header += [f"property uchar {field}" for field in ("red", "green", "blue")]
    (ASSETS / name).write_bytes("\n".join([*header, "end_header\n"]).encode() + rows.tobytes())


def main() -> None:
    rng = np.random.default_rng(0)
    truth = np.eye(4)
    truth[:3, :3] = Rotation.from_euler("xyz", (25, -130, 20), degrees=True).as_matrix()
    truth[:3, 3] = truth[:3, :3] @ (-135, 0, -20)
    write("duck_front.ply", *scan(-50, 30, rng), np.linalg.inv(truth).astype(float))
    write("duck_back.ply", *scan(-125, 15, rng), np.eye(4))
    np.savetxt(ASSETS / "duck_front_to_back.txt", truth, fmt="%.9f")


if __name__ == "__main__":
    main()
