import pickle

import numpy as np
import pandas as pd
import pytest

from partial_ot import ConvergenceWarning, adapt

rng = np.random.default_rng(0)
CLASSES = np.repeat([2, 0, 1], 20)
CENTRES = np.array([[0, 0], [9, 0], [0, 5]])
SOURCE = CENTRES[CLASSES] + rng.normal(0, 0.3, (60, 2))
TARGET = CENTRES[CLASSES] + rng.normal(0, 0.3, (60, 2)) + [6, 4]
NAMES = np.array(["ash", "birch", "çedar"])[CLASSES]


@pytest.mark.parametrize(
    "labels",
    [CLASSES - 1, CLASSES > 0, NAMES, NAMES.tolist(), NAMES[:, None], pd.Categorical(NAMES)],
)
def test_labels_come_back_as_they_were_given(labels):
    result = pickle.loads(pickle.dumps(adapt(SOURCE, labels, TARGET)))
    expected = np.asarray(labels).ravel()
    assert result.status == "converged" and result.labels.dtype == expected.dtype
    np.testing.assert_array_equal(result.labels, expected)
    np.testing.assert_array_equal(result.classes[result.shares.argmax(1)], expected)
    np.testing.assert_array_equal(result.confidence, result.shares.max(1))
    assert result.mapped is None and result.transform is None


def test_a_row_that_receives_nothing_has_no_label():
    result = adapt(
        [0, 1, 10],
        ["A", "B", "B"],
        [0.4, 10.5, 70],
        target_weights=[2, 1, 1],
        target_fraction=0.75,
        method="exact",
    )
    np.testing.assert_allclose(result.shares, [[0.5, 0.5], [0, 1], [0, 0]], atol=1e-12)
    assert result.labels[1:].tolist() == ["B", None]


def test_a_class_without_weight_is_no_class():
    result = adapt(SOURCE, NAMES, TARGET[CLASSES > 0], source_weights=CLASSES > 0)
    assert result.classes.tolist() == ["birch", "çedar"]
    np.testing.assert_array_equal(result.labels, NAMES[CLASSES > 0])


def test_alignment_the_moved_source_and_columns_in_another_order():
    source, target = (pd.DataFrame(rows, columns=["u", "v"]) for rows in (SOURCE, TARGET))
    options = {"align": "rigid", "classifier": "svm", "map_source": True}
    result = adapt(source, NAMES, target[["v", "u"]], **options)
    np.testing.assert_array_equal(result.labels, NAMES)
    np.testing.assert_allclose(result.transform, [[1, 0, 6], [0, 1, 4], [0, 0, 1]], atol=0.3)
    assert result.mapped.matched.all()
    np.testing.assert_allclose(result.mapped.points, CENTRES[CLASSES] + [6, 4], atol=1.5)


def test_the_result_says_what_was_decided():
    kept = np.flatnonzero(CLASSES != 1)[:30]
    units = np.array([1000, 1])
    result = adapt(SOURCE * units, NAMES, (TARGET[kept] - [6, 4]) * units)
    np.testing.assert_array_equal(result.labels, NAMES[kept])
    np.testing.assert_allclose(result.class_shares, [1 / 3, 0, 2 / 3], atol=0.02)
    assert (result.units, result.drift, result.model) == ("standardized", "none", "logistic")
    assert adapt(SOURCE, NAMES, TARGET).drift == "per_column"
    assert adapt(SOURCE, NAMES, TARGET, raw=True).units == "as_given"


def test_row_numbers_are_no_feature_unless_listed():
    source = pd.DataFrame({"x": [0.0, 1, 10, 11], "sample_id": [100, 200, 300, 400]})
    target = pd.DataFrame({"sample_id": [500, 600, 700, 800], "x": [11.0, 10, 1, 0]})
    with pytest.warns(UserWarning, match="sample_id"):
        result = adapt(source, list("aabb"), target, map_source=True)
    assert result.labels.tolist() == list("bbaa")
    np.testing.assert_allclose(result.mapped.points, source)
    forced = adapt(source, list("aabb"), target, columns=["sample_id", "x"])
    assert forced.labels.tolist() == list("aabb")
    with pytest.raises(ValueError, match="no column 'y'"):
        adapt(source, list("aabb"), target, columns=["y"])


@pytest.mark.parametrize("labels", [["1", "1", "NA", "2", "2"], [1, 1, "NA", 2, 2]])
def test_na_is_no_class_among_numbers_and_draws_a_warning_among_words(labels):
    with pytest.warns(UserWarning, match="no label: 1 of 5"):
        result = adapt([0, 1, 5, 10, 11], labels, [0, 1, 10, 11])
    assert result.labels.tolist() == labels[:2] + labels[3:] and len(result.classes) == 2
    with pytest.warns(UserWarning, match="'NA' counts as a class"):
        assert adapt([0, 5], ["EU", "NA"], [5, 0]).labels.tolist() == ["NA", "EU"]


def test_labels_and_weights_pair_with_the_rows_by_name():
    source = pd.DataFrame({"x": [0.0, 5, 10]}, index=["p", "q", "r"])
    labels = pd.Series({"r": "high", "p": "low", "q": "middle"})
    weights = pd.Series({"q": 0, "r": 1, "p": 1})
    result = adapt(source, labels, [1, 9], source_weights=weights)
    assert result.labels.tolist() == ["low", "high"]


def test_the_iteration_limit_warns():
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        result = adapt(SOURCE, NAMES, TARGET, method="sinkhorn", gamma=0.01, max_iter=1)
    assert result.status == "iteration_limit"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"labels": NAMES[1:]}, "59 labels for 60"),
        ({"labels": "species"}, "one for each row"),
        ({"labels": np.eye(3)[CLASSES]}, "one for each row"),
        *[({"labels": [*NAMES[1:], gap]}, r"labels\[59\]") for gap in (None, np.nan, pd.NA)],
        ({"labels": [*NAMES[1:], 1]}, "all numbers or all text"),
        ({"target": TARGET[:, :1]}, "2 features"),
        ({"source_fraction": 0}, "source fraction"),
        ({"target_weights": [1, 2]}, "weights"),
        ({"classifier": "tree"}, "vote or svm"),
    ],
)
def test_bad_input_is_a_value_error(arguments, words):
    with pytest.raises(ValueError, match=words):
        adapt(**{"source": SOURCE, "labels": NAMES, "target": TARGET, **arguments})
