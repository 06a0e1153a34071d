from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Unpack

from ._arrays import Floats, Indices, Reals
from ._blocks import Group
from ._costs import Pairs
from ._images import Image, Picture
from ._options import Amount, Metric, SolverOptions
from ._problem import Problem

__version__: str

Unsigned: TypeAlias = NDArray[np.uintp]
# A lookup table's size, and its values in the order of a .cube file.
Table: TypeAlias = tuple[int, NDArray[np.float32]]

@final
class Plan:
    def __new__(
        cls, shape: tuple[int, int], entries: tuple[Unsigned, Unsigned, Floats]
    ) -> Plan: ...
    @property
    def shape(self) -> tuple[int, int]: ...
    def entries(self) -> tuple[Indices, Indices, Floats]: ...
    def to_dense(self) -> Floats: ...
    def barycentric_map(self, target: Floats) -> tuple[Floats, NDArray[np.bool_]]: ...

@final
class Solver:
    def __new__(cls, **options: Unpack[SolverOptions]) -> Solver: ...

@final
class Solved: ...

def solve(
    solver: Solver,
    values: Reals | Pairs,
    target: tuple[Reals, Metric] | None,
    weights: tuple[Floats, Floats],
    amount: Amount,
    normalize: bool,
    penalties: tuple[Floats, Floats] | None = None,
    start: Solved | None = None,
) -> dict[str, Any]: ...
def solve_many(solver: Solver, problems: list[Problem]) -> list[dict[str, Any]]: ...
def matching(
    costs: Floats, max_cost: float | None, count: int | None
) -> tuple[Indices, Indices]: ...
def match_many(
    solver: Solver, problems: list[tuple[Floats, float | None, int | None]]
) -> list[tuple[Indices, Indices]]: ...
def exact_plan(
    solver: Solver, costs: Reals, weights: tuple[Floats, Floats], amount: Amount
) -> tuple[Floats, float, tuple[Floats, Floats, float], bool]: ...
def plan_gradients(
    solver: Solver, problem: Problem, solution: Solved, cotangent: Floats
) -> dict[str, Any]: ...
def check_sets(group: Group, amount: Amount, metric: Metric) -> None: ...
def pairwise(
    solver: Solver, rows: Group, columns: Group | None, amount: Amount, metric: Metric
) -> tuple[Floats, int]: ...
def gromov(
    solver: Solver,
    source: tuple[Floats, Metric | None, Floats],
    target: tuple[Floats, Metric | None, Floats],
    amount: Amount,
    keywords: dict[str, Any],
) -> dict[str, Any]: ...
def profile(solver: Solver, problem: Problem, fractions: list[float] | None) -> dict[str, Any]: ...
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
    solver: Solver,
    source: Floats,
    target: Floats,
    overlap: float | None,
    init: Floats | None,
    faces: list[NDArray[np.uintp]],
) -> tuple[dict[str, Any], str | None]: ...
def missing_labels(labels: list[str]) -> list[list[int]]: ...
def row_number_columns(source: Floats, target: Floats, names: list[str]) -> list[int]: ...
def adapt(
    solver: Solver,
    source: Floats,
    labels: NDArray[np.intp],
    target: Floats,
    keywords: dict[str, Any],
) -> dict[str, Any]: ...
