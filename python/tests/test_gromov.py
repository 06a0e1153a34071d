"""`gromov` and `profile`: what the bindings add to the library."""

import os
import pickle
import signal
import threading

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import coo_array
from scipy.spatial.distance import cdist

from partial_ot import ConvergenceWarning, gromov, profile, solve


def sets(n=30, m=25):
    rng = np.random.default_rng(0)
    return rng.normal(size=(n, 2)), rng.normal(size=(m, 3)), rng.random((n, m))


def test_the_objective_is_the_four_fold_sum_for_points_and_distances():
    x, y, cost = sets()
    a, b = cdist(x, x), cdist(y, y)
    found = gromov(x, y, cost=cost, alpha=0.3, fraction=0.7)
    plan = found.dense_plan()
    terms = (a[:, None, :, None] - b[None, :, None, :]) ** 2
    expected = 0.7 * np.vdot(cost, plan) + 0.3 * np.einsum("ijkl,ij,kl", terms, plan, plan)
    assert (found.status, found.objective) == ("converged", pytest.approx(expected))
    assert found.mass == pytest.approx(0.7) == plan.sum()
    mixed = gromov(x, target_distances=np.asfortranarray(b), cost=cost, alpha=0.3, mass=0.7)
    np.testing.assert_allclose(mixed.plan.toarray(), plan, atol=1e-12)
    assert gromov(x, y, alpha=0.1).objective == gromov(x, y, cost=cost, alpha=1).objective
    assert gromov(x, y, cost=cost, alpha=0).objective == pytest.approx(solve(cost=cost).cost)


def test_a_result_maps_pickles_and_starts_another():
    x, y, _ = sets()
    with pytest.warns(ConvergenceWarning, match="raise max_iter"):
        early = gromov(x, y, fraction=0.8, max_iter=1)
    assert (early.status, early.plan.sum()) == ("iteration_limit", pytest.approx(0.8))
    early = pickle.loads(pickle.dumps(early))
    starts = early, early.plan, early.dense_plan()
    later = [gromov(x, y, fraction=0.8, init=start) for start in starts]
    assert later[0].objective == later[1].objective == later[2].objective < early.objective
    plan, (points, matched) = later[0].dense_plan(), later[0].barycentric_map()
    np.testing.assert_allclose(points[matched], (plan @ y)[matched] / plan.sum(1)[matched, None])


def test_tables_pair_by_name():
    x, y, cost = sets()
    rows, columns = [f"s{k}" for k in range(30)], [f"t{k}" for k in range(25)]
    weights = np.linspace(1, 2, 30) / 45
    named = gromov(
        source_distances=pd.DataFrame(cdist(x, x), rows, rows).iloc[:, ::-1],
        target=pd.DataFrame(y, columns),
        cost=pd.DataFrame(cost, rows, columns).iloc[::-1, ::-1],
        source_weights=pd.Series(weights, rows)[::-1],
    )
    plain = gromov(x, y, cost=cost, source_weights=weights)
    np.testing.assert_allclose(named.dense_plan(), plain.dense_plan(), atol=1e-12)


def test_a_sparse_cost_allows_only_its_entries():
    x, y, cost = sets()
    allowed = cost < 0.3
    listed = coo_array((np.zeros(allowed.sum()), allowed.nonzero()), shape=cost.shape)
    sources, targets, _ = gromov(x, y, cost=listed, fraction=0.8).entries()
    assert allowed[sources, targets].all()


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"source_distances": np.eye(30)}, "give either source"),
        ({"target": None, "target_distances": np.ones((3, 4))}, "must be square"),
        ({"cost": np.ones((25, 30))}, "25 source rows of costs"),
        ({"alpha": 2}, "alpha is 2"),
        ({"init": np.zeros((30, 25))}, "moves no mass"),
        ({"init": -np.ones((30, 25))}, "from 0 up"),
        ({"mass": 0.5, "fraction": 0.5}, "only one"),
        ({"max_memory": 1000}, "needs .* of memory"),
    ],
)
def test_bad_input_is_named(keywords, cause):
    x, y, _ = sets()
    with pytest.raises(ValueError, match=cause):
        gromov(**{"source": x, "target": y, **keywords})


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_a_long_run_shows_progress_and_stops_on_ctrl_c(monkeypatch):
    lines, once = [], threading.Lock()

    def interrupt(*state):
        lines.append(state)
        if once.acquire(blocking=False):
            os.kill(os.getpid(), signal.SIGINT)

    monkeypatch.setattr("partial_ot._gromov._print_progress", interrupt)
    # A process that a shell starts in the background ignores the signal.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            gromov(*sets(4000, 4000)[:2], progress=True, threads=1)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert lines


def test_a_profile_agrees_with_solve_and_finds_the_inliers():
    x, y = np.random.default_rng(1).normal(size=(2, 100, 3))
    y[70:] += 10
    curve = profile(x, y, metric="euclidean", source_weights=np.ones(100), target_weights=[2] * 100)
    assert curve.masses == pytest.approx(100 * curve.fractions) == 2 * np.arange(1, 51)
    curve = profile(x, y)
    assert curve.costs == pytest.approx([solve(x, y, fraction=f).cost for f in curve.fractions])
    assert curve.suggested_fraction == pytest.approx(0.7, abs=0.02)
    fine = profile(cost=cdist(x, y, "sqeuclidean"), fractions=np.linspace(1, 0, 401))
    assert fine.suggested_fraction == pytest.approx(0.7, abs=0.02)
    assert profile(cost=np.ones((5, 5))).suggested_fraction is None


def test_a_profile_of_listed_pairs_ends_at_the_most_that_can_move():
    curve = profile(cost=coo_array(([1.0, 2.0, 5.0], ([0, 1, 2], [0, 0, 1])), shape=(3, 3)))
    assert curve.fractions[-1] == curve.movable_fraction == pytest.approx(2 / 3)
    assert (curve.costs[-1], curve.prices[-1]) == pytest.approx((2, 5))
