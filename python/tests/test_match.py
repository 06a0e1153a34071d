import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import partial_ot


def seeded_costs(seed, most=70):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, most)
    shape = (n, n if seed % 3 == 0 else rng.integers(1, most))
    kinds = [
        rng.normal(size=shape),
        rng.integers(-2, 3, shape).astype(float),
        cdist(rng.random((shape[0], 2)), rng.random((shape[1], 2))),
        np.outer(np.arange(shape[0]), np.arange(shape[1])) / 100,
    ]
    costs = kinds[seed % 4]
    costs[rng.random(shape) < rng.choice([0, 0, 0.3, 0.95])] = np.inf
    return costs


def best_gain(costs, limit):
    """The least sum of cost - limit, by SciPy: a pair that gains nothing stands for no pair."""
    gains = np.minimum(costs - limit, 0)
    return gains[linear_sum_assignment(gains)].sum()


def total(costs, pairs):
    rows, columns = pairs
    assert rows.dtype == columns.dtype == np.intp
    assert np.all(np.diff(rows) > 0) and len(set(columns)) == len(rows)
    return costs[rows, columns].sum()


@pytest.mark.parametrize("seed", range(120))
def test_match_agrees_with_scipy(seed):
    costs = seeded_costs(seed)
    for limit, keywords in [(1e5, {}), (0.3, {"max_cost": 0.3})]:
        pairs = partial_ot.match(costs, **keywords)
        gain = total(costs, pairs) - limit * len(pairs[0])
        assert gain == pytest.approx(best_gain(costs, limit), rel=1e-13, abs=1e-10)

    (n, m), count = costs.shape, len(partial_ot.match(costs)[0]) // 2
    padded = np.pad(costs, [(0, m - count), (0, n - count)])
    padded[n:, m:] = np.inf
    pairs = partial_ot.match(costs, count=count)
    assert len(pairs[0]) == count
    assert total(costs, pairs) == pytest.approx(padded[linear_sum_assignment(padded)].sum())


@pytest.mark.parametrize("shape", [(450, 450), (3, 5000), (2100, 2000)])
def test_large_matrices(shape):
    rng = np.random.default_rng(0)
    costs = cdist(rng.random((shape[0], 2)), rng.random((shape[1], 2)))
    expected = linear_sum_assignment(costs)
    np.testing.assert_array_equal(partial_ot.match(costs), expected)


@pytest.mark.parametrize("huge", [2.0**63, 1e18, np.finfo(float).max])
def test_padding_does_not_hide_the_real_costs(huge):
    costs = np.array([[1, 7, 7], [8, 2, 1], [huge] * 3])
    assert partial_ot.match(costs)[1].tolist() == [0, 2, 1]
    assert partial_ot.match(costs[::-1])[1].tolist() == [1, 2, 0]
    assert partial_ot.match(costs[:2].T, max_cost=huge)[0].tolist() == [0, 2]


def test_a_huge_reward_does_not_hide_a_small_gain():
    rows, columns = partial_ot.match([[0, -1e30], [5, -1e30], [7, -1e30]], max_cost=2.5)
    assert (rows[0], columns.tolist()) == (0, [0, 1])


@pytest.mark.parametrize("shape", [(0, 3), (3, 0), (0, 0), (0,)])
def test_a_side_with_no_points_gives_no_pairs(shape):
    for keywords in ({}, {"max_cost": 1}, {"count": 0}):
        rows, columns = partial_ot.match(np.empty(shape), **keywords)
        assert (rows.shape, columns.shape, rows.dtype) == ((0,), (0,), np.intp)


@pytest.mark.parametrize(
    ("cost", "keywords", "words"),
    [
        ([[1, np.nan]], {}, "NaN"),
        ([[1, -np.inf]], {"max_cost": 0}, "-inf"),
        ([1, 2], {}, "2 dimensions"),
        ([[1, 2]], {"count": 2}, "at most 1"),
        ([[1, np.inf], [1, np.inf]], {"count": 2}, "at most 1"),
        ([[1]], {"count": -1}, "count"),
        ([[1]], {"count": 0.5}, "count"),
        ([[1]], {"max_cost": np.nan}, "max_cost"),
        ([[1]], {"max_cost": 1, "count": 1}, "only one"),
    ],
)
def test_bad_input_is_named_alone_and_in_a_batch(cost, keywords, words):
    with pytest.raises(ValueError, match=words):
        partial_ot.match(cost, **keywords)
    each = {name: [None, value, value] for name, value in keywords.items()}
    with pytest.raises(ValueError, match=rf"costs\[1\].*{words}"):
        partial_ot.match_many([[[1]], cost, cost], **each)


def test_a_batch_gives_the_single_matchings():
    ragged = [seeded_costs(seed) for seed in range(50)] + [np.empty((0, 2))]
    stacked = np.random.default_rng(0).random((40, 9, 12), np.float32)
    for costs in (ragged, stacked, stacked.transpose(2, 1, 0), []):
        for keywords in ({}, {"max_cost": 0.2}):
            found = partial_ot.match_many(costs, **keywords)
            for cost, pairs in zip(costs, found, strict=True):
                np.testing.assert_array_equal(pairs, partial_ot.match(cost, **keywords))
    found = partial_ot.match_many(stacked[:3], count=[0, 4, 2])
    assert [len(rows) for rows, _ in found] == [0, 4, 2]
