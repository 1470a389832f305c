import numpy as np
import pytest

from nobinxi.numerics.hankel import WAVENUMBERS, hankel


@pytest.mark.parametrize("order", [0, 1, 4])
@pytest.mark.parametrize("count", [50, 1001])
def test_a_gaussian_transforms_into_a_gaussian(order, count):
    width = 40
    spectrum = (WAVENUMBERS**order * np.exp(-((WAVENUMBERS * width) ** 2) / 2))[:, None]
    for r in (np.linspace(1, 150, count), np.linspace(25, 100, count)):
        xi = r**order * np.exp(-((r / width) ** 2) / 2) / (2 * np.pi) ** 1.5
        xi /= width ** (2 * order + 3)
        for slope, expected in [(False, xi), (True, (order / r - r / width**2) * xi)]:
            found = hankel(spectrum, order, r, slope=slope)[:, 0]
            assert abs(found - expected).max() < 1e-9 * abs(expected).max()
