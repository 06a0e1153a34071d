from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Unpack

from ._arrays import Floats
from ._blocks import Group
from ._images import Image, Picture
from ._options import Amount, Metric, SolverOptions

__version__: str

Indices: TypeAlias = NDArray[np.uintp]
# A lookup table's size, and its values in the order of a .cube file.
Table: TypeAlias = tuple[int, NDArray[np.float32]]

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
def transfer_color(
    solver: Solver,
    source: Picture,
    reference: Picture,
    fraction: float,
    colors: int,
    strength: float,
) -> tuple[Image, Table, bool]: ...
def apply_lut(solver: Solver, picture: Picture, lut: Table, strength: float) -> Image: ...
def register(
    solver: Solver, source: Floats, target: Floats, overlap: float | None, init: Floats | None
) -> tuple[dict[str, Any], str | None]: ...
def adapt(
    solver: Solver,
    source: Floats,
    labels: NDArray[np.intp],
    target: Floats,
    keywords: dict[str, Any],
) -> dict[str, Any]: ...
