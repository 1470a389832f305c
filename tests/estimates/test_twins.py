import functools
import warnings
from dataclasses import replace

import numpy as np
import pytest

import nobinxi as nx
from nobinxi.bases.integrals import reprojection
from nobinxi.estimates.twins import _smoothness

EDGES = np.linspace(40, 170, 27)
BINS, R = nx.Tophat(EDGES), EDGES[1:] - 2.5


@pytest.fixture(scope="module")
def model(linear):
    return nx.Evolution(linear, 2.6, 0.7)


@pytest.fixture(scope="module")
def truths(linear, model):
    """ξ₀ and ξ₂ in bins, with the feature and without, on a broadband that the model lacks."""
    smooth = nx.Evolution(linear.without_feature(), 2.6, 0.7, smearing=model.smearing)

    def binned(own, order):
        def xi(r):
            return 0.9 * own.xi(r, order) + 1e-3 - 0.2 / r + (5 + order) / r**2

        return nx.project_function(xi, BINS).coefficients

    return np.array([[binned(own, order) for order in (0, 2)] for own in (model, smooth)])


def simulated(truths, rng, count=12, unshared=2e-5):
    """Boxes and twins, whose shared noise is correlated from bin to bin."""
    shared = np.cumsum(rng.normal(0, 2e-4, (count, 2, len(R))), axis=-1)
    like = nx.fit(EDGES, truths[0], BINS, multipoles=(0, 2))
    scale = like.amplitudes / like.coefficients
    return [
        [replace(like, amplitudes=scale * xi.ravel()) for xi in noisy]
        for truth in truths
        for noisy in [truth + shared + rng.normal(0, unshared, shared.shape)]
    ]


def test_noise_that_averages_to_zero_leaves_the_true_curve(truths, model, rng):
    (box,), (twin,) = simulated(truths, rng, 1, unshared=0)
    true_box, true_twin = (nx.fit(EDGES, xi, BINS, multipoles=(0, 2)) for xi in truths)
    opposite = [
        [one, replace(one, amplitudes=2 * true.amplitudes - one.amplitudes)]
        for one, true in [(box, true_box), (twin, true_twin)]
    ]
    pairs = nx.cancel_noise(*opposite, model)
    assert pairs.mean().xi(R) == pytest.approx(truths[0], abs=1e-8)
    assert pairs.dof == 2 * (26 - 4) and pairs.chi2 < 1e-3


def test_a_narrow_basis_takes_its_smooth_curve_from_the_wide_twins(truths, model, rng):
    boxes, twins = ([poles[0] for poles in each] for each in simulated(truths, rng))
    basis = nx.Laguerre(10, 60, 120, 6.5)
    narrowed = functools.partial(map, lambda curve: nx.fit(EDGES, curve.coefficients, basis))
    pairs = nx.cancel_noise(narrowed(boxes), narrowed(twins), model, wide_twins=twins)
    expected = nx.average(narrowed(nx.cancel_noise(boxes, twins, model).estimates))
    assert pairs.mean().amplitudes == pytest.approx(expected.amplitudes, abs=1e-10)
    value, error = pairs.measure(lambda curve: curve.xi([70, 100]))
    assert value == pytest.approx(expected.xi([70, 100]))
    assert error == pytest.approx(expected.error([70, 100]))


@pytest.mark.parametrize("count", [3, 20, 100])
def test_smooth_twins_seldom_fail_though_the_covariance_is_wrong(count, rng):
    sizes = np.geomspace(3, 30, 15)
    draws = rng.normal(size=(1500, count, 15)) * sizes
    chances = np.array([_smoothness(residuals, 15)[2] for residuals in draws])
    assert (chances < 0.05).mean() == pytest.approx(0.05, abs=0.05 if count < 10 else 0.02)
    assert (chances < 0.003).mean() < 0.01


def test_twins_that_are_not_smooth_or_not_the_boxes_own_are_told(truths, model, rng):
    boxes, twins = simulated(truths, rng, 200)
    assert nx.cancel_noise(boxes, twins, model).is_smooth
    with pytest.warns(nx.InputWarning, match="not smooth"):
        assert not nx.cancel_noise(twins, boxes, model).is_smooth
    with pytest.warns(nx.InputWarning, match="same order"):
        nx.cancel_noise(boxes, twins[::-1], model)


def test_what_is_refused(truths, model, rng):
    boxes, twins = simulated(truths, rng, 3)

    def flat(*edges):
        return [nx.fit(edges, rng.random(len(edges) - 1), nx.Tophat(edges)) for _ in range(3)]

    few = flat(60, 80, 100, 120)
    for arguments, options, cause in [
        ((boxes, twins[:2], model), {}, "3 boxes, but 2 twins"),
        ((boxes[:1], twins[:1], model), {}, "at least two"),
        ((boxes, [twins[0]] * 3, model), {}, "all alike"),
        ((boxes, [twin[0] for twin in twins], model), {}, "same multipoles"),
        ((boxes, twins, model.linear), {}, "must be an Evolution"),
        (([1, 2], [3, 4], model), {}, "measure them"),
        ((few, flat(60, 90, 120), model), {}, "the twins Tophat"),
        ((few, few, model), {}, "too few"),
        ((few, few, model), {"wide_twins": flat(*range(70, 170, 10))}, "must hold"),
    ]:
        with pytest.raises(nx.InputError, match=cause):
            nx.cancel_noise(*arguments, **options)


def test_mocks_of_one_seed_share_their_noise(linear):
    shape = {"kind": "peaks", "box_size": 400, "grid": 96}
    boxes, twins = (
        [nx.measure(nx.make_mock(power, seed=seed, **shape), BINS) for seed in range(6)]
        for power in (linear, linear.without_feature())
    )
    with warnings.catch_warnings(action="error"):
        pairs = nx.cancel_noise(boxes, twins, nx.Evolution(linear, 2.6))

    def bump(curve):
        return curve.xi([82, 102, 122]) @ [-0.5, 1, -0.5]

    height, error = pairs.measure(bump)
    alone = [bump(box) for box in boxes]
    error_alone = np.std(alone, ddof=1) / np.sqrt(6)
    assert error < 0.5 * error_alone and abs(height - np.mean(alone)) < 3 * error_alone


def test_a_fine_estimate_gives_what_the_pairs_would(box):
    fine, coarse = nx.Tophat(np.linspace(50, 130, 17)), nx.Tophat([60, 75, 120])
    wide, narrow = nx.Polynomial(8, 60, 120), nx.Polynomial(5, 60, 120)
    for source, target in [(fine, coarse), (wide, narrow)]:
        found = reprojection(source, target) @ nx.measure(box, source).amplitudes
        assert found == pytest.approx(nx.measure(box, target).amplitudes, abs=1e-12)
