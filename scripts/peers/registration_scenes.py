"""Simulated things to scan, and scanners. Every scene comes from the caller's random generator."""

from dataclasses import dataclass

import numpy as np
import open3d as o3d
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import Delaunay
from scipy.spatial.transform import Rotation

Array = NDArray[np.float64]
Indices = NDArray[np.int64]


@dataclass(frozen=True)
class Mesh:
    vertices: Array
    triangles: Indices

    @property
    def size(self) -> float:
        """The diagonal of the bounding box."""
        return float(np.linalg.norm(np.ptp(self.vertices, axis=0)))

    def hits(self, origins: ArrayLike, directions: ArrayLike) -> Array:
        """Where the rays that meet the mesh first do so."""
        rays = np.hstack(np.broadcast_arrays(origins, directions))
        lengths = self._scene().cast_rays(rays.astype(np.float32))["t_hit"].numpy()
        rays, lengths = rays[np.isfinite(lengths)], lengths[np.isfinite(lengths), None]
        return np.asarray(rays[:, :3] + lengths * rays[:, 3:])

    def distances(self, points: Array) -> Array:
        return np.asarray(self._scene().compute_distance(points.astype(np.float32)).numpy())

    def _scene(self) -> o3d.t.geometry.RaycastingScene:
        scene = o3d.t.geometry.RaycastingScene()
        scene.add_triangles(self.vertices.astype(np.float32), self.triangles.astype(np.uint32))
        return scene


def log_uniform(low: float, high: float, rng: Generator) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def noisy(points: Array, deviation: float, rng: Generator) -> Array:
    return points + rng.normal(0, deviation, points.shape)


def one_side(mesh: Mesh, rng: Generator) -> Array:
    """What parallel rays from a random direction see, with noise of 0.05% of the mesh's size."""
    centre = (mesh.vertices.min(axis=0) + mesh.vertices.max(axis=0)) / 2
    steps = np.linspace(-0.5, 0.5, rng.integers(150, 350))
    grid = np.stack(np.meshgrid(steps, steps, [1.0]), axis=-1).reshape(-1, 3)
    camera = Rotation.random(random_state=rng)
    points = mesh.hits(centre + mesh.size * camera.apply(grid), camera.apply([0, 0, -1]))
    return noisy(points, 5e-4 * mesh.size, rng)


def plate(rng: Generator) -> Mesh:
    """A rectangular or round plate, 2 to 12 thick and 100 long, with 2 to 6 holes or pockets."""
    thickness, is_round = log_uniform(2, 12, rng), rng.random() < 0.2
    half = np.array([50, 50 if is_round else rng.uniform(20, 50)])
    cuts: list[tuple[Array, Array, bool, float]] = []
    wanted = rng.integers(2, 7)
    while len(cuts) < wanted:
        is_hole = rng.random() < 0.6
        radii = np.full(2, rng.uniform(2, 7)) if is_hole else rng.uniform(3, 11, 2)
        centre = rng.uniform(-1, 1, 2) * (half * (0.7 if is_round else 1) - radii - 2)
        if all((np.abs(centre - other[0]) > radii + other[1] + 2).any() for other in cuts):
            cuts.append((centre, radii, is_hole, 0 if is_hole else rng.uniform(0.3, 0.7)))

    def ring(centre: ArrayLike, radii: Array, is_round: bool) -> Array:
        angles = np.arange(48) * np.pi / 24
        circle = np.column_stack([np.cos(angles), np.sin(angles)])
        square = circle / np.abs(circle).max(axis=1, keepdims=True)
        return np.asarray(centre + radii * (circle if is_round else square))

    corners = np.vstack([ring(0, half, is_round), *(ring(*cut[:3]) for cut in cuts)])
    plan = Delaunay(corners)
    heights = np.full(len(plan.simplices), thickness)
    for centre, radii, is_hole, left in cuts:
        offsets = (corners[plan.simplices].mean(axis=1) - centre) / radii
        heights[np.linalg.norm(offsets, 2 if is_hole else np.inf, axis=1) < 1] *= left
    return extruded(plan, heights)


def extruded(plan: Delaunay, heights: Array) -> Mesh:
    """The solid that rises over each triangle of the plan to its height."""
    faces = []
    for corners, beside, top in zip(
        plan.points[plan.simplices], plan.neighbors, heights, strict=True
    ):
        if top > 0:
            faces += [[(*corner, z) for corner in corners] for z in (0, top)]
        for k, low in enumerate(np.where(beside < 0, 0, heights[beside])):
            if low < top:
                a, b = corners[k - 1], corners[k - 2]
                faces += [[(*a, low), (*b, low), (*b, top)], [(*a, low), (*b, top), (*a, top)]]
    return Mesh(np.reshape(faces, (-1, 3)), np.arange(3 * len(faces)).reshape(-1, 3))


