"""Time and memory of the exact method on point sets too large for a matrix."""

from . import problems
from .chart import draw_scaling
from .common import Context
from .exact import time_pot

SIZES = (1_000, 2_000, 5_000, 10_000, 20_000, 50_000, 100_000, 200_000, 1_000_000)
LARGEST_FOR_PEER = 2_000


def run(context: Context) -> None:
    rows = [measure(context, size) for size in SIZES]
    context.write_table("large", rows)
    draw_scaling(context.results)


def measure(context: Context, size: int) -> dict[str, object]:
    problem = problems.gaussians(size, 3, 0.5)
    ours, mebibytes = context.measure_pot(*problem.save_as_points(context.scratch))
    return {
        "points": size,
        "seconds": ours.seconds,
        "peak_mib": mebibytes,
        "relative_gap": ours.report["gap"] / ours.report["cost"],
        "peer_seconds": time_pot(problem)[1] if size <= LARGEST_FOR_PEER else "",
    }
