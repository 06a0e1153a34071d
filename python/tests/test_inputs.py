"""The ways of stating a problem: penalties, listed pairs, grids, float32, starts and names."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import partial_ot


@pytest.mark.parametrize(("n", "m"), [(30, 22), (5, 90), (0, 4)])
def test_penalties_give_the_distance_of_persistence_diagrams(n, m):
    rng = np.random.default_rng(n)
    x, y = (np.sort(rng.random((count, 2))) for count in (n, m))
    p, q = ((diagram[:, 1] - diagram[:, 0]) ** 2 / 2 for diagram in (x, y))
    padded = np.zeros((n + m, m + n))
    padded[:n, :m], padded[:n, m:], padded[n:, :m] = cdist(x, y, "sqeuclidean"), p[:, None], q
    weights = {"source_weights": np.ones(n), "target_weights": np.ones(m)}
    solution = partial_ot.solve(x, y, **weights, source_penalty=p, target_penalty=q)
    assert solution.objective == pytest.approx(padded[linear_sum_assignment(padded)].sum())
    sources, targets, masses = solution.entries()
    assert solution.cost == pytest.approx(masses @ padded[sources, targets])


def test_each_form_has_its_objective():
    problem = {"cost": [[1, 3], [3, 100]], "source_weights": [1, 1], "target_weights": [1, 1]}
    assert partial_ot.solve(**problem, mass=1).objective == 1
    assert partial_ot.solve(**problem, penalty=4).objective == -3
    assert partial_ot.solve(**problem, source_penalty=4).objective == 5
    assert partial_ot.solve(**problem, target_penalty=[0, np.inf]).objective == 3
    with pytest.raises(ValueError, match="mass is free"):
        partial_ot.solve(**problem, source_penalty=4, fraction=1)


@pytest.mark.parametrize("form", ["coo", "csr", "csc", "lil", "dia"])
def test_stored_entries_are_the_allowed_pairs(form):
    costs = sparse.coo_array(([0, 5, 1], ([0, 1, 0], [0, 1, 1])), shape=(2, 2)).asformat(form)
    assert partial_ot.solve(cost=costs, fraction=0.5).dense_plan().tolist() == [[0.5, 0], [0, 0]]
    assert partial_ot.solve(cost=costs).cost == 2.5


def test_listed_pairs_are_checked():
    with pytest.raises(ValueError, match="twice"):
        partial_ot.solve(cost=sparse.coo_array(([1, 2], ([0, 0], [0, 0]))))
    with pytest.raises(ValueError, match="at most 0.5"):
        partial_ot.solve(cost=sparse.coo_array(([1, 2], ([0, 1], [0, 0])), shape=(2, 2)))


def test_a_grid_is_points_at_its_indices():
    a, b = np.zeros((2, 3), np.uint8), np.zeros((4, 5), np.uint8)
    a[1, 0], b[3, 4] = 10, 20
    pictures = [Image.fromarray(a), Image.fromarray(b).convert("RGBA")]
    for grids, cost in [((a, b), 200), (pictures, 200), ((a[1], b[3]), 160)]:
        assert partial_ot.solve(*grids, grid=True).cost == pytest.approx(cost)
    assert np.ravel(partial_ot.solve(a, b, grid=True).entries()).tolist() == [3, 19, 10]
    with pytest.raises(ValueError, match=r"-10.0 at \(1, 0\)"):
        partial_ot.solve(-1.0 * a, b, grid=True)


def test_float32_is_solved_without_a_wider_copy():
    rng = np.random.default_rng(0)
    costs, (x, y) = rng.random((600, 600), np.float32), rng.random((2, 90, 3), np.float32)
    tracemalloc.start()
    found = partial_ot.solve(cost=costs, fraction=0.5)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < costs.nbytes / 10
    assert found.cost == partial_ot.solve(cost=costs.astype(float), fraction=0.5).cost
    expected = partial_ot.solve(x.astype(float), y.astype(float))
    for points in [(x, y), (x, y.astype(float)), (x.astype(float), y)]:
        assert partial_ot.solve(*points).cost == pytest.approx(expected.cost, rel=1e-14)


@pytest.mark.parametrize("fraction", [0.8, 1])
@pytest.mark.parametrize("n", [100, 1000])
def test_a_warm_start_saves_most_pivots(n, fraction):
    rng = np.random.default_rng(0)
    x, y = rng.random((2, n, 2))
    start, moved = partial_ot.solve(x, y, fraction=fraction), x + rng.normal(0, 1e-3, x.shape)
    cold = partial_ot.solve(moved, y, fraction=fraction)
    warm = partial_ot.solve(moved, y, fraction=fraction, start=start)
    assert warm.cost == pytest.approx(cold.cost, rel=1e-12)
    assert warm.iterations < cold.iterations / 3
    stored = partial_ot.solve(moved, y, fraction=fraction, start=pickle.loads(pickle.dumps(start)))
    assert stored.cost == pytest.approx(cold.cost, rel=1e-12)
    with pytest.raises(ValueError, match="start has the shape"):
        partial_ot.solve(x[1:], y, start=start)


COSTS = pd.DataFrame([[1, 10], [10, 2]], index=["north", "south"], columns=["A", "B"])
SUPPLY, DEMAND = pd.Series({"south": 1, "north": 3}), pd.Series({"A": 3, "B": 1})


def test_weights_and_penalties_pair_by_name():
    for demand in (DEMAND, DEMAND[::-1], DEMAND[::-1].to_frame()):
        weights = {"source_weights": SUPPLY, "target_weights": demand}
        assert partial_ot.solve(cost=COSTS, **weights).cost == 5
        assert partial_ot.solve_many(cost=[COSTS] * 3, **weights)[2].cost == 5
    table = pd.DataFrame([SUPPLY, SUPPLY])
    assert partial_ot.solve_many(cost=[COSTS] * 2, source_weights=table, mass=0.5)[1].cost == 0.5
    served = partial_ot.solve(cost=COSTS, source_penalty=pd.Series({"south": np.inf, "north": 0}))
    assert served.cost == 1

    partly = SUPPLY.set_axis(["south", "east"])
    with pytest.warns(UserWarning, match="pair by position"):
        assert partial_ot.solve(cost=COSTS, source_weights=partly, target_weights=DEMAND).cost == 23


def test_the_rows_of_points_pair_by_name():
    x, y = pd.Series({"north": 0, "south": 10}), pd.Series({"A": 0, "B": 10})
    solution = partial_ot.solve(x, y, source_weights=SUPPLY, target_weights=DEMAND[::-1])
    assert solution.cost == 0
    assert partial_ot.pairwise([x, y], source_weights=[SUPPLY, DEMAND])[0, 1] == 0
    for kept in (solution, pickle.loads(pickle.dumps(solution))):
        assert kept.barycentric_map(pd.Series({"B": 7, "A": 5})).points.tolist() == [[5], [7]]


def test_frames_pair_their_columns_whatever_set_comes_first():
    frames = [pd.DataFrame([{"a": 0, "b": 5}]), pd.DataFrame([{"b": 5, "a": 0}])]
    for first in (np.zeros((1, 2)), pd.DataFrame([{"x": 0, "y": 0}])):
        assert partial_ot.pairwise([first, *frames])[1, 2] == 0
        assert partial_ot.pairwise([first, frames[0]], frames[1:])[1, 0] == 0


def test_masks_inside_lists_are_not_dropped():
    rows = list(np.ma.masked_equal([[0, 5], [5, 0]], 0))
    for call in (
        lambda: partial_ot.solve(cost=rows),
        lambda: partial_ot.solve(rows, rows),
        lambda: partial_ot.solve([rows], [rows], grid=True),
        lambda: partial_ot.match(tuple(rows)),
        lambda: partial_ot.match_many(np.ma.array([np.ma.array(rows)])),
        lambda: partial_ot.pairwise([rows]),
    ):
        with pytest.raises(ValueError, match="masked"):
            call()
    assert partial_ot.solve(cost=list(np.ma.array([[0, 5], [5, 0]]))).cost == 0