def boxes(centres: Array, sizes: Array, turns: Array) -> Mesh:
    """Boxes that stand on z = 0, each turned about z."""
    cube = o3d.geometry.TriangleMesh.create_box()
    corners, triangles = np.asarray(cube.vertices) - (0.5, 0.5, 0), np.asarray(cube.triangles)
    vertices = [
        Rotation.from_euler("z", turn).apply(corners * size) + (*centre, 0)
        for centre, size, turn in zip(centres, sizes, turns, strict=True)
    ]
    return Mesh(np.vstack(vertices), np.vstack([triangles + 8 * k for k in range(len(centres))]))


def room(rng: Generator) -> Mesh:
    """A room 5 to 12 m across with 3 to 9 pieces of furniture, which leave its middle free."""
    count, walls = rng.integers(3, 10), np.array([*rng.uniform(5, 12, 2), 2.7])
    angles = rng.uniform(0, 2 * np.pi, count)
    centres = np.column_stack([np.cos(angles), np.sin(angles)]) * walls[:2]
    centres *= rng.uniform(0.36, 0.48, (count, 1))
    sizes = rng.uniform(0.4, (1.5, 1.0, 2.0), (count, 3))
    turns = rng.uniform(0, np.pi, count) * (rng.random(count) < 0.5)
    return boxes(np.vstack([(0, 0), centres]), np.vstack([walls, sizes]), np.append(0, turns))


def spinning_scan(mesh: Mesh, elevations: Array, steps: int, rng: Generator) -> Array:
    """A LiDAR's rings from near the origin, 0.8 above the ground, so always alike on the floor."""
    azimuths = np.arange(steps) * 2 * np.pi / steps + rng.uniform(0, 2 * np.pi)
    up, around = (grid.ravel() for grid in np.meshgrid(np.radians(elevations), azimuths))
    rays = np.column_stack([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])
    return mesh.hits((*rng.uniform(-0.7, 0.7, 2), 0.8), rays)


def rectangles(rng: Generator) -> list[Array]:
    """Two noisy samplings of the outlines of the same 2 to 6 rectangles."""
    count, points = rng.integers(2, 6), int(log_uniform(150, 10000, rng))
    centres, sizes = rng.uniform(0, 10, (count, 2)), rng.uniform(0.6, 4, (count, 2))
    turns = np.exp(1j * rng.uniform(0, np.pi, count) * (rng.random() < 0.5))
    deviation = log_uniform(0.005, 0.15, rng)

    def scan() -> Array:
        side = rng.choice(2 * count, points, p=sizes.ravel() / sizes.sum())
        which, local = side // 2, rng.choice([-0.5, 0.5], (points, 2))
        local[np.arange(points), side % 2] = rng.uniform(-0.5, 0.5, points)
        turned = (local * sizes[which]) @ [1, 1j] * turns[which]
        return noisy(np.column_stack([turned.real, turned.imag]) + centres[which], deviation, rng)

    return [scan(), scan()]


def site(count: int, flights: int, rng: Generator) -> list[Array]:
    """Airborne scans of a square of hills, houses and trees, at 1 to 8 points a square metre."""
    side = np.sqrt(count / log_uniform(1, 8, rng))
    waves, phases = rng.normal(0, 0.04, (8, 2)), rng.uniform(0, 2 * np.pi, 8)
    relief = log_uniform(0.1, 2, rng)
    houses = rng.uniform(
        (0, 0, 4, 3, 3, 0, -0.5),
        (side, side, 12, 7, 12, np.pi, 0.8),
        (int(side**2 / log_uniform(1000, 6000, rng)), 7),
    )
    trees = rng.uniform((0, 0, 2), (side, side, 5), (int(side**2 / log_uniform(500, 9000, rng)), 3))

    def ground(places: Array) -> Array:
        return np.asarray(relief * np.sin(places @ waves.T + phases).sum(axis=-1))

    def fly() -> Array:
        places = rng.uniform(0, side, (count, 2))
        heights, flat = ground(places), places @ [1, 1j]
        for x, y, length, width, height, turn, pitch in houses:
            local = (flat - complex(x, y)) * np.exp(1j * turn)
            roof = (np.abs(local.real) < length) & (np.abs(local.imag) < width)
            eaves = ground(np.array([x, y])) + height
            heights[roof] = eaves + max(pitch, 0) * (width - np.abs(local.imag[roof]))
        for x, y, radius in trees:
            crown = np.abs(flat - complex(x, y)) < radius
            heights[crown] += (
                radius * rng.uniform(1, 3, crown.sum()) * (rng.random(crown.sum()) < 0.7)
            )
        return noisy(np.column_stack([places, heights]), 0.03, rng)

    return [fly() for _ in range(flights)]
