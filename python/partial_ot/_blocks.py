"""A block of the pairwise matrix: the unit of work, here or on a Dask worker."""

from dataclasses import dataclass

from . import _native
from ._arrays import Floats, as_floats
from ._options import Amount, Metric, SolverOptions

# Each set's name in messages, its points and its weights.
Group = list[tuple[str, Floats, Floats]]


@dataclass(frozen=True)
class Task:
    """What is asked of every pair."""

    amount: Amount
    metric: Metric
    options: SolverOptions


def solve_block(task: Task, rows: Group, columns: Group | None) -> tuple[Floats, int]:
    """The costs, and how many solves met the iteration limit. No `columns` means `rows` again."""
    solver = _native.Solver(**task.options)
    rows, columns = _aligned(rows), columns and _aligned(columns)
    return _native.pairwise(solver, rows, columns, task.amount, task.metric)


def _aligned(group: Group) -> Group:
    """Arrays that came over the network can start at any byte."""
    return [(name, as_floats(name, x), as_floats(name, weights)) for name, x, weights in group]
