"""The footprints that the errors of a survey are tested in."""

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from survey.wedges import wedges


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("name", ["wide", "stripe"])
def test_a_wedge_keeps_clear_of_its_own_periodic_images(name, large):
    wedge = wedges(1.0, 1e5, large=large)[name]
    points = wedge.randoms(1, np.random.default_rng(0)).positions.copy()
    in_box = Rotation.from_euler("x", -wedge.tilt, degrees=True).apply(points)
    one, two = KDTree(in_box % 1, boxsize=1).query_pairs(0.04, output_type="ndarray").T
    assert len(one) > len(points)
    assert np.linalg.norm(points[one] - points[two], axis=1).max() < 0.0401
