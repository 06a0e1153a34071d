import contextlib
import os

import numpy as np
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import partial_ot

rng = np.random.default_rng(0)
SETS = [rng.normal(k / 10, size=(rng.integers(10, 40), 2)) for k in range(23)]
WEIGHTS = [rng.uniform(0.5, 2, len(points)) for points in SETS]


@pytest.mark.parametrize("options", [{"mass": 3}, {"penalty": 1}, {"fraction": 0.5, "gamma": 0.1}])
def test_each_entry_is_the_cost_of_a_solve(options):
    sets, weights = SETS[:5], WEIGHTS[:5]
    expected = np.array(
        [
            [
                partial_ot.solve(x, y, source_weights=r, target_weights=c, **options).cost
                for y, c in zip(sets, weights, strict=True)
            ]
            for x, r in zip(sets, weights, strict=True)
        ]
    )
    square = partial_ot.pairwise(sets, source_weights=weights, **options)
    np.testing.assert_allclose(square, expected, rtol=1e-5)
    np.testing.assert_array_equal(square, square.T)
    sides = {"source_weights": weights[:2], "target_weights": weights}
    np.testing.assert_array_equal(
        partial_ot.pairwise(sets[:2], sets, **sides, **options), expected[:2]
    )


@pytest.mark.parametrize("options", [{}, {"fraction": 0.77}, {"penalty": 1}])
def test_sets_of_one_size_give_the_costs_of_solves(options):
    sets = np.random.default_rng(1).normal(size=(3, 120, 3))
    expected = [[partial_ot.solve(x, y, **options).cost for y in sets] for x in sets]
    np.testing.assert_allclose(partial_ot.pairwise(sets, **options), expected, rtol=1e-12)


def test_no_sets_give_an_empty_matrix():
    assert partial_ot.pairwise([]).shape == (0, 0)
    assert partial_ot.pairwise(SETS, []).shape == (len(SETS), 0)


def test_unfinished_pairs_are_counted():
    with pytest.warns(partial_ot.ConvergenceWarning, match="6 pairs"):
        partial_ot.pairwise(SETS[:2], SETS[2:5], method="sinkhorn", gamma=1e-3, max_iter=1)


@pytest.mark.parametrize(
    ("points", "weights", "words"),
    [
        ([[0, np.nan]], None, "not finite"),
        (np.empty((0, 2)), None, "empty"),
        ([[1, 2, 3]], None, "3 dimensions"),
        ([["a", "b"]], None, "real numbers"),
        ([[1, 2]], [1, 1], "2 weights for 1"),
        ([[1, 2]], [-1], "negative"),
        ([[1, 2]], [0.25], "total 0.25"),
    ],
)
def test_a_bad_set_is_named_before_any_work(points, weights, words):
    unusable_client = object()
    with pytest.raises(ValueError, match=rf"targets\[2\].*{words}"):
        partial_ot.pairwise(
            SETS,
            [*SETS[:2], points],
            target_weights=[None, None, weights],
            mass=0.5,
            client=unusable_client,
        )


@pytest.fixture(scope="module")
def client():
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **settings) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.mark.parametrize("targets", [None, SETS[:7], []])
def test_a_cluster_gives_the_local_numbers(client, targets, monkeypatch):
    scattered, scatter = [], client.scatter

    def counting_scatter(groups, **keywords):
        scattered.extend(name for group in groups for name, _, _ in group)
        return scatter(groups, **keywords)

    monkeypatch.setattr(client, "scatter", counting_scatter)
    problem = {"source_weights": WEIGHTS, "fraction": 0.7}
    found = partial_ot.pairwise(SETS, targets, **problem, client=client)
    np.testing.assert_array_equal(found, partial_ot.pairwise(SETS, targets, **problem))
    assert len(scattered) == len(set(scattered))


def test_a_cluster_with_no_worker_yet_is_given_work():
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=0, **settings) as cluster, Client(cluster) as client:
        cluster.adapt(minimum=0, maximum=1, interval="100ms")
        found = partial_ot.pairwise(SETS[:6], client=client)
    np.testing.assert_array_equal(found, partial_ot.pairwise(SETS[:6]))


def test_a_worker_lost_midway_changes_nothing(client, tmp_path):
    marker = tmp_path / "a worker died"

    class DieOnce(WorkerPlugin):
        """Ends the first worker to finish two blocks, without a farewell."""

        finished = 0

        def transition(self, key, start, finish, **keywords):
            self.finished += (start, finish) == ("executing", "memory")
            if self.finished == 2:
                with contextlib.suppress(FileExistsError):
                    marker.touch(exist_ok=False)
                    os._exit(1)

    client.register_plugin(DieOnce())
    found = partial_ot.pairwise(SETS, fraction=0.7, client=client)
    assert marker.exists()
    np.testing.assert_array_equal(found, partial_ot.pairwise(SETS, fraction=0.7))
