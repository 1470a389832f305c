"""The jackknife of a periodic box, against the scatter between boxes."""

import numpy as np
import pytest

import nobinxi as nx

BINS = nx.Tophat([0.1, 1, 3, 8, 20])


def with_satellites(rng, side=200):
    """Unclustered halos, each with a few points close around it."""
    halos = rng.uniform(0, side, (rng.poisson(2000), 3))
    members = np.repeat(halos, 1 + rng.poisson(0.5, len(halos)), axis=0)
    return nx.Catalog((members + rng.normal(0, [0.5, 0.5, 2], members.shape)) % side, side)


def unclustered(rng, side=200):
    return nx.Catalog(rng.uniform(0, side, (6000, 3)), side, rng.uniform(0.5, 2, 6000))


@pytest.mark.parametrize("make", [with_satellites, unclustered])
def test_errors_match_the_scatter(make, rng):
    options = {"multipoles": (0, 2), "line_of_sight": "z", "threads": 1}
    scatter = np.std([nx.measure(make(rng), BINS, **options).coefficients for _ in range(200)], 0)
    found = [nx.measure(make(rng), BINS, jackknife=64, **options).covariance for _ in range(4)]
    ratios = np.sqrt(np.diag(np.mean(found, axis=0))) / scatter.ravel()
    assert (ratios > 1 / 1.5).all() and (ratios < 1.5).all()


def test_small_separations_take_it_by_default_and_refuse_gaussian_errors(rng):
    box, options = with_satellites(rng), nx.FitOptions(basis="tophat", r_min=0.1, r_max=30, size=12)
    found = nx.measure_distance(box, redshift=None, options=options).estimate
    assert found.covariance == pytest.approx(nx.measure(box, found.basis, jackknife=64).covariance)
    with pytest.raises(nx.InputError, match="far too small"):
        nx.measure_distance(box, redshift=None, options=options, errors="gaussian")
