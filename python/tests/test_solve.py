import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse
from scipy.spatial.distance import cdist

import partial_ot

rng = np.random.default_rng(0)
X, Y = rng.normal(size=(14, 3)), rng.normal(0.5, size=(11, 3))
R, C = rng.uniform(0.5, 2, 14), rng.uniform(0.5, 2, 11)
COSTS = cdist(X, Y, "sqeuclidean")


def linear_program(costs, mass):
    n, m = costs.shape
    marginals = np.vstack([np.kron(np.eye(n), np.ones(m)), np.kron(np.ones(n), np.eye(m))])
    return optimize.linprog(costs.ravel(), marginals, np.r_[R, C], np.ones((1, n * m)), [mass]).fun


@pytest.mark.parametrize("metric", ["sqeuclidean", "euclidean", "cityblock", "cosine"])
def test_points_and_their_matrix_give_the_optimum(metric):
    costs = cdist(X, Y, metric)
    for problem in ({"source": X, "target": Y, "metric": metric}, {"cost": costs}):
        solution = partial_ot.solve(**problem, source_weights=R, target_weights=C, mass=7)
        assert (solution.status, solution.method) == ("optimal", "exact")
        assert solution.cost == pytest.approx(linear_program(costs, 7))


@pytest.mark.parametrize("options", [{}, {"gamma": 0.1}, {"method": "sinkhorn", "gamma": 0.5}])
def test_the_plan_and_the_duals_bear_out_the_figures(options):
    solution = partial_ot.solve(X, Y, source_weights=R, target_weights=C, fraction=0.6, **options)
    plan, (f, g, t) = solution.dense_plan(), solution.duals
    assert isinstance(solution.plan, sparse.csr_array)
    np.testing.assert_array_equal(solution.plan.toarray(), plan)
    assert solution.gamma == options.get("gamma")
    assert plan.sum() == pytest.approx(solution.mass) == 0.6 * min(R.sum(), C.sum())
    assert np.all(plan.sum(1) <= R + 1e-12) and np.all(plan.sum(0) <= C + 1e-12)
    assert solution.cost == pytest.approx((plan * COSTS).sum())
    assert max(f.max(), g.max()) <= 0 and np.all(f[:, None] + g + t <= COSTS + 1e-12)
    assert solution.lower_bound == pytest.approx(f @ R + g @ C + t * solution.mass)
    assert solution.gap == pytest.approx(solution.cost - solution.lower_bound)


def test_penalty_and_normalize():
    problem = {"cost": [[1, 3], [3, 100]], "source_weights": [1, 1], "target_weights": [1, 1]}
    assert partial_ot.solve(**problem, penalty=0.5).plan.nnz == 0
    assert partial_ot.solve(**problem, penalty=4).dense_plan().tolist() == [[1, 0], [0, 0]]
    assert partial_ot.solve(**problem, normalize=True).cost == pytest.approx(0.06)


def test_the_map_marks_sources_that_send_nothing():
    target = np.array([1.0, 12.0])
    solution = partial_ot.solve([0, 10, 100], target, source_weights=[1] * 3, target_weights=[1, 1])
    target[:] = -1
    points, matched = solution.barycentric_map()
    assert matched.tolist() == [True, True, False]
    assert points[matched].tolist() == [[1], [12]]

    from_matrix = partial_ot.solve(cost=[[0, 1], [1, 0]])
    assert from_matrix.barycentric_map([[5, 6], [7, 8]]).points.tolist() == [[5, 6], [7, 8]]
    with pytest.raises(ValueError, match="target points"):
        from_matrix.barycentric_map()


def misaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), offset=1).reshape(array.shape)


@pytest.mark.parametrize(
    "convert",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        misaligned,
        lambda array: array.astype(np.float32),
        lambda array: array.astype(np.uint16),
        lambda array: array.astype(">f8"),
        lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
        lambda array: array[::-1].copy()[::-1],
    ],
)
def test_any_layout_gives_the_same_plan(convert):
    costs, weights = np.round(100 * COSTS), np.round(3 * R)
    expected = partial_ot.solve(cost=costs, source_weights=weights).dense_plan()
    found = partial_ot.solve(cost=convert(costs), source_weights=convert(weights)).dense_plan()
    np.testing.assert_array_equal(found, expected)


