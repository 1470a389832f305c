"""What must barely change a survey's ξ and its errors, on an untidy footprint.

Its south has twice as many randoms to a galaxy as the rest.
"""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import nobinxi as nx
from nobinxi.mocks.boxes import MockBox
from nobinxi.mocks.footprints import BOXES, joined, untidy_patches

pytestmark = pytest.mark.filterwarnings("ignore::nobinxi.InputWarning")
BINS, R, SIDE, DENSITY = nx.Tophat([60, 90, 120]), [75, 105], 420, 4e-4
PATCHES = untidy_patches(SIDE, DENSITY)


def observed(linear, seed):
    rng = np.random.default_rng(seed)
    recipe = {"kind": "halos", "box_size": SIDE, "number_density": DENSITY, "bias": 2, "grid": 64}
    boxes = [MockBox.made(linear, seed=[seed, n], smoothing=2.5, **recipe) for n in range(BOXES)]
    galaxies = joined([patch.observe(boxes[patch.box], 0.76, rng) for patch in PATCHES.values()])
    return galaxies, joined([PATCHES[name].randoms(8, rng) for name in [*PATCHES, "south"]])


def measured(galaxies, randoms):
    power = nx.measure_power(galaxies, randoms=randoms)
    poles = nx.measure(
        galaxies, BINS, randoms=randoms, multipoles=(0, 2), method="mesh", power=power
    )
    return poles.xi(R), np.array([poles[order].error(R) for order in (0, 2)])


@pytest.fixture(scope="module")
def survey(linear):
    catalogs = observed(linear, 2)
    return catalogs, measured(*catalogs), np.random.default_rng(2)


def rows(catalog, chosen):
    return nx.Catalog(catalog.positions[chosen], weights=catalog.weights[chosen])


def rotated(catalogs, rng):
    turn = Rotation.random(random_state=rng).as_matrix()
    return [nx.Catalog(each.positions @ turn, weights=each.weights) for each in catalogs]


def with_strays(catalogs, rng):
    strays = (nx.Catalog(rng.uniform(-1500, 1500, (3, 3)), weights=np.ones(3)) for _ in catalogs)
    return [joined(pair) for pair in zip(catalogs, strays, strict=True)]


def without_tails(catalogs, rng):
    return [rows(each, each.weights < 0.9) for each in catalogs]


def with_more_southern_randoms(catalogs, rng):
    return catalogs[0], joined([catalogs[1], PATCHES["south"].randoms(8, rng)])


def in_another_order(catalogs, rng):
    return [rows(each, rng.permutation(len(each))) for each in catalogs]


@pytest.mark.parametrize(
    "change", [rotated, with_strays, without_tails, with_more_southern_randoms, in_another_order]
)
def test_xi_and_its_errors_barely_change(survey, change):
    catalogs, (xi, errors), rng = survey
    found, found_errors = measured(*change(catalogs, rng))
    assert np.abs((found - xi) / errors).max() < 0.35
    assert found_errors == pytest.approx(errors, rel=0.06)


def test_a_far_copy_divides_the_errors_by_root_two(survey):
    catalogs, (xi, errors), _ = survey
    turn = Rotation.from_euler("ZX", [45, 90], degrees=True).as_matrix()
    copies = (nx.Catalog(each.positions @ turn, weights=each.weights) for each in catalogs)
    found, found_errors = measured(*(joined(pair) for pair in zip(catalogs, copies, strict=True)))
    assert np.abs((found - xi) / errors).max() < 0.35
    assert found_errors == pytest.approx(errors / np.sqrt(2), rel=0.06)


def test_the_order_of_several_catalogs_changes_nothing(survey, linear):
    (first, randoms), _, _ = survey
    second = observed(linear, 3)[0]
    options = nx.FitOptions(basis="tophat", size=2)
    forward, backward = (
        nx.measure_distance(
            order, redshift=None, randoms=randoms, method="mesh", errors="none", options=options
        ).estimate
        for order in ([first, second], [second, first])
    )
    assert forward.xi(R) == pytest.approx(backward.xi(R), abs=1e-7)
