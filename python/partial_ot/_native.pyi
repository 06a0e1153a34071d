from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Unpack

from ._arrays import Floats
from ._blocks import Group
from ._options import Amount, Metric, SolverOptions

__version__: str

Indices: TypeAlias = NDArray[np.uintp]

@final
class Plan:
    def __new__(cls, shape: tuple[int, int], entries: tuple[Indices, Indices, Floats]) -> Plan: ...
    @property
    def shape(self) -> tuple[int, int]: ...
    def entries(self) -> tuple[Indices, Indices, Floats]: ...
    def to_dense(self) -> Floats: ...
    def barycentric_map(self, target: Floats) -> tuple[Floats, NDArray[np.bool_]]: ...

@final
class Solver:
    def __new__(cls, **options: Unpack[SolverOptions]) -> Solver: ...

def solve(
    solver: Solver,
    values: Floats,
    target: tuple[Floats, Metric] | None,
    weights: tuple[Floats, Floats],
    amount: Amount,
    normalize: bool,
) -> dict[str, Any]: ...
def check_sets(group: Group, amount: Amount, metric: Metric) -> None: ...
def pairwise(
    solver: Solver, rows: Group, columns: Group | None, amount: Amount, metric: Metric
) -> tuple[Floats, int]: ...
