import numpy as np
import pytest

import partial_ot

rng = np.random.default_rng(0)
XS, YS = rng.normal(size=(4, 9, 2)), rng.normal(size=(4, 7, 2))
R = rng.uniform(1, 2, (4, 9))
FRACTIONS = [0.2, 0.5, 0.9, 1]


@pytest.mark.parametrize(
    ("shared", "each"),
    [
        ({}, {}),
        ({"source_weights": R[0], "mass": 0.5}, {}),
        ({"source_weights": R[0].tolist(), "gamma": 0.1}, {"fraction": FRACTIONS}),
        ({"metric": "cityblock"}, {"source_weights": R, "penalty": np.array(FRACTIONS)}),
        ({}, {"source_weights": [None, *R[1:]]}),
        ({"source_penalty": R[0], "target_penalty": 0.5}, {}),
        ({}, {"source_penalty": R, "target_penalty": FRACTIONS}),
    ],
)
def test_an_argument_is_one_for_all_or_one_for_each(shared, each):
    for k, found in enumerate(partial_ot.solve_many(XS, YS, **shared, **each)):
        own = {name: values[k] for name, values in each.items()}
        expected = partial_ot.solve(XS[k], YS[k], **shared, **own)
        assert (found.status, found.objective) == (expected.status, expected.objective)
        np.testing.assert_array_equal(found.entries(), expected.entries())
        np.testing.assert_array_equal(found.barycentric_map()[0], expected.barycentric_map()[0])


def test_matrices_may_differ_in_size():
    costs = [rng.random((n, n + n % 2)) for n in range(1, 200, 9)]
    found = [solution.cost for solution in partial_ot.solve_many(cost=costs, fraction=0.7)]
    assert found == pytest.approx([partial_ot.solve(cost=c, fraction=0.7).cost for c in costs])
    assert partial_ot.solve_many(cost=[], mass=[], source_weights=[]) == []


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"cost": [[[1]], [[np.nan]], [[np.nan]]]}, "problem 1: .*NaN"),
        ({"cost": [[[1]], [["a"]]]}, "problem 1: cost must be"),
        ({"cost": [[[1]], [[1]]], "mass": [1, 2]}, "problem 1: cannot move"),
        ({"cost": [[[1]], [[1]]], "mass": [1]}, "2 problems, but mass has 1"),
        ({"sources": XS, "targets": YS[:3]}, "4 problems, but targets has 3"),
        ({"sources": XS[:, :4], "targets": YS, "source_penalty": FRACTIONS}, "one a problem"),
        ({"sources": XS}, "sources and targets"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(ValueError, match=words):
        partial_ot.solve_many(**arguments)


def test_unfinished_solves_warn_once():
    with pytest.warns(partial_ot.ConvergenceWarning, match="problem 0, and 3 more") as caught:
        partial_ot.solve_many(XS, YS, method="sinkhorn", gamma=1e-3, max_iter=1)
    assert [warning.filename for warning in caught] == [__file__]
