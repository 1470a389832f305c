import numpy as np
import pytest

import nobinxi as nx
from nobinxi.catalogs.regions import Regions
from oracles import all_pairs, binned

EDGES = np.array([10, 20, 35, 50.0])
R = np.linspace(10, 50, 9)
SMOOTH = nx.Laguerre(4, 10, 50, 3)


def survey(rng, count):
    return nx.Catalog(rng.uniform(0, 120, (count, 3)) + 900, None, rng.uniform(0.5, 2, count))


def pairs(first, second=None):
    positions, weights = (second.positions, second.weights) if second else (None, None)
    return all_pairs(first.positions, positions, None, first.weights, weights)


@pytest.mark.parametrize("basis", [nx.Tophat(EDGES), SMOOTH, nx.BSpline(5, 10, 50)], ids=repr)
@pytest.mark.parametrize("crossed", [False, True])
def test_landy_szalay_equals_sums_over_pairs(rng, basis, crossed):
    data, randoms = survey(rng, 150), survey(rng, 400)
    other, more = (survey(rng, 100), survey(rng, 300)) if crossed else (None, None)

    def project(first, second):
        r, weights = pairs(first, second)
        inside = (r >= 10) & (r < 50)
        weighted = basis(r[inside]).T * weights[inside] / weights.sum()
        return weighted.sum(axis=1), weighted @ basis(r[inside])

    (dd, _), (rr, gram) = project(data, other), project(randoms, more)
    dr, rd = project(data, more or randoms)[0], project(other or data, randoms)[0]
    estimate = nx.measure(data, basis, other=other, randoms=randoms, other_randoms=more)
    np.testing.assert_allclose(
        estimate.xi(R), basis(R) @ np.linalg.solve(gram, dd - dr - rd + rr), atol=1e-10
    )


def test_ample_randoms_in_a_box_tend_to_the_analytic_result(rng):
    data = nx.Catalog(rng.uniform(0, 120, (200, 3)), 120)
    exact = nx.measure(data, SMOOTH).xi(R)
    gaps = [
        abs(
            nx.measure(
                data,
                SMOOTH,
                randoms=nx.Catalog(rng.uniform(0, 120, (n, 3)), 120),
                random_splits=splits,
            ).xi(R)
            - exact
        ).mean()
        for n, splits in [(400, 1), (100_000, 20)]
    ]
    assert gaps[1] < gaps[0] / 5 and gaps[1] < abs(exact).mean() / 5


def test_the_jackknife_equals_recounting_without_each_region(rng):
    data, randoms, count = survey(rng, 200), survey(rng, 500), 7
    regions, share = Regions(randoms, count), count / (2 + 2**0.5 * (count - 1))

    def fractions(region, first, second=None):
        r, weights = pairs(first, second)
        left, right = (regions.label(c.positions) == region for c in (first, second or first))
        inside = left[:, None].astype(int) + right
        inside = inside.ravel() if second else inside[np.triu_indices(len(first), 1)]
        weights = weights * np.array([1, 1 - share, 0])[inside]
        return binned(r, weights, EDGES) / weights.sum()

    samples = [
        (fractions(k, data) - 2 * fractions(k, data, randoms)) / fractions(k, randoms)
        for k in range(count)
    ]
    estimate = nx.measure(data, nx.Tophat(EDGES), randoms=randoms, jackknife=count)
    np.testing.assert_allclose(
        estimate.covariance, np.cov(samples, rowvar=False, ddof=0) * (count - 1), rtol=1e-9
    )
    np.testing.assert_allclose(
        estimate.xi(R), nx.measure(data, nx.Tophat(EDGES), randoms=randoms).xi(R), atol=1e-13
    )
    assert np.bincount(regions.label(randoms.positions), randoms.weights) == pytest.approx(
        randoms.weights.sum() / count, rel=0.05
    )


def test_saved_random_pairs_are_reused_only_for_their_randoms(rng, tmp_path):
    data, randoms = survey(rng, 100), survey(rng, 600)
    nx.count_randoms(randoms, *nx.moments_needed(SMOOTH, randoms=True), splits=2, jackknife=4).save(
        tmp_path / "rr.h5"
    )
    saved = nx.load(tmp_path / "rr.h5")
    fresh = nx.measure(data, SMOOTH, randoms=randoms, random_splits=2, jackknife=4)
    again = nx.measure(data, SMOOTH, randoms=randoms, random_pairs=saved)
    assert again.reconstruct().error(R).tolist() == fresh.reconstruct().error(R).tolist()
    with pytest.raises(nx.InputError, match="other randoms"):
        nx.measure(data, SMOOTH, randoms=survey(rng, 600), random_pairs=saved)
    with pytest.raises(nx.InputError, match="outside the volume"):
        nx.measure(nx.Catalog(data.positions / 0.67), SMOOTH, randoms=randoms)


def test_an_empty_bin_is_nan_and_spoils_no_other(rng):
    data, randoms, bins = survey(rng, 100), survey(rng, 300), nx.Tophat([0, 1e-3, 20, 50])
    with pytest.warns(nx.InputWarning, match="no random pairs"):
        estimate = nx.measure(data, bins, randoms=randoms, jackknife=4)
    for values in (
        estimate.coefficients,
        estimate.xi(bins.centres),
        estimate.error(bins.centres),
        np.diag(estimate.covariance),
    ):
        assert np.isnan(values).tolist() == [True, False, False]


def test_sky_coordinates():
    from astropy.cosmology import Planck18

    np.testing.assert_allclose(
        nx.sky_positions([0, 90, 7], [0, 0, 90], distance=[1, 2, 3]), np.diag([1, 2, 3]), atol=1e-15
    )
    # Einstein-de Sitter: D = 2c/H₀ (1 − 1/√(1 + z)).
    assert nx.sky_positions([0], [0], redshift=[3], cosmology=1)[0, 0] == pytest.approx(2997.92458)
    expected = Planck18.comoving_distance(0.51).value * Planck18.h
    assert nx.sky_positions([0, 0], [0, 0], redshift=[0.51, 2], cosmology=Planck18)[
        0, 0
    ] == pytest.approx(expected, rel=1e-9)
    for options, cause in [
        ({"redshift": [1400], "cosmology": 0.3}, "not a redshift"),
        ({"redshift": [1]}, "cosmology"),
        ({}, "either"),
    ]:
        with pytest.raises(nx.InputError, match=cause):
            nx.sky_positions([0], [0], **options)
