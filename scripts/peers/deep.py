"""Pictures, and clouds of which most of the mass moves: the problems with the longest paths."""

import numpy as np
import ot
from scipy.spatial.distance import cdist
from skimage.io import imread
from skimage.transform import resize

from . import problems
from .common import ROOT, Context, best_time
from .exact import difference
from .problems import Array, Problem

DOTMARK = {"classic": (1001, 1002), "micro": (1001, 1003), "shapes": (1004, 1008)}
PHOTOS = ("astronaut.png", "coffee.png")
FULL_SIDE = 256
# Beyond this POT needs gigabytes for the matrix, and minutes.
LARGEST_FOR_PEER = 5_000


def run(context: Context) -> None:
    pairs = _picture_pairs(context)
    cases = [
        (f"{name} {side}²", _pixels(pair, side, fraction), "sqeuclidean")
        for name, pair in pairs.items()
        for side, fraction in ((64, 1.0), (128, 1.0), (128, 0.99))
    ]
    name, pair = next(iter(pairs.items()))
    cases += [
        (f"{name} 256²", _pixels(pair, 256, 1.0), "sqeuclidean"),
        (f"{name} 128²", _pixels(pair, 128, 1.0), "euclidean"),
        ("Gaussians 2-D, 20,000", problems.gaussians(20_000, 2, 0.9), "sqeuclidean"),
        ("Gaussians 3-D, 20,000", problems.gaussians(20_000, 3, 0.9), "sqeuclidean"),
        ("Gaussians 2-D, 20,000", problems.gaussians(20_000, 2, 0.9), "euclidean"),
    ]
    context.write_table("deep", [_measure(context, *case) for case in cases])


def _measure(context: Context, name: str, problem: Problem, metric: str) -> dict[str, object]:
    arguments = [*problem.save_as_points(context.scratch), "--metric", metric]
    ours, seconds = best_time(lambda: context.run_pot(*arguments), budget=1.0)
    row: dict[str, object] = {"problem": name, "metric": metric, "fraction": problem.fraction}
    row |= {"seconds": seconds, "status": ours.report["status"], "peer_seconds": ""}
    if len(problem.source) <= LARGEST_FOR_PEER:
        costs = cdist(problem.source, problem.target, metric)
        weights = problem.source_weights, problem.target_weights
        cost, row["peer_seconds"] = best_time(
            lambda: ot.emd2(*weights, costs, numItermax=10**9), budget=1.0
        )
        difference(ours.report["cost"], float(cost))
    return row


def _picture_pairs(context: Context) -> dict[str, list[Array]]:
    """Grey pictures with levels up to 255: DOTmark's if they are at hand, or the sample photos."""
    if context.data is not None and (folder := context.data / "grids").is_dir():
        return {
            name: [imread(folder / f"{name}_{number}.png").astype(float) for number in numbers]
            for name, numbers in DOTMARK.items()
        }
    photos = (imread(ROOT / "assets" / name, as_gray=True) for name in PHOTOS)
    return {"photos": [255 * resize(photo, (FULL_SIDE, FULL_SIDE)) for photo in photos]}


def _pixels(pictures: list[Array], side: int, fraction: float) -> Problem:
    """Each pixel is a point that weighs its brightness. None is quite empty."""
    step = FULL_SIDE // side
    supply, demand = (
        picture.reshape(side, step, side, step).mean((1, 3)).ravel() + 0.5 for picture in pictures
    )
    points = np.indices((side, side), dtype=float).reshape(2, -1).T
    return Problem(points, points, supply / supply.sum(), demand / demand.sum(), fraction)
