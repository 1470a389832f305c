"""A survey's spectrum and errors on untidy footprints."""

import numpy as np
import pytest

import nobinxi as nx

pytestmark = pytest.mark.filterwarnings("ignore::nobinxi.InputWarning")  # strays are told of
K = np.array([0.03, 0.06, 0.1, 0.2])
BINS = nx.Tophat([60, 90, 120])


@pytest.fixture(scope="module")
def slab(linear):
    """Galaxies and randoms in a slab of 450 by 450 by 110, far from the observer."""
    box = nx.make_mock(linear, seed=3, box_size=450, grid=64, number_density=6e-4, bias=2)
    randoms = np.random.default_rng(1).uniform(0, 450, (5 * len(box), 3))
    return [p[p[:, 0] < 110] + [2000, -225, -225] for p in (box.positions, randoms)]


def measured(data, randoms, weights=None):
    data, randoms = nx.Catalog(data), nx.Catalog(randoms, weights=weights)
    power = nx.measure_power(data, randoms=randoms)
    estimate = nx.measure(data, BINS, randoms=randoms, method="mesh", power=power)
    return power(K), estimate.error([75, 105])


@pytest.fixture(scope="module")
def tidy(slab):
    return measured(*slab)


@pytest.mark.parametrize("strays", ["a galaxy", "a random of no weight", "an island"])
def test_strays_change_nothing(slab, tidy, strays, rng):
    (data, randoms), weights, far = slab, None, np.array([2210.0, 0, 0])
    if strays == "a galaxy":
        data = np.vstack([data, far])
    elif strays == "an island":
        data, randoms = (np.vstack([p, far + 25 * rng.random((len(p) // 1500, 3))]) for p in slab)
    else:
        randoms, weights = np.vstack([randoms, far]), np.append(np.ones(len(randoms)), 0)
    for found, expected in zip(measured(data, randoms, weights), tidy, strict=True):
        assert found == pytest.approx(expected, rel=0.03)


def test_a_far_copy_keeps_the_spectrum_and_divides_the_errors_by_root_two(slab, tidy):
    power, errors = measured(*(np.vstack([points, -points]) for points in slab))
    assert power == pytest.approx(tidy[0], rel=0.03)
    assert errors == pytest.approx(tidy[1] / np.sqrt(2), rel=0.03)


def test_each_patch_loses_its_own_shot_noise(rng):
    """Unclustered points, in tails and two caps of unlike size and density."""

    def points(per_galaxy):
        north = rng.normal([1500, 0, 0], [60, 1, 1], (per_galaxy * 20_000, 3))
        north[:, 1:] = rng.uniform(-250, 250, (len(north), 2))
        return np.vstack([north, rng.uniform(-1000, -800, (per_galaxy * 1000, 3))])

    data, randoms = nx.Catalog(points(1)), nx.Catalog(points(5))
    shot_noise = 500**2 * 60 * np.sqrt(4 * np.pi) / 20_000
    assert np.abs(nx.measure_power(data, randoms=randoms)(K[1:])).max() < 0.2 * shot_noise


def test_a_small_boxs_errors_are_nearly_the_same_after_field_reconstruction(linear):
    """The 18 modes of its first shell can give a P₄ of several times P₀."""
    box = nx.make_mock(linear, seed=2, box_size=700, grid=64, bias=2.2, growth_rate=0.76)
    errors = []
    for tracers in (box, nx.reconstruct_field(box, 2.2, 0.76)):
        power = nx.measure_power(tracers)
        power.multipoles[4] = np.where(power.k < 0.015, 3 * power.values, power.multipoles[4])
        poles = nx.measure(
            tracers, nx.Tophat([120, 150]), multipoles=(0, 2), method="mesh", power=power
        )
        errors.append(poles[0].error(135))
    assert errors[1] == pytest.approx(errors[0], rel=0.1)
