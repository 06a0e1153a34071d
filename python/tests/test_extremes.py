"""Numbers of very different sizes, and problems at the edge of what can be asked."""

import numpy as np
import pytest

import partial_ot

INF, LARGEST = np.inf, np.finfo(float).max


def with_unit_weights(cost, **keywords):
    n, m = np.shape(cost)
    weights = {"source_weights": np.ones(n), "target_weights": np.ones(m)}
    solution = partial_ot.solve(cost=cost, **weights, **keywords)
    assert solution.status == "optimal"
    return solution


def test_small_weights_count_beside_huge_ones():
    x = np.arange(1000.0)
    weights = {"source_weights": np.r_[1e12, np.ones(999)], "target_weights": np.full(1000, 2e12)}
    solution = partial_ot.solve(x, np.r_[0, x[1:] + 0.25], **weights)
    assert (solution.cost, solution.lower_bound) == pytest.approx((62.4375, 62.4375))


def test_a_huge_capacity_is_no_limit():
    costs = [[0, 4], [1, 5], [9, 9]]
    solution = partial_ot.solve(cost=costs, target_weights=[1e12] * 2, mass=0.5, gamma=0.01)
    assert solution.cost == pytest.approx(1 / 6, rel=1e-4)


def test_a_huge_penalty_keeps_the_bound():
    solution = with_unit_weights([[7, INF], [4, INF]], penalty=1e18)
    assert (solution.cost, solution.lower_bound) == (4, 4)


def test_a_huge_cost_that_must_be_paid():
    solution = with_unit_weights([[1, 7, 7], [8, 2, 1], [2.0**63] * 3])
    assert solution.entries()[1].tolist() == [0, 2, 1]


def test_the_largest_float_as_padding():
    assert partial_ot.solve(cost=[[1, 2], [LARGEST] * 2]).cost == pytest.approx(LARGEST / 2)


def test_an_infinite_penalty_moves_as_much_as_is_allowed():
    solution = with_unit_weights([[1, 3, INF], [3, INF, INF], [INF] * 3], penalty=INF)
    assert (solution.mass, solution.cost) == (2, 6)


def test_a_side_with_no_points_gives_an_empty_plan():
    solution = partial_ot.solve(cost=np.empty((0, 3)), penalty=1)
    assert (solution.plan.shape, solution.dense_plan().shape) == ((0, 3), (0, 3))
    assert (solution.cost, solution.mass) == (0, 0)
    assert partial_ot.solve([], [[1, 2]], target_penalty=3).objective == 3


def test_almost_no_slack():
    options = {"fraction": 0.999999, "gamma": 1, "slack_entropy": False}
    solution = partial_ot.solve(cost=[[0, 1, 2], [3, 1, 0]], source_weights=[0.3, 0.7], **options)
    assert solution.status == "converged" and solution.iterations < 100


def test_bell_shaped_histograms():
    bins = np.arange(10) / 10
    a, b = (np.exp(-(((bins - mean) / 0.05) ** 2) / 2) for mean in (0.3, 0.7))
    weights = {"source_weights": a / a.sum(), "target_weights": b / b.sum()}
    solution = partial_ot.solve(bins, bins, **weights, fraction=0.99, gamma=1e-3)
    assert solution.cost == pytest.approx(0.156963, abs=1e-6)
