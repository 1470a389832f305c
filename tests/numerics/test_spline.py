import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from nobinxi.numerics.spline import cubic_spline


@pytest.mark.parametrize("knots", [2, 3, 4, 5, 400])
def test_it_is_scipys_curve(rng, knots):
    x, y = np.cumsum(rng.uniform(0.01, 1, knots)), rng.normal(size=knots)
    at = rng.uniform(x[0] - 0.1, x[-1] + 0.1, (30, 20))
    np.testing.assert_allclose(
        cubic_spline(x, y)(at), CubicSpline(x, y)(at), rtol=1e-11, atol=1e-11
    )
