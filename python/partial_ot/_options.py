"""The options that several functions share."""

from typing import Literal, TypedDict

Method = Literal[
    "auto",
    "exact",
    "newton",
    "aspot",
    "aspot-cyclic",
    "aspot-restart",
    "sinkhorn",
    "tuned-sinkhorn",
    "apdagd",
]
Metric = Literal["sqeuclidean", "euclidean", "cityblock", "cosine"]

# The mass, the fraction and the penalty, of which at most one is given.
Amount = tuple[float | None, float | None, float | None]


class SolverOptions(TypedDict, total=False):
    """The keywords that choose and tune a solver. `solve` describes each."""

    method: Method
    gamma: float | None
    tol: float | None
    max_iter: int | None
    epsilon: float | None
    exponent: float | None
    slack_entropy: bool
    rounding: Literal["proportional", "published"]
    max_memory: int | None
    threads: int | None


class ConvergenceWarning(UserWarning):
    """An answer is not to be trusted: an iteration limit was met, or an alignment is doubtful."""
