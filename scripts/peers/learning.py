"""`compat` and the PyTorch loss against POT, on problems of a training loop's size."""

import statistics
import timeit
from collections.abc import Callable

import numpy as np
import ot
import torch

from partial_ot import compat
from partial_ot.torch import loss

from .common import Context

MASS = 0.8
ROUNDS = 7


def run(context: Context) -> None:
    for name, is_equal in (("compat", True), ("compat_weighted", False)):
        rows = [plans(size, is_equal) for size in (5, 20, 64)]
        context.write_table(name, rows)
        print(f"geometric mean {statistics.geometric_mean(row['speedup'] for row in rows):.1f}")
    shapes = [(1, 20), (64, 20), (8, 256), (1, 1000)]
    context.write_table("loss", [steps(count, size) for count, size in shapes])


def plans(size: int, is_equal: bool) -> dict[str, float]:
    """One call of `partial_wasserstein`, as the mean over 50 problems."""
    rng = np.random.default_rng(0)
    problems = []
    for _ in range(50):
        a, b = (ot.unif(size) if is_equal else rng.dirichlet(np.full(size, 4)) for _ in range(2))
        problems.append((a, b, ot.dist(*rng.random((2, size, 2)), metric="euclidean")))
    ours, theirs = race(
        lambda: [compat.partial_wasserstein(*problem, MASS) for problem in problems],
        lambda: [ot.partial.partial_wasserstein(*problem, MASS) for problem in problems],
    )
    each = 1e6 / len(problems)
    return {"points": size, "pot_us": each * theirs, "us": each * ours, "speedup": theirs / ours}


def steps(count: int, size: int) -> dict[str, float]:
    """The loss of a batch of 3-D clouds and its gradient in the sources."""
    x, y = torch.tensor(np.random.default_rng(0).normal(size=(2, count, size, 3)))
    x.requires_grad_()
    weights = torch.full((size,), 1 / size, dtype=torch.float64)

    def loop() -> torch.Tensor:
        costs = (ot.dist(source, target) for source, target in zip(x, y, strict=True))
        solve = ot.partial.partial_wasserstein2
        return torch.stack([solve(weights, weights, it, MASS, numItermax=10**8) for it in costs])

    ours, theirs = race(
        lambda: torch.autograd.grad(loss(x, y, mass=MASS).sum(), x),
        lambda: torch.autograd.grad(loop().sum(), x),
    )
    times = {"pot_ms": 1e3 * theirs, "ms": 1e3 * ours, "speedup": theirs / ours}
    return {"problems": count, "points": size, **times}


def race(ours: Callable[[], object], theirs: Callable[[], object]) -> tuple[float, float]:
    """Each one's least time, taking turns. Their results must agree."""
    torch.testing.assert_close(ours(), theirs(), atol=1e-10, rtol=0)
    times = [[timeit.timeit(work, number=1) for work in (ours, theirs)] for _ in range(ROUNDS)]
    least = np.min(times, axis=0)
    return least[0], least[1]
