"""How often `pot register` calls a wrong pose aligned, over seeded trials of many kinds."""

import statistics
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.spatial.transform import Rotation

from .common import Context
from .registration_cases import Case, Cases
from .registration_scenes import Array, Mesh

# The kinds on which a verdict is hardest get the most trials.
TRIALS = {"sparse": 200, "patch": 200, "scale": 200, "crops": 100, "parts": 30, "plates": 30}
OTHER_TRIALS = 8
# A right pose moves the points no further from their places than a turn of this many degrees.
DEGREES_ALLOWED = 2.0
# A scan lies on a mesh if 99% of it is within this share of the mesh's size: 4 times the noise.
ON_THE_MESH = 0.002


@dataclass(frozen=True)
class Trial:
    aligned: bool
    right: bool
    error: float  # the root mean square distance of the points from their places, over their radius


def run(context: Context) -> None:
    if context.data is None:
        print("registration_verdicts: skipped, since it needs --data with scans/ and parts/")
        return
    rows = []
    for kind, make in Cases(context.data).kinds().items():
        generators = (generator(kind, seed) for seed in range(TRIALS.get(kind, OTHER_TRIALS)))
        trials = [attempt(context, make(rng), rng) for rng in generators]
        errors = [trial.error for trial in trials if trial.aligned and trial.right]
        rows.append(
            {
                "kind": kind,
                "trials": len(trials),
                "right_aligned": len(errors),
                "right_unreliable": sum(trial.right and not trial.aligned for trial in trials),
                "wrong_unreliable": sum(not trial.right and not trial.aligned for trial in trials),
                "wrong_aligned": sum(not trial.right and trial.aligned for trial in trials),
                "median_error": statistics.median(errors) if errors else "",
            }
        )
    context.write_table("registration_verdicts", rows)


def generator(kind: str, seed: int) -> Generator:
    return np.random.default_rng([zlib.crc32(kind.encode()), seed])


def attempt(context: Context, case: Case, rng: Generator) -> Trial:
    source, truth = displaced(case, rng)
    arguments: list[object] = [context.scratch / "source.npy", context.scratch / "target.npy"]
    np.save(context.scratch / "source.npy", source)
    if isinstance(case.target, Mesh):
        arguments[1] = write_obj(context.scratch / "target.obj", case.target)
    else:
        np.save(context.scratch / "target.npy", case.target)
    if case.rounded_start:
        np.savetxt(context.scratch / "start.txt", truth, fmt="%.4f")
        arguments += ["--init", context.scratch / "start.txt"]
    report = context.run_pot("register", *arguments).report
    pose, d = np.array(report["transform"]), source.shape[1]
    aligned = report["status"] == "aligned"
    right, error = judge(case, source @ pose[:d, :d].T + pose[:d, 3], aligned)
    return Trial(aligned, right, error)


def displaced(case: Case, rng: Generator) -> tuple[Array, Array]:
    """The source in a random pose, and the 4 by 4 matrix that takes it back."""
    d, centre = case.source.shape[1], case.source.mean(axis=0)
    upright = Rotation.from_euler("z", rng.uniform(0, 2 * np.pi))
    turn = (Rotation.random(random_state=rng) if d == 3 else upright).as_matrix()[:d, :d]
    new_centre = centre + rng.normal(0, radius(case.source), d)
    source = (case.source - centre) @ turn + new_centre
    truth = np.eye(4)
    truth[:d, :d], truth[:d, 3] = turn, centre - turn @ new_centre
    return (source if case.decimals is None else source.round(case.decimals)), truth


def judge(case: Case, placed: Array, aligned: bool) -> tuple[bool, float]:
    """Whether the source ended in the right place, and its error."""
    miss = float(np.sqrt(np.mean(np.sum((placed - case.source) ** 2, axis=1))))
    error = miss / radius(case.source)
    if case.decimals is not None:
        return miss < 10.0**-case.decimals, error
    if isinstance(case.target, Mesh) and not aligned:
        # A symmetric part has several places for the scan, and any of them is a good guess.
        distance = np.quantile(case.target.distances(placed), 0.99)
        return bool(distance < ON_THE_MESH * case.target.size), error
    # The error of a published pose moves a small patch by a share of the whole scan's radius.
    whole = case.target.vertices if isinstance(case.target, Mesh) else case.target
    allowed = DEGREES_ALLOWED * radius(case.source) + 2 * case.truth_error * radius(whole)
    return case.has_pose and miss < np.radians(allowed), error


def radius(points: Array) -> float:
    return float(np.sqrt(points.var(axis=0).sum()))


def write_obj(path: Path, mesh: Mesh) -> Path:
    with path.open("w") as file:
        np.savetxt(file, mesh.vertices, fmt="v %.17g %.17g %.17g")
        np.savetxt(file, mesh.triangles + 1, fmt="f %d %d %d")
    return path
