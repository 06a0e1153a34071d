"""`compat` against the installed POT, on seeded problems."""

import inspect

import numpy as np
import pandas as pd
import pytest
from ot import dist, gromov, partial

from partial_ot import ConvergenceWarning, compat

ENTROPIC = ["entropic_partial_wasserstein", "entropic_partial_wasserstein_logscale"]


def problem(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(5, 30, size=2)
    a, b = (rng.dirichlet(np.full(size, 4)) * rng.uniform(0.7, 1) for size in (n, m))
    return a, b, dist(rng.random((n, 2)), rng.random((m, 2)))


def both(name, *arguments, **keywords):
    return [getattr(module, name)(*arguments, **keywords) for module in (compat, partial)]


@pytest.mark.parametrize("name", compat.__all__)
def test_arguments_and_defaults_are_pots(name):
    ours, theirs = (
        [(p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()]
        for function in (
            getattr(compat, name),
            getattr(gromov if "gromov" in name else partial, name),
        )
    )
    assert ours == theirs


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("partial_wasserstein", {"m": 0.5}),
        ("partial_wasserstein", {"m": 0.3, "nb_dummies": 3, "numItermax": 10**6}),
        ("partial_wasserstein", {}),
        ("partial_wasserstein2", {"m": 0.5}),
        ("partial_wasserstein2", {}),
        ("partial_wasserstein_lagrange", {"reg_m": 0.05}),
        ("partial_wasserstein_lagrange", {"nb_dummies": 2}),
    ],
)
def test_exact_results_and_logs_agree(seed, name, keywords):
    (ours, our_log), (theirs, their_log) = both(name, *problem(seed), log=True, **keywords)
    assert type(ours) is type(theirs)
    np.testing.assert_allclose(ours, theirs, atol=1e-12)
    np.testing.assert_array_equal(getattr(compat, name)(*problem(seed), **keywords), ours)
    assert our_log.keys() == their_log.keys()
    assert our_log.pop("warning") is None
    for key, value in our_log.items():
        np.testing.assert_allclose(value, their_log[key], atol=1e-10, err_msg=key)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ENTROPIC)
@pytest.mark.parametrize(("reg", "m"), [(1, 0.5), (0.05, 0.6), (0.2, None)])
def test_entropic_plans_agree(seed, name, reg, m):
    (ours, our_log), (theirs, their_log) = both(name, *problem(seed), reg, m, log=True)
    np.testing.assert_allclose(ours, theirs, atol=1e-8)
    assert our_log.keys() == their_log.keys()
    assert our_log["partial_w_dist"] == pytest.approx(their_log["partial_w_dist"])
    assert our_log["err"][-1] < 1e-10


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_small_reg_gives_a_plan_where_pot_gives_nan():
    a, b, costs = problem(0)
    ours, theirs = both("entropic_partial_wasserstein", a, b, 50 * costs, 1e-3, 0.6)
    assert np.isnan(theirs).any()
    np.testing.assert_allclose(ours, partial.partial_wasserstein(a, b, costs, 0.6), atol=1e-4)


def test_lists_empty_weights_and_float32():
    a, b, costs = problem(1)
    for arguments in [
        (a.tolist(), b.tolist(), costs.tolist()),
        ([], [], costs),
        [array.astype(np.float32) for array in (a, b, costs)],
    ]:
        ours, theirs = both("partial_wasserstein2", *arguments, m=0.5)
        assert ours.dtype == theirs.dtype and ours == pytest.approx(theirs, rel=1e-5)


A, B, M = problem(2)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("name", "arguments", "keywords"),
    [
        ("partial_wasserstein", (A, B, M), {"m": 2}),
        ("partial_wasserstein", (A, B, M), {"m": -1}),
        ("partial_wasserstein", (2 * A, B, M), {}),
        ("partial_wasserstein", (A[1:], B, M), {"m": 0.1}),
        ("partial_wasserstein", (A, B, M), {"m": 0.5, "numItermax": 1}),
        ("partial_wasserstein2", (A, B, M), {"m": 0.5, "unknown": 1}),
        ("partial_wasserstein_lagrange", (A, 2 * B, M, 1), {}),
        ("entropic_partial_wasserstein", (A, B, M, 1), {"method": "newton"}),
        *[(name, (A, B, M, 1, m), {}) for name in ENTROPIC for m in (-1, 2)],
        *[(name, (A[1:], B, M, 1, 0.1), {}) for name in ENTROPIC],
    ],
)
def test_errors_have_pots_types(name, arguments, keywords):
    with pytest.raises((ValueError, AssertionError, TypeError)) as theirs:
        getattr(partial, name)(*arguments, **keywords)
    with pytest.raises(theirs.type):
        getattr(compat, name)(*arguments, **keywords)


def test_too_few_steps_warn_and_verbose_shows_them(capsys):
    with pytest.warns(ConvergenceWarning, match="numItermax"):
        plan = compat.entropic_partial_wasserstein(A, B, M, 1e-3, 0.5, numItermax=2, verbose=True)
    assert plan.sum() == pytest.approx(0.5)
    assert len(capsys.readouterr().out.splitlines()) == 3


@pytest.mark.parametrize("limit", [0, 1e5, 1000.5])
def test_an_exact_limit_is_any_number_and_zero_is_none(limit):
    np.testing.assert_allclose(
        *both("partial_wasserstein", A, B, M, 0.5, numItermax=limit), atol=1e-12
    )


@pytest.mark.parametrize("name", ENTROPIC)
@pytest.mark.parametrize("limit", [np.inf, 0, -1, 1e30, 1000.5])
def test_an_entropic_limit_is_any_number_and_zero_takes_no_step(name, limit):
    keywords = {"numItermax": limit, "stopThr": 1e-12, "log": True}
    (ours, our_log), (theirs, their_log) = both(name, A, B, M, 0.2, 0.6, **keywords)
    np.testing.assert_allclose(ours, theirs, atol=1e-9)
    assert our_log["partial_w_dist"] == pytest.approx(their_log["partial_w_dist"])
    assert bool(our_log["err"]) == bool(their_log["err"])


@pytest.mark.parametrize(("n", "m"), [(1, 1), (5, 5), (20, 20), (64, 64), (30, 7)])
@pytest.mark.parametrize("mass", [0.8, 0.33, 0.999])
def test_equal_weights_agree(n, m, mass):
    rng = np.random.default_rng(n)
    arrays = np.full(n, 1 / n), np.full(m, 1 / m), dist(rng.random((n, 2)), rng.random((m, 2)))
    np.testing.assert_allclose(*both("partial_wasserstein", *arrays, mass), atol=1e-12)
    np.testing.assert_allclose(*both("partial_wasserstein2", *arrays, mass), rtol=1e-10)


def test_series_pair_with_a_data_frame_by_name():
    costs = pd.DataFrame([[1, 10], [10, 2]], index=["north", "south"], columns=["A", "B"])
    supply, demand = pd.Series({"south": 1, "north": 3}), pd.Series({"A": 3, "B": 1})
    assert compat.partial_wasserstein2(supply, demand, costs, 4) == 5
