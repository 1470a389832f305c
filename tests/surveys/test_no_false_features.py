"""Unclustered points, in footprints of any depth and shape, show a feature only by chance."""

import warnings

import numpy as np
from scipy import stats

import nobinxi as nx

DISTANCE = nx.Cosmology().background


def unclustered_survey(seed):
    """A bin from a sheet to 500 Mpc/h deep, on a sky from a stripe to a square."""
    rng = np.random.default_rng(seed)
    low, depth = rng.uniform(0.2, 0.8), 10 ** rng.uniform(-2.2, -0.6)
    near, far = (DISTANCE(z).comoving_distance for z in (low, low + depth))
    halves = np.degrees(10 ** rng.uniform([2.1, 1.7], [2.7, 2.6]) / far)[:, None]
    holes, slope = rng.uniform(-halves, halves, (2, rng.integers(6))).T, rng.uniform(0, 0.8)

    def points(count):
        angles = rng.uniform(-halves, halves, (2, count))
        distance = np.cbrt(rng.uniform(near**3, far**3, count))
        seen = rng.random(count) > slope * (distance - near) / (far - near)
        for hole in holes:
            seen &= np.hypot(*(angles - hole[:, None])) > 0.3 * halves.min()
        return nx.Catalog(nx.sky_positions(*angles[:, seen], distance=distance[seen]))

    count = int(10 ** rng.uniform(3.2, 4))
    with warnings.catch_warnings(action="ignore", category=nx.InputWarning):
        return nx.measure_survey(
            {"cap": (points(count), points(6 * count))}, bins=[low, low + depth], bias=2,
            cosmology="planck", recon=nx.Recon() if seed % 4 == 0 else None,
            multipoles=(0, 2) if seed % 2 else (0,), checks=False, threads=1,
        )  # fmt: skip


def test_a_feature_of_three_sigma_is_as_rare_as_chance():
    results = [unclustered_survey(seed) for seed in range(24)]
    scales = [each.scale for result in results if (each := result.bins[0]) and each.scale]
    thin = [result for result in results if "too thin" in (result.entries[0]["left_out"] or "")]
    assert len(scales) >= 6 and len(thin) >= 6
    # Every α in the prior is tried, which is about four independent chances.
    chance = 4 * stats.norm.sf(3)
    assert sum(s.significance > 3 for s in scales) <= stats.binom.isf(0.01, len(scales), chance)
    assert not any(scale.bad_fit for scale in scales)
