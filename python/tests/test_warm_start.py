"""`start=` finds the same optimum, and far sooner when the points have moved a little."""

import numpy as np
import pytest

from partial_ot import solve

AMOUNTS = [
    {},
    {"fraction": 0.5},
    {"fraction": 0.9},
    {"penalty": 0.02},
    {"source_penalty": 0.01, "target_penalty": 0.02},
]


@pytest.mark.parametrize("amount", AMOUNTS, ids=str)
@pytest.mark.parametrize("is_weighted", [False, True])
@pytest.mark.parametrize(("n", "m", "d"), [(60, 60, 2), (400, 300, 3), (2000, 2000, 2)])
def test_a_small_move_takes_under_a_third_of_the_pivots(n, m, d, is_weighted, amount):
    rng = np.random.default_rng(n)
    x, y = rng.random((n, d)), rng.random((m, d))
    if is_weighted:
        amount = amount | {"source_weights": rng.random(n), "target_weights": rng.random(m)}
    earlier = solve(x, y, **amount)
    spacing = n ** (-1 / d)
    x += rng.normal(0, spacing / 100, x.shape)
    cold, warm = solve(x, y, **amount), solve(x, y, **amount, start=earlier)
    assert warm.status == "optimal"
    assert warm.objective == pytest.approx(cold.objective, rel=1e-11)
    assert warm.iterations < cold.iterations / 3


@pytest.mark.parametrize("before", AMOUNTS, ids=str)
@pytest.mark.parametrize("amount", AMOUNTS, ids=str)
def test_a_start_from_an_unrelated_problem_does_no_harm(before, amount):
    rng = np.random.default_rng(0)
    masked = rng.random(80) * (rng.random(80) < 0.8)
    earlier = solve(1e3 * rng.random((80, 2)), rng.random((50, 2)), source_weights=masked, **before)
    x, y = rng.random((80, 2)), rng.random((50, 2))
    warm = solve(x, y, **amount, start=earlier)
    assert warm.objective == pytest.approx(solve(x, y, **amount).objective, rel=1e-11)
