"""Partial optimal transport: move a chosen share of one set's mass onto another at least cost.

`solve` finds a plan and `pairwise` compares many sets. `transfer_color`, `register` and `adapt`
are applications. `partial_ot.compat` stands in for the partial solvers of the library POT.
"""

from . import compat
from ._native import __version__
from ._options import ConvergenceWarning, SolverOptions
from ._pairwise import pairwise
from ._solution import BarycentricMap, Duals, Solution
from ._solve import solve

__all__ = [
    "BarycentricMap",
    "ConvergenceWarning",
    "Duals",
    "Solution",
    "SolverOptions",
    "__version__",
    "compat",
    "pairwise",
    "solve",
]
