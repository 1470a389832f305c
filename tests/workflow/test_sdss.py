"""SDSS DR7, from its files to its distance."""

import re

import numpy as np
import pytest

from project import Project
from published.sdss_catalog import pixel_centres


def test_healpix_pixels_are_where_gorski_puts_them():
    ra, dec = pixel_centres(np.array([0, 4, 11]), 1)
    assert ra.tolist() == [45, 0, 315]
    assert np.sin(np.radians(dec)) == pytest.approx([2 / 3, 0, -2 / 3])
    ra, dec = np.radians(pixel_centres(np.arange(12 * 16**2), 16))
    assert np.mean(np.sin(dec) ** 2) == pytest.approx(1 / 3, abs=1e-3)  # as equal areas give
    assert np.mean((np.cos(dec) * np.cos(ra)) ** 2) == pytest.approx(1 / 3, abs=1e-3)


def test_the_distance_is_the_published_one(reference, tmp_path):
    project = Project(tmp_path / "project")
    project.run(*project.configure("own", {"published": {"folder": str(reference)}}), "sdss")
    text = project.result("paper/published/sdss.md").read_text()
    value, error = map(float, re.search(r"D_V/r_d = (\S+) ± (\S+)", text).groups())
    assert "96,763 galaxies" in text and abs(value - 9.12) < error < 0.25
