"""`partial_ot.torch.loss`: its value against `solve`, and its gradients against differences."""

import subprocess
import sys

import numpy as np
import pytest
import torch
from scipy.sparse import coo_array
from torch.autograd import gradcheck, gradgradcheck

from partial_ot import ConvergenceWarning, solve
from partial_ot.torch import loss

METRICS = ["sqeuclidean", "euclidean", "cityblock", "cosine"]
METHODS = {"exact": {}, "entropic": {"gamma": 0.2}, "pot": {"gamma": 0.2, "slack_entropy": False}}
AMOUNTS = {
    "all": {},
    "mass": {"mass": 1.3},
    "fraction": {"fraction": 0.7},
    "penalty": {"penalty": 1.1},
    "penalties": {"source_penalty": [0.3, 1.2, 0.6, 0.1], "target_penalty": 0.45},
}
each_metric = pytest.mark.parametrize("metric", METRICS)
each_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
each_amount = pytest.mark.parametrize("amount", AMOUNTS.values(), ids=AMOUNTS)


def points(seed=0, batch=(), n=4, m=5, d=3):
    rng = np.random.default_rng(seed)
    return {
        "source": rng.normal(0, 0.5, (*batch, n, d)),
        "target": rng.normal(0, 0.5, (*batch, m, d)),
        "source_weights": rng.uniform(0.4, 1, (*batch, n)),
        "target_weights": rng.uniform(0.4, 1, (*batch, m)),
    }


def matrix(seed=0, batch=()):
    """With a negative cost and a forbidden pair."""
    arrays = points(seed, batch)
    cost = np.random.default_rng(seed + 1).uniform(0, 2, (*batch, 4, 5))
    cost[..., 0, 1], cost[..., 2, 3] = -0.3, np.inf
    return {"cost": cost} | {name: arrays[name] for name in ("source_weights", "target_weights")}


def leaves(arrays, dtype=torch.float64):
    return {name: torch.tensor(it, dtype=dtype, requires_grad=True) for name, it in arrays.items()}


def check(arrays, checker=gradcheck, along_one_direction=False, **options):
    """The gradients in all the arrays and numbers, and in gamma."""
    if "gamma" in options:
        arrays = arrays | {"gamma": options.pop("gamma")}

    def value(*tensors):
        return loss(**dict(zip(arrays, tensors, strict=True)), **options)

    assert checker(value, list(leaves(arrays).values()), fast_mode=along_one_direction)


def gradients(arrays, **options):
    tensors = leaves(arrays)
    value = loss(**tensors, **options)
    value.sum().backward()
    return value.detach(), {name: tensor.grad for name, tensor in tensors.items()}


@each_metric
@each_method
@each_amount
def test_points(metric, method, amount):
    arrays = points() | amount
    value = loss(**leaves(arrays), metric=metric, **method)
    assert value.shape == () and value == solve(**arrays, metric=metric, **method).objective
    check(arrays, along_one_direction=metric != "sqeuclidean", metric=metric, **method)


@each_method
@each_amount
def test_costs(method, amount):
    check(matrix() | amount, **method)


@each_method
@pytest.mark.parametrize("amount", ["fraction", "penalty", "penalties"])
@pytest.mark.parametrize("problem", [points, matrix])
def test_the_largest_cost_has_a_gradient_when_it_is_the_unit(method, amount, problem):
    arrays, options = problem() | AMOUNTS[amount], {"normalize": True, **method}
    assert loss(**arrays, **options).item() == pytest.approx(solve(**arrays, **options).objective)
    check(arrays, **options)


@each_method
@pytest.mark.parametrize("fraction", [0.6, 1])
def test_weights_that_are_scaled_to_equal_totals(method, fraction):
    tensors = leaves(points())

    def value(x, y, r, c):
        weights = {"source_weights": r.softmax(0), "target_weights": c.softmax(0)}
        return loss(x, y, **weights, fraction=fraction, **method)

    assert gradcheck(value, list(tensors.values()))


