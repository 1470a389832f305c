import numpy as np
import pytest

import nobinxi as nx
from oracles import all_pairs, direct_xi

R = np.linspace(60, 120, 13)


@pytest.mark.parametrize(("weights", "xi"), [(None, 739.2555), ([1, 2, 3], 503.7197)])
def test_three_points_by_hand(weights, xi):
    catalog = nx.Catalog([(1, 1, 1), (4, 5, 1), (99, 1, 1)], 100, weights)
    assert nx.measure(catalog, nx.Tophat([1, 6])).coefficients == pytest.approx([xi], abs=1e-4)


def test_weights_have_no_scale_and_zero_removes_a_point(box, laguerre, damped, rng):
    weights = rng.random(len(box)) * (np.arange(len(box)) % 5 > 0)
    found = [
        nx.measure(catalog, laguerre, power=damped)
        for catalog in (
            nx.Catalog(box.positions, 300, weights),
            nx.Catalog(box.positions, 300, weights * 3e-17),
            nx.Catalog(box.positions[weights > 0], 300, weights[weights > 0]),
        )
    ]
    for estimate in found[1:]:
        np.testing.assert_allclose(estimate.xi(R), found[0].xi(R), atol=1e-12)
        np.testing.assert_allclose(estimate.error(R), found[0].error(R), rtol=1e-12)


def test_weighted_cross_pairs_in_an_oblong_box(rng, laguerre):
    sides = np.array([250, 300, 410.0])
    first, second, weights = (
        rng.random((300, 3)) * sides,
        rng.random((400, 3)) * sides,
        rng.random(400),
    )
    estimate = nx.measure(
        nx.Catalog(first, sides), laguerre, other=nx.Catalog(second, sides, weights)
    )
    pairs = all_pairs(first, second, sides, None, weights)
    expected = direct_xi(laguerre.orthogonalised(), *pairs, sides.prod(), [60, 120], R)
    np.testing.assert_allclose(estimate.xi(R), expected, atol=1e-11)


def test_stored_moments_answer_other_bases(box):
    moments = nx.count_pairs(box, np.linspace(45, 135, 31), 15)
    for basis in (
        nx.Laguerre(14, 60, 120, 6.49),
        nx.Laguerre(7, 45, 135, 12),
        nx.Polynomial(12, 51, 120),
        nx.BSpline(8, 60, 120),
        nx.BSpline(9, 60, 120, smearing=5),
        nx.Tophat([60, 66, 120]),
    ):
        np.testing.assert_allclose(
            nx.project(moments, basis).xi(R), nx.measure(box, basis).xi(R), atol=1e-10
        )


@pytest.mark.parametrize(
    ("basis", "cause"),
    [
        (nx.Tophat([60, 90, 120]), "edge at r = 90"),
        (nx.Polynomial(3, 60, 130), "edge at r = 130"),
        (nx.Polynomial(9, 60, 120), "degree 9"),
    ],
)
def test_moments_that_are_too_coarse_are_refused(box, basis, cause):
    with pytest.raises(nx.InputError, match=cause):
        nx.project(nx.count_pairs(box, [60, 120], 5), basis)


def test_options_that_cannot_work(box, laguerre, damped, rng):
    survey, randoms = nx.Catalog(box.positions), nx.Catalog(rng.uniform(0, 300, (2000, 3)))
    for catalog, options, cause in [
        (survey, {}, "needs randoms"),
        (box.positions, {}, "expected a Catalog"),
        (box, {"random_splits": 2}, "randoms"),
        (box, {"power": [1, 2]}, "PowerSpectrum"),
        (survey, {"randoms": randoms, "other": survey, "power": damped}, "share 100% of their"),
    ]:
        with pytest.raises(nx.InputError, match=cause):
            nx.measure(catalog, laguerre, **options)


def test_a_range_with_no_pairs_is_pointed_out(rng, laguerre):
    in_kpc = nx.Catalog(rng.uniform(0, 1e6, (2000, 3)), 1e6)
    with pytest.raises(nx.InputError, match="no pairs"):
        nx.measure(in_kpc, laguerre)
