"""`compat` on tensors, against the installed POT."""

import numpy as np
import pytest
import torch
from ot import dist, partial

from partial_ot import compat

EXACT = [
    ("partial_wasserstein", {"m": 0.5}, "partial_w_dist"),
    ("partial_wasserstein2", {"m": 0.5}, "partial_w_dist"),
    ("partial_wasserstein2", {}, "cost"),
    ("partial_wasserstein_lagrange", {"reg_m": 0.1}, "cost"),
]


def problem(seed=0, dtype=torch.float64):
    rng = np.random.default_rng(seed)
    a, b = 0.9 * rng.dirichlet(np.full(6, 4)), 0.8 * rng.dirichlet(np.full(8, 4))
    arrays = a, b, dist(rng.random((6, 2)), rng.random((8, 2)))
    return [torch.tensor(array, dtype=dtype, requires_grad=True) for array in arrays]


@pytest.mark.filterwarnings("ignore:Converting a tensor")
@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
@pytest.mark.parametrize(("name", "keywords", "key"), EXACT)
def test_an_exact_cost_has_a_gradient_in_the_costs_alone(name, keywords, key, dtype):
    results = []
    for module in (compat, partial):
        a, b, costs = problem(dtype=dtype)
        result, log = getattr(module, name)(a, b, costs, log=True, **keywords)
        (3 * log[key]).backward()
        assert a.grad is None and b.grad is None
        results.append((result, result.requires_grad, log[key], log["u"], log["v"], costs.grad))
    torch.testing.assert_close(*results)


def test_a_forbidden_pair_has_no_gradient():
    costs = torch.tensor([[torch.inf, 1], [2, 5]], requires_grad=True)
    value = compat.partial_wasserstein2([], [], costs, 0.75)
    value.backward()
    assert value.item() == 1 and costs.grad.tolist() == [[0, 0.5], [0.25, 0]]


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16])
def test_narrow_types_come_back(dtype):
    a, b, costs = problem(dtype=dtype)
    value, log = compat.partial_wasserstein2(a, b, costs, 0.5, log=True)
    value.backward()
    assert value.dtype == dtype
    torch.testing.assert_close(costs.grad, log["T"])


@pytest.mark.parametrize("wrap", [torch.tensor, np.array, np.float32, lambda x: np.array([x])])
@pytest.mark.parametrize(
    "name", ["partial_wasserstein", "partial_wasserstein_lagrange", "entropic_partial_wasserstein"]
)
def test_a_number_may_come_in_an_array_or_a_tensor(name, wrap):
    arrays = [tensor.detach() for tensor in problem()]
    ours = getattr(compat, name)(*arrays, wrap(0.25), numItermax=wrap(2000))
    torch.testing.assert_close(ours, getattr(compat, name)(*arrays, 0.25))


@pytest.mark.parametrize("method", ["sinkhorn", "sinkhorn_log"])
@pytest.mark.parametrize(("mass", "steps"), [(0.5, 150), (None, 150), (0.5, 0)])
def test_gradients_through_the_entropic_plan_are_pots(method, mass, steps):
    cotangent = torch.tensor(np.random.default_rng(1).normal(size=(6, 8)))
    results = []
    for module in (compat, partial):
        reg = torch.tensor(0.3, dtype=torch.float64, requires_grad=True)
        m = mass and torch.tensor(mass, dtype=torch.float64, requires_grad=True)
        inputs = [*problem(), reg, *([m] if mass else [])]
        plan, log = module.entropic_partial_wasserstein(
            *inputs, method=method, numItermax=steps, log=True
        )
        value = (plan * cotangent).sum() + log["partial_w_dist"]
        results.append((plan, value, torch.autograd.grad(value, inputs, materialize_grads=True)))
    torch.testing.assert_close(*results, atol=1e-6, rtol=1e-6)


def test_default_weights_go_with_a_tensor_of_costs():
    def plan(costs):
        return compat.entropic_partial_wasserstein([], torch.zeros(0), costs, 0.2, 0.7)

    assert torch.autograd.gradcheck(plan, problem()[2])