@pytest.mark.parametrize("fraction", [0.6, 1])
def test_equal_totals_give_the_mean_of_the_two_one_sided_derivatives(fraction):
    arrays = points()
    for name in ("source_weights", "target_weights"):
        arrays[name] /= arrays[name].sum()
    check(arrays, fraction=fraction)


def test_the_default_gamma_follows_the_costs():
    cost = np.array([[0, 1e-3, 1], [2e-3, 1.5e-3, 0.5]])
    check({"cost": cost}, method="newton", fraction=0.7, tol=1e-12)


@pytest.mark.parametrize("method", ["sinkhorn", "aspot-restart"])
def test_the_papers_methods(method):
    _, expected = gradients(points(), fraction=0.7, gamma=0.2)
    _, found = gradients(points(), fraction=0.7, gamma=0.2, method=method)
    torch.testing.assert_close(found, expected, atol=1e-5, rtol=1e-5)


@each_method
def test_points_that_must_be_served(method):
    check(points() | {"target_penalty": 0.2}, source_penalty=[np.inf, 0.1, np.inf, 0.3], **method)


@each_method
@pytest.mark.parametrize("forbids", [False, True])
def test_as_much_as_is_allowed(forbids, method):
    arrays = matrix()
    if forbids:
        arrays["cost"][:3, 1:] = np.inf
    check(arrays, penalty=np.inf, **method)


@each_metric
@each_method
def test_coincident_points(metric, method):
    cloud = points()["source"][[0, 0, 1, 2]]
    _, found = gradients({"source": cloud, "target": cloud}, metric=metric, **method)
    assert all(gradient.isfinite().all() for gradient in found.values())
    assert method or not found["source"].any()


@pytest.mark.parametrize("metric", ["sqeuclidean", "cosine"])
def test_many_dimensions_far_from_the_origin(metric):
    near = points(d=40)
    far = near | {side: near[side] + 1e7 * (metric != "cosine") for side in ("source", "target")}
    check(near, along_one_direction=True, metric=metric, gamma=1)
    torch.testing.assert_close(
        *(gradients(it, metric=metric, gamma=1) for it in (near, far)), atol=1e-6, rtol=0
    )


@each_method
@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16, torch.float32])
def test_gradients_have_their_inputs_type(dtype, method):
    narrow = leaves(points() | {"fraction": 0.7}, dtype)
    value = loss(**narrow, **method)
    value.backward()
    wide, expected = gradients({name: it.tolist() for name, it in narrow.items()}, **method)
    torch.testing.assert_close(value, wide.to(dtype))
    for name, tensor in narrow.items():
        torch.testing.assert_close(tensor.grad, expected[name].to(dtype))


def test_the_type_of_the_result():
    x = torch.ones(2, 2)
    assert loss(x, x.half(), fraction=torch.tensor(0.5, dtype=torch.float64)).dtype == torch.float32
    assert loss(x.long(), [[0, 1]]).dtype == torch.float32
    assert loss([0, 1], [3]).dtype == torch.float64
    with torch.autocast("cpu"):
        assert loss(x.bfloat16(), x.bfloat16()).dtype == torch.float32


@each_method
@pytest.mark.parametrize("problem", [points, matrix])
def test_a_batch_gives_each_problems_value_and_gradient(method, problem):
    arrays = problem(batch=(2, 3)) | {"fraction": np.linspace(0.3, 0.9, 6).reshape(2, 3)}
    values, found = gradients(arrays, **method)
    for place in np.ndindex(2, 3):
        own = gradients({name: array[place] for name, array in arrays.items()}, **method)
        torch.testing.assert_close((values[place], {k: it[place] for k, it in found.items()}), own)


def test_arguments_broadcast():
    arrays = points(batch=(4,)) | {
        "target": points()["target"],
        "source_weights": [0.5, 0.7, 0.6, 0.9],
    }
    check(arrays | {"source_penalty": [[0.3], [0.5], [0.9], [2]], "target_penalty": 0.2})
    check(points() | {"fraction": [[0.4], [0.8]]}, gamma=[0.2, 0.5])


