import pickle

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from partial_ot import ConvergenceWarning, register

CLOUD = np.random.default_rng(0).random((60, 3)) * [3, 2, 1]
POSE = np.eye(4)
POSE[:3, :3] = Rotation.from_rotvec(np.radians(130) * np.array([0.6, 0, 0.8])).as_matrix()
POSE[:3, 3] = [500_000, 5_400_000, 100]
MOVED = CLOUD @ POSE[:3, :3].T + POSE[:3, 3]


@pytest.mark.parametrize("init", [None, POSE.round(4)])
def test_a_known_pose_is_found(init):
    found = pickle.loads(pickle.dumps(register(CLOUD, MOVED[:14:-1], init=init)))
    assert (found.status, found.doubt) == ("aligned", None)
    assert (found.degrees, found.overlap) == pytest.approx((130, 0.75))
    assert found.rmse < 1e-6
    np.testing.assert_allclose(found.transform, POSE, rtol=0, atol=1e-6)
    np.testing.assert_allclose(found.moved, MOVED, rtol=0, atol=1e-6)


def test_points_in_the_plane_with_a_stated_overlap():
    source = [(0, 0), (4, 0), (0, 1), (-7, 5)]
    target = [(0.1, 0.2), (4.1, 0.2), (0.1, 1.2), (15, -9)]
    found = register(source, target, overlap=0.75)
    np.testing.assert_allclose(found.transform, [[1, 0, 0.1], [0, 1, 0.2], [0, 0, 1]], atol=1e-9)


def test_a_scan_lands_on_the_faces_of_a_mesh():
    corners = np.array([(0, 0, 0), (40, 0, 0), (5, 25, 0), (9, 6, 14)])
    faces = np.array([(0, 1, 3), (1, 2, 3), (0, 2, 3), (0, 1, 2)])
    shares = np.random.default_rng(0).dirichlet([1, 1, 1], 500)
    scan = np.vstack([shares @ corners[face] for face in faces[:3]])
    found = register(scan @ POSE[:3, :3].T + POSE[:3, 3], corners, target_faces=faces)
    assert (found.status, found.overlap) == ("aligned", 1)
    np.testing.assert_allclose(found.moved, scan, rtol=0, atol=1e-3)


def test_another_scale_is_named():
    with pytest.warns(ConvergenceWarning, match="scaled by 1.030"):
        found = register(CLOUD / 1.03, MOVED)
    assert (found.status, found.scale) == ("unreliable", pytest.approx(1.03))


def test_unrelated_clouds_warn():
    with pytest.warns(ConvergenceWarning, match="only a guess") as caught:
        found = register(CLOUD, np.random.default_rng(1).normal(size=(50, 3)))
    assert found.status == "unreliable" and found.doubt
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"source": CLOUD[:, :2]}, "2.*3"),
        ({"source": CLOUD[:0]}, "source"),
        ({"target": np.vstack([CLOUD, [0, np.nan, 0]])}, "NaN in row 60"),
        ({"overlap": 0}, "overlap"),
        ({"init": POSE.T}, "init.*transposed"),
        ({"init": np.eye(3)}, "2-D"),
        ({"source_faces": [(0, 1, 60)]}, "source has 60 points"),
        ({"target_faces": [(0, 1, -1)]}, "target_faces.*row numbers"),
        ({"target_faces": [(0, 1, 2, 3)]}, "three corners"),
    ],
)
def test_bad_input_is_a_value_error(arguments, words):
    with pytest.raises(ValueError, match=words):
        register(**{"source": CLOUD, "target": MOVED, **arguments})
