"""Penalties for each point give the Wasserstein distance of persistence diagrams."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import partial_ot

# A point's cost to the diagonal, from its lifetime.
TO_DIAGONAL = {
    "sqeuclidean": lambda life: life**2 / 2,
    "euclidean": lambda life: life / 2**0.5,
    "cityblock": lambda life: life,
    "chebyshev": lambda life: life / 2,
}


def diagram(rng, size, unit):
    """Births and deaths, rounded so that some tie and some lie on the diagonal."""
    births = rng.random(size).round(2)
    return unit * np.column_stack([births, births + rng.exponential(0.2, size).round(2)])


def padded_optimum(costs, p, q):
    """Each point may also pair with a copy of the diagonal, and copies pair for free."""
    n, m = costs.shape
    padded = np.block([[costs, np.tile(p[:, None], n)], [np.tile(q, (m, 1)), np.zeros((m, n))]])
    return padded[linear_sum_assignment(padded)].sum()


@pytest.mark.parametrize("metric", TO_DIAGONAL)
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize(
    ("n", "m"), [(0, 0), (0, 3), (4, 0), (1, 1), (7, 30), (60, 55), (400, 250)]
)
def test_the_distance_is_scipys_on_the_padded_matrix(metric, unit, n, m):
    rng = np.random.default_rng([n, m])
    x, y = diagram(rng, n, unit), diagram(rng, m, unit)
    p, q = (TO_DIAGONAL[metric](points[:, 1] - points[:, 0]) for points in (x, y))
    costs = cdist(x, y, metric)
    given = (
        {"cost": costs} if metric == "chebyshev" else {"source": x, "target": y, "metric": metric}
    )
    solution = partial_ot.solve(
        **given,
        source_weights=np.ones(n),
        target_weights=np.ones(m),
        source_penalty=p,
        target_penalty=q,
    )
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(padded_optimum(costs, p, q), rel=1e-10, abs=0)
    assert set(solution.entries()[2]) <= {1}
