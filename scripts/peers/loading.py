"""Loading files: the whole `pot info` process, against NumPy and Open3D in a running Python."""

from functools import partial
from pathlib import Path

import numpy as np
import open3d
from numpy.typing import NDArray

from .common import Context, best_time

SIDE = 2000
CLOUD_POINTS = 1_000_000
MEBIBYTE = 2**20


def run(context: Context) -> None:
    context.write_table("loading_tables", [_table(context, form) for form in ("%.18e", "%.6f")])
    context.write_table("loading_scaling", _scaling(context))
    context.write_table("loading_clouds", _clouds(context))


def _write_costs(path: Path, form: str, repeats: int = 1) -> None:
    np.savetxt(path, np.random.default_rng(0).random((SIDE, SIDE)), fmt=form, delimiter=",")
    block = path.read_bytes()
    with path.open("ab") as file:
        for _ in range(repeats - 1):
            file.write(block)


def _time_pot(context: Context, path: Path, expected: NDArray[np.float64]) -> float:
    """The least time of `pot info`, which must find the centroid of `expected`."""
    done, seconds = best_time(partial(context.run_pot, "info", path), repeats=3)
    np.testing.assert_allclose(done.report["centroid"], expected.mean(axis=0), atol=1e-6)
    return seconds


def _table(context: Context, form: str) -> dict[str, object]:
    path = context.scratch / "costs.csv"
    _write_costs(path, form)
    values, peer = best_time(lambda: np.loadtxt(path, delimiter=","), repeats=3)
    ours = _time_pot(context, path, values)
    one_thread = partial(context.run_pot, "info", path, "--threads", 1)
    return {
        "number_format": form,
        "file_mib": path.stat().st_size / MEBIBYTE,
        "loadtxt_s": peer,
        "pot_s": ours,
        "pot_one_thread_s": best_time(one_thread, repeats=3)[1],
        "speedup": peer / ours,
    }


def _scaling(context: Context) -> list[dict[str, object]]:
    path = context.scratch / "costs.csv"
    rows: list[dict[str, object]] = []
    for repeats in (1, 10):
        _write_costs(path, "%.6f", repeats)
        done, peak = min(
            (context.measure_pot("info", path) for _ in range(3)), key=lambda pair: pair[0].seconds
        )
        if done.report["points"] != repeats * SIDE:
            raise RuntimeError(f"read {done.report['points']} rows of {repeats * SIDE}")
        rows.append(
            {
                "rows": repeats * SIDE,
                "columns": SIDE,
                "file_mib": path.stat().st_size / MEBIBYTE,
                "pot_s": done.seconds,
                "peak_mib": peak,
            }
        )
    return rows


def _clouds(context: Context) -> list[dict[str, object]]:
    points = np.random.default_rng(0).random((CLOUD_POINTS, 3))
    cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(points))
    files = {
        "binary.ply": {},
        "ascii.ply": {"write_ascii": True},
        "compressed.pcd": {"compressed": True},
        "text.xyz": {},
    }
    rows: list[dict[str, object]] = []
    for name, options in files.items():
        path = context.scratch / name
        open3d.io.write_point_cloud(str(path), cloud, **options)
        _, peer = best_time(partial(open3d.io.read_point_cloud, str(path)), repeats=3)
        ours = _time_pot(context, path, points)
        rows.append({"file": name, "open3d_s": peer, "pot_s": ours, "speedup": peer / ours})
    return rows
