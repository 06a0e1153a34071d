"""Partial optimal transport: move a chosen share of one set's mass onto another at least cost.

`solve` finds a plan, and `match` one-to-one pairs; `solve_many` and `match_many` take batches.
`profile` helps to choose the mass, and `gromov` matches sets that share no coordinates.
`pairwise` compares many sets. `transfer_color`, `register` and `adapt` are applications.
`partial_ot.compat` stands in for the partial solvers of the library POT.
"""

from . import compat
from ._adaptation import Adaptation, adapt
from ._color import apply_lut, color_lut, transfer_color
from ._gromov import GromovSolution, gromov
from ._match import match, match_many
from ._native import __version__
from ._options import ConvergenceWarning, SolverOptions
from ._pairwise import pairwise
from ._profile import Profile, profile
from ._registration import Registration, register
from ._solution import BarycentricMap, Duals, Solution
from ._solve import solve
from ._solve_many import solve_many

__all__ = [
    "Adaptation",
    "BarycentricMap",
    "ConvergenceWarning",
    "Duals",
    "GromovSolution",
    "Profile",
    "Registration",
    "Solution",
    "SolverOptions",
    "__version__",
    "adapt",
    "apply_lut",
    "color_lut",
    "compat",
    "match",
    "match_many",
    "gromov",
    "pairwise",
    "profile",
    "register",
    "solve",
    "solve_many",
    "transfer_color",
]
