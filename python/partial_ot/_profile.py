"""The optimal cost against the mass that moves."""

from __future__ import annotations

from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, as_floats
from ._names import warn
from ._options import ConvergenceWarning, Metric
from ._problem import as_problem


@dataclass(frozen=True, eq=False)
class Profile:
    """The optimal cost, and its slope, at each of some masses.

    Attributes:
        fractions: Shares of the smaller total, ascending.
        masses: The same in the weights' units.
        costs: The least cost of moving each mass.
        prices: The cost of one more unit. Where no more can move, it is that of the last unit.
        suggested_fraction: Where the price starts to soar, or None if it does not.
        movable_fraction: The most that can move, if forbidden pairs cut the curve short.
        seconds: The time in the Rust library.
    """

    fractions: Floats = field(repr=False)
    masses: Floats = field(repr=False)
    costs: Floats = field(repr=False)
    prices: Floats = field(repr=False)
    suggested_fraction: float | None
    movable_fraction: float | None
    seconds: float


def profile(
    source: ArrayLike | None = None,
    target: ArrayLike | None = None,
    *,
    cost: ArrayLike | None = None,
    fractions: ArrayLike | None = None,
    source_weights: ArrayLike | None = None,
    target_weights: ArrayLike | None = None,
    metric: Metric | None = None,
    normalize: bool = False,
    grid: bool = False,
    threads: int | None = None,
) -> Profile:
    """Find the least cost of moving each of many masses, and suggest how much to move.

    The arguments are those of `solve`, with `fractions` in place of one mass.

    Args:
        fractions: Shares of the smaller total, which are sorted. The default is 50, evenly spaced.
            With forbidden pairs, the curve ends at the most that can move.

    Raises:
        ValueError: The input cannot be used, or no mass can move.
    """
    solver = _native.Solver(threads=threads)
    problem, _ = as_problem(
        source,
        target,
        cost=cost,
        source_weights=source_weights,
        target_weights=target_weights,
        metric=metric,
        normalize=normalize,
        grid=grid,
    )
    shares = None if fractions is None else as_floats("fractions", fractions)
    if shares is not None and shares.ndim != 1:
        raise ValueError(f"fractions must be a list of numbers, but its shape is {shares.shape}")
    listed = None if shares is None else shares.tolist()
    fields = _native.profile(solver, problem, listed)
    if not fields.pop("is_proven"):
        warn("not every cost is proven least: the numbers span too many digits", ConvergenceWarning)
    return Profile(**fields)
