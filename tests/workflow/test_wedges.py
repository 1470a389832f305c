"""The footprints that the errors of a survey are tested in."""

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from survey.redshift_bins_table import cells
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


def test_the_row_of_a_redshift_bin():
    def fit(alpha, error, significance):
        own = {"alpha": alpha, "error": error, "significance": significance}
        return own | {"alpha_ap": 1.2, "alpha_ap_error": 0.1}

    whole = [fit(1.02, 0.02, 3), fit(0.98, 0.02, 4), fit(1.06, 0.06, 1)]
    row = cells([(one, one | {"error": one["error"] * 1.1}) for one in whole])
    values = [float(cell.split()[0]) for cell in row]
    assert values == pytest.approx([2, 1.02, 1, 1, 2, 0.0333, 0.0367, 10])
