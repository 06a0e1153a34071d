"""`compat`'s Gromov-Wasserstein functions against the installed POT, on seeded problems."""

import numpy as np
import ot
import pytest
import torch

from partial_ot import compat

PLAIN, FUSED = "partial_gromov_wasserstein", "partial_fused_gromov_wasserstein"


def problem(name, seed, skew=0.0):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(12, 30, size=2)
    C1, C2 = (ot.dist(rng.normal(size=size), metric="euclidean") for size in ((n, 2), (m, 3)))
    C1, C2 = (C + 0.1 + skew * rng.random(C.shape) for C in (C1, C2))
    weights = rng.dirichlet(np.full(n, 4)), 0.9 * rng.dirichlet(np.full(m, 4))
    return [rng.random((n, m))] * name.startswith(FUSED) + [C1, C2, *weights]


def both(name, *arguments, **keywords):
    return [getattr(module, name)(*arguments, **keywords) for module in (compat, ot.gromov)]


@pytest.mark.parametrize("name", [PLAIN, FUSED])
@pytest.mark.parametrize("loss", ["square_loss", "kl_loss"])
@pytest.mark.parametrize("seed", range(4))
def test_plans_and_logs_are_pots(name, loss, seed):
    arguments = problem(name, seed, skew=0.3 * (seed % 2))
    p, q = arguments[-2:]
    start = np.outer(p, q**2) * 0.6 / (q @ q) if seed == 3 and max(q) * 0.6 < q @ q else None
    (plan, log), (theirs, their_log) = both(name, *arguments, 0.6, loss, G0=start, log=True)
    np.testing.assert_allclose(plan, theirs, atol=1e-9)
    assert (plan.sum(1) <= p).all() and (plan.sum(0) <= q).all()
    assert log.keys() == their_log.keys()
    for key in log.keys() - {"warning"}:
        np.testing.assert_allclose(log[key], their_log[key], atol=1e-8, err_msg=key)


@pytest.mark.parametrize("name", [PLAIN + "2", FUSED + "2"])
@pytest.mark.parametrize("loss", ["square_loss", "kl_loss"])
def test_losses_and_gradients_are_pots(name, loss):
    found = []
    for module in (compat, ot.gromov):
        *matrices, p, q = (torch.tensor(array) for array in problem(name, 5))
        alpha = {"alpha": torch.tensor(0.4, dtype=torch.float64)} if "fused" in name else {}
        inputs = [tensor.requires_grad_() for tensor in (*matrices, *alpha.values())]
        value, log = getattr(module, name)(*matrices, p, q, 0.7, loss, log=True, **alpha)
        parts = [log[key] for key in sorted(log.keys() & {"T", "lin_loss", "quad_loss"})]
        found.append([value, *parts, *torch.autograd.grad(3 * value, inputs)])
    torch.testing.assert_close(*found)


def test_all_the_mass_gives_the_balanced_plan():
    C1, C2, _, _ = problem(PLAIN, 6)
    plan = compat.partial_gromov_wasserstein(C1, C2, m=1, an_unknown_keyword=1)
    np.testing.assert_allclose(plan, ot.gromov.gromov_wasserstein(C1, C2), atol=1e-12)


def test_results_have_the_type_of_the_first_matrix():
    C1, C2, p, q = problem(PLAIN, 7)
    assert compat.partial_gromov_wasserstein(C1.astype("f"), C2, p, q).dtype == np.float32
    for integers in (C1.astype(int), torch.tensor(C1).long()):
        with pytest.warns(UserWarning, match="integers"):
            assert compat.partial_gromov_wasserstein(integers, C2, p, q).dtype == integers.dtype


def test_bad_input_raises_what_pot_raises():
    C1, C2, p, q = problem(PLAIN, 8)
    for keywords in ({"m": 2}, {"m": -1}, {"loss_fun": "other"}):
        with pytest.raises(ValueError):
            compat.partial_gromov_wasserstein(C1, C2, p, q, **keywords)
    with pytest.raises(AssertionError):
        compat.partial_gromov_wasserstein(C1, C2, p, q, G0=2 * np.outer(p, q))