def test_an_empty_batch_and_an_empty_side():
    values, found = gradients(points(batch=(0,)))
    assert values.shape == (0,) and found["source"].shape == (0, 4, 3)
    arrays = points(m=0) | {"source_penalty": 2}
    value, found = gradients(arrays)
    assert value == pytest.approx(2 * arrays["source_weights"].sum())
    assert found["source_weights"].tolist() == [2] * 4 and not found["source"].any()


def padded(arrays, filler):
    """With a last source of weight 0."""
    result = dict(arrays)
    for name in arrays.keys() & {"source", "cost", "source_penalty", "source_weights"}:
        row = np.full_like(np.asarray(arrays[name])[:1], 0 if name == "source_weights" else filler)
        result[name] = np.concatenate([arrays[name], row])
    return result


@each_method
@pytest.mark.parametrize("filler", [0, 50, np.nan, -np.inf, 1e300])
@pytest.mark.parametrize(
    ("arrays", "options"),
    [
        (points(), {"metric": "cosine"}),
        (points() | AMOUNTS["penalties"], {}),
        (points(), {"fraction": 0.7, "normalize": True}),
        (matrix(), {"fraction": 0.7}),
    ],
)
def test_padding_changes_nothing(arrays, options, filler, method):
    value, expected = gradients(arrays, **options, **method)
    padded_value, found = gradients(padded(arrays, filler), **options, **method)
    torch.testing.assert_close(padded_value, value)
    for name, gradient in found.items():
        assert gradient.isfinite().all()
        if gradient.shape != expected[name].shape:
            assert name == "source_weights" or not gradient[-1].any()
            gradient = gradient[:-1]
        torch.testing.assert_close(gradient, expected[name])


@each_method
@each_amount
@pytest.mark.parametrize("side", ["source", "target"])
@pytest.mark.parametrize("place", [0.1, 3])
def test_a_zero_weight_has_the_derivative_of_growing(method, amount, side, place):
    arrays, name, step = points(1) | amount, f"{side}_weights", 1e-6
    if method is METHODS["pot"]:  # far away, a point would want less mass than the step
        place = min(place, 0.5)
    arrays[side][1], arrays[name][1] = place, 0
    options = method | ({"tol": 1e-13} if method else {})
    value, found = gradients(arrays, **options)
    arrays[name][1] = step
    slope = (solve(**arrays, **options).objective - value.item()) / step
    assert found[name][1].item() == pytest.approx(slope, rel=1e-3, abs=1e-4)


@each_method
def test_a_side_that_is_all_padding_costs_nothing(method):
    arrays = points(batch=(2,))
    arrays["target_weights"][0] = 0
    values, found = gradients(arrays, fraction=0.7, **method)
    assert values[0] == 0 < values[1] and not found["source"][0].any()


@pytest.mark.parametrize("batch", [(), (2,), (3, 1)])
@pytest.mark.filterwarnings("ignore:Sparse")
def test_a_sparse_tensor_lists_the_allowed_pairs(batch):
    arrays = matrix(batch=batch) | {"fraction": [0.5, 0.7]}
    arrays["cost"][..., 1, 1], arrays["source_weights"][..., 3] = 0, 0
    expected, dense = gradients(arrays)
    tensors = leaves(arrays)
    allowed = tensors["cost"].isfinite()
    indices, costs = allowed.nonzero().T, tensors["cost"][allowed]
    values = loss(**tensors | {"cost": torch.sparse_coo_tensor(indices, costs)})
    values.sum().backward()
    torch.testing.assert_close(
        (values, {k: it.grad for k, it in tensors.items()}), (expected, dense)
    )


def test_a_scipy_array_lists_the_allowed_pairs():
    pairs = coo_array(([0.0, 2, 5], ([0, 0, 1], [0, 1, 0])))
    check({"source_weights": [0.7, 0.4], "target_weights": [0.6, 0.9]}, cost=pairs, fraction=0.9)


