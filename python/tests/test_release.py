"""What release 0.1.0 promised: its names and arguments remain, and its pickles open whole."""

import dataclasses
import inspect
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import partial_ot

FIXTURES = Path(__file__).parent / "fixtures" / "0.1.0"
RESULTS, INTERFACE = (
    json.loads((FIXTURES / f"{name}.json").read_text()) for name in ("results", "interface")
)


def assert_holds(value, recorded):
    if callable(value):
        value = value()
    if hasattr(value, "toarray"):
        value = value.toarray()
    if isinstance(recorded, dict):
        for name, part in recorded.items():
            assert_holds(getattr(value, name), part)
    elif isinstance(value, np.ndarray) and value.dtype.kind == "f":
        np.testing.assert_allclose(value, recorded, rtol=1e-12, atol=0, strict=True)
    else:
        assert (value.tolist() if isinstance(value, np.ndarray) else value) == recorded


@pytest.mark.parametrize("protocol", [2, 4, 5])
@pytest.mark.parametrize("name", RESULTS)
def test_a_pickled_result_opens_whole(name, protocol):
    result = pickle.loads((FIXTURES / f"protocol{protocol}.pickle").read_bytes())[name]
    for value in (result, pickle.loads(pickle.dumps(result))):
        assert_holds(value, RESULTS[name])
        # Fields that came later must have a value too.
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else []
        assert [field.name for field in fields if not hasattr(value, field.name)] == []
        assert type(value).__name__ in repr(value)


def assert_offers(value, recorded):
    for name, member in recorded.get("members", {}).items():
        assert name in getattr(value, "__all__", [name])
        assert_offers(getattr(value, name), member)
    if "fields" in recorded:
        assert set(recorded["fields"]) <= set(inspect.get_annotations(value))
    if "parameters" in recorded:
        then = {name: (kind, default) for name, kind, default in recorded["parameters"]}
        now = inspect.signature(value).parameters
        assert {name: (now[name].kind.name, repr(now[name].default)) for name in then} == then
        by_position = [name for name in then if then[name][0] == "POSITIONAL_OR_KEYWORD"]
        assert list(now)[: len(by_position)] == by_position
        added = [now[name] for name in now if name not in then]
        assert all(p.default is not p.empty or p.kind is p.VAR_KEYWORD for p in added)


def test_every_name_and_argument_remains():
    assert_offers(partial_ot, INTERFACE)


def test_results_still_unpack():
    for name in ("Duals", "BarycentricMap"):
        assert list(getattr(partial_ot, name)._fields) == INTERFACE["members"][name]["fields"]


def test_every_solver_option_is_still_taken():
    options = {"method": "tuned-sinkhorn", "gamma": None, "tol": 1e-3, "max_iter": 10**5}
    options |= {"epsilon": 0.5, "exponent": 2, "slack_entropy": True}
    options |= {"max_memory": 2**20, "threads": 1}
    assert list(options) == INTERFACE["members"]["SolverOptions"]["fields"]
    assert partial_ot.solve([0, 1], [2, 4], **options).method == "tuned-sinkhorn"
