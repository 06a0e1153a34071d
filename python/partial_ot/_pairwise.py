"""The costs between many sets of points."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, as_points, as_weights
from ._blocks import Group, Task, solve_block
from ._names import in_order, row_names, warn, with_columns_alike
from ._options import ConvergenceWarning, Metric, SolverOptions

if TYPE_CHECKING:
    from distributed import Client
    from typing_extensions import Unpack


def pairwise(
    sources: Iterable[ArrayLike],
    targets: Iterable[ArrayLike] | None = None,
    *,
    source_weights: Iterable[ArrayLike | None] | None = None,
    target_weights: Iterable[ArrayLike | None] | None = None,
    mass: float | None = None,
    fraction: float | None = None,
    penalty: float | None = None,
    metric: Metric = "sqeuclidean",
    client: Client | None = None,
    **options: Unpack[SolverOptions],
) -> Floats:
    """The matrix of partial transport costs between sets of points.

    Entry (i, j) is `solve(sources[i], targets[j], ...).cost`.

    Args:
        sources: Sets of points. They may differ in size, but not in dimension.
        targets: By default the sources. Each pair is then solved once, and mirrored.
        source_weights, target_weights: For each set its weights, or None for equal ones.
        mass, fraction, penalty, metric, options: As in `solve`, for every pair.
        client: A Dask client, whose workers do the work in place of this machine's threads.

    Raises:
        ValueError: A set cannot be used. It is named by its index, before any work starts.

    Warns:
        ConvergenceWarning: Some pairs reached the iteration limit.
    """
    task = Task((mass, fraction, penalty), metric, options)
    if targets is None and target_weights is not None:
        raise ValueError("target_weights needs targets")
    sources = list(sources)
    sets = with_columns_alike(sources + ([] if targets is None else list(targets)))
    rows = _group("sources", sets[: len(sources)], source_weights)
    columns = None if targets is None else _group("targets", sets[len(sources) :], target_weights)
    _native.Solver(**options)  # refuses bad options here, and not on a worker
    _native.check_sets(rows + (columns or []), task.amount, metric)

    if client is None:
        costs, unfinished = solve_block(task, rows, columns)
    else:
        from ._cluster import solve_on_cluster  # Dask is optional

        costs, unfinished = solve_on_cluster(client, task, rows, columns)
    if unfinished:
        message = f"{unfinished} pairs stopped at the iteration limit or without a proof"
        warn(f"{message}, so their costs may be too high; raise max_iter", ConvergenceWarning)
    return costs


def _group(side: str, sets: list[ArrayLike], weights: Iterable[ArrayLike | None] | None) -> Group:
    weights = [None] * len(sets) if weights is None else list(weights)
    if len(weights) != len(sets):
        raise ValueError(f"there are {len(sets)} {side}, but weights for {len(weights)}")
    group = []
    for index, (values, masses) in enumerate(zip(sets, weights, strict=True)):
        name = f"{side}[{index}]"
        points = as_points(name, values)
        masses = in_order(row_names(values), masses, f"the rows and the weights of {name}")
        group.append((name, points, as_weights(f"the weights of {name}", masses, len(points))))
    return group