def test_data_frames_pair_their_columns_by_name():
    x, y = (pd.DataFrame(points, columns=["a", "b", "filled"]) for points in (X, Y))
    shuffled, expected = y[["b", "filled", "a"]], partial_ot.solve(X, Y).cost
    assert partial_ot.solve(x, shuffled).cost == expected
    assert partial_ot.pairwise([x, shuffled])[0, 1] == expected
    assert partial_ot.solve(x, y.set_axis(["b", "a", "c"], axis=1)).cost == expected


class Tracked:
    """Stands for a tensor in a graph of gradients."""

    requires_grad = True


def test_a_contiguous_matrix_is_not_copied():
    costs = np.random.default_rng(1).random((600, 600))
    tracemalloc.start()
    partial_ot.solve(cost=costs, fraction=0.5)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < costs.nbytes / 10


@pytest.mark.parametrize("options", [{}, {"gamma": 0.1}])
def test_a_solution_survives_pickling(options):
    solution = partial_ot.solve(X, Y, fraction=0.5, **options)
    copy = pickle.loads(pickle.dumps(solution))
    assert repr(copy) == repr(solution)
    np.testing.assert_array_equal(copy.duals.source, solution.duals.source)
    np.testing.assert_array_equal(copy.plan.toarray(), solution.dense_plan())
    np.testing.assert_allclose(copy.barycentric_map().points, solution.barycentric_map().points)


def test_the_iteration_limit_warns_at_the_caller():
    with pytest.warns(partial_ot.ConvergenceWarning, match="max_iter") as caught:
        solution = partial_ot.solve(X, Y, method="sinkhorn", gamma=1e-3, max_iter=2)
    assert caught[0].filename == __file__
    assert solution.status == "iteration_limit"
    assert solution.plan.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"source": X}, "two sets of points"),
        ({"source": X, "target": Y, "cost": COSTS}, "two sets of points"),
        ({"source": X, "target": Y[:, :2]}, "3 dimensions.* 2"),
        ({"source": X[:0], "target": Y}, "empty"),
        ({"source": X, "target": Y, "metric": "hamming"}, "cityblock"),
        ({"cost": COSTS, "metric": "cosine"}, "metric is for points"),
        ({"cost": [1, 2]}, "2 dimensions"),
        ({"cost": [[1, 2], [3]]}, "cost must be an array"),
        ({"cost": [["1", "2"]]}, "real numbers"),
        ({"cost": COSTS * 1j}, "real numbers"),
        ({"cost": [[1, np.nan]]}, "NaN"),
        ({"cost": [[1, 10**400]]}, "real numbers"),
        ({"cost": Tracked()}, "detach"),
        ({"source": sparse.csr_array(X), "target": Y}, "sparse"),
        ({"cost": np.ma.masked_greater(COSTS, 2)}, "masked"),
        ({"cost": COSTS, "source_weights": [1, 1]}, "2 source weights for 14"),
        ({"cost": COSTS, "target_weights": -C}, "negative"),
        ({"cost": COSTS, "mass": 1.01}, "1.01"),
        ({"cost": COSTS, "mass": 1, "fraction": 1}, "only one"),
        ({"cost": COSTS, "method": "simplex"}, "aspot-restart"),
        ({"cost": COSTS, "gamma": -1}, "gamma"),
        ({"cost": COSTS, "max_iter": -1}, "max_iter"),
        ({"cost": COSTS, "gamma": 1, "rounding": "up"}, "published"),
        ({"cost": COSTS, "threads": 0}, "threads"),
        ({"cost": COSTS, "gamma": 1, "max_memory": 100}, "memory"),
    ],
)
def test_bad_input_is_a_value_error(arguments, words):
    with pytest.raises(ValueError, match=words):
        partial_ot.solve(**arguments)


def test_a_misspelt_option_is_not_ignored():
    with pytest.raises(TypeError, match="gama"):
        partial_ot.solve(X, Y, gama=0.1)