def test_pictures():
    a, b = np.random.default_rng(0).uniform(0.1, 1, (2, 2, 2, 3))
    expected = [solve(*pair, grid=True, fraction=0.9).cost for pair in zip(a, b, strict=True)]
    assert loss(a, b, grid=True, fraction=0.9).tolist() == pytest.approx(expected)
    check({"source": a, "target": b}, grid=True, fraction=0.9)


def test_a_start_changes_no_gradient():
    earlier = solve(**points(1), fraction=0.7)
    cold = gradients(points(), fraction=0.7)
    torch.testing.assert_close(gradients(points(), fraction=0.7, start=earlier), cold)


def test_second_derivatives_are_right_or_refused():
    arrays = points()
    weights = {name: arrays.pop(name) for name in ("source_weights", "target_weights")}
    check(arrays, gradgradcheck, metric="euclidean", fraction=0.7, **weights)
    for tensors, options in [(leaves(arrays), {"gamma": 0.2}), (leaves(points()), {})]:
        x = tensors["source"]
        (slope,) = torch.autograd.grad(loss(**tensors, **options), x, create_graph=True)
        with pytest.raises(RuntimeError, match="second derivatives"):
            slope.square().sum().backward()


@each_method
def test_the_default_device_is_not_used(method):
    tensors = leaves(padded(points(), np.nan))
    with torch.device("meta"):
        value = loss(**tensors, fraction=0.7, **method)
        value.backward()
    assert value.item() == pytest.approx(solve(**points(), fraction=0.7, **method).objective)


def test_an_unfinished_solve_warns():
    with pytest.warns(ConvergenceWarning):
        loss(**points(), gamma=1e-3, max_iter=1)


X = torch.ones(3, 4, 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"source": X}, "two sets of points"),
        ({"cost": X, "metric": "cosine"}, "for points"),
        ({"cost": X[0, 0]}, "2 dimensions or more"),
        ({"source": X, "target": X[:2]}, r"source has \(3,\), target has \(2,\)"),
        ({"source": X, "target": X[..., :1]}, "2 coordinates and the targets 1"),
        ({"source": list(X), "target": X}, "stack them"),
        ({"source": X.to_sparse(), "target": X}, "source is sparse"),
        ({"cost": X * 1j}, "real numbers"),
        ({"cost": X, "source_weights": [1, 1]}, "each of 4 points"),
        ({"cost": X, "mass": [0.5, 0.5, 2]}, "problem 2"),
        ({"cost": X, "mass": [0.5, 2, 0.5], "gamma": [1, 2, 3]}, "problem 1"),
        ({"source": X * torch.nan, "target": X, "normalize": True}, "problem 0.*NaN"),
        ({"cost": X, "mass": 0.5, "fraction": 0.5}, "only one"),
        ({"cost": coo_array(([1, 2], ([0, 0], [0, 0])))}, "twice"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        loss(**arguments)


LARGE = """
import resource, sys
import partial_ot
assert "torch" not in sys.modules
import torch
from partial_ot.torch import loss

torch.manual_seed(0)
x, y = (torch.randn(60_000, 3, requires_grad=True) for _ in range(2))
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
value = loss(x, y, fraction=0.2)
value.backward()
assert resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before < 1 << 20  # in KiB
# Euler's identity for a function of degree 2.
assert torch.isclose((x * x.grad).sum() + (y * y.grad).sum(), 2 * value, rtol=1e-2, atol=0)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory in Linux's unit")
def test_torch_is_imported_on_demand_and_large_clouds_need_no_matrix():
    subprocess.run([sys.executable, "-c", LARGE], check=True, timeout=300)


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_data_loaders_worker_gives_the_same_values():
    def values(seeds):
        return loss(**points(seeds[0], batch=(3,), n=300, m=300), fraction=0.5)

    expected = [values([seed]) for seed in range(2)]
    options = {"num_workers": 1, "multiprocessing_context": "fork", "timeout": 120}
    found = torch.utils.data.DataLoader(range(2), collate_fn=values, **options)
    torch.testing.assert_close(list(found), expected)
