"""Randoms that do not follow their galaxies: caps are scaled, and anything else is told of."""

import pickle
import warnings

import numpy as np
import pytest

import nobinxi as nx
from nobinxi.cli.main import main

BINS, R = nx.Tophat([60, 90, 120]), [75, 105]
SCALED, TOLD = "scaled to its own galaxies", "randoms do not follow the data"
NOISE = nx.PowerSpectrum([0.001, 1], [0, 0])


def cap(rng, count, south=False, side=400):
    return np.add(rng.uniform(0, side, (count, 3)), [1200, -200, -200]) * (-1 if south else 1)


@pytest.fixture(scope="module")
def caps():
    """Unclustered galaxies, and the randoms of each cap, of which the south has a fifth more."""
    rng = np.random.default_rng(1)
    galaxies = nx.Catalog(np.vstack([cap(rng, 8000), cap(rng, 6000, True)]))
    return galaxies, cap(rng, 32_000), cap(rng, 28_800, True)


def measured(galaxies, randoms, **options):
    return nx.measure(galaxies, BINS, randoms=randoms, **{"method": "mesh"} | options)


def by_hand(north, south, factor):
    weights = np.repeat([1, factor], [len(north), len(south)])
    return nx.Catalog(np.vstack([north, south]), weights=weights)


@pytest.mark.parametrize(
    "options", [{}, {"method": "exact"}, {"multipoles": (0, 2)}, {"jackknife": 8}], ids=str
)
def test_each_caps_randoms_are_scaled_to_its_galaxies(caps, options):
    galaxies, north, south = caps
    with pytest.warns(nx.InputWarning, match=f"factor of 1.2, .*{SCALED}"):
        found = measured(galaxies, nx.Catalog(np.vstack([north, south])), **options)
    expected = measured(galaxies, by_hand(north, south, 1 / 1.2), **options)
    assert found.xi(R) == pytest.approx(expected.xi(R), abs=2e-6)
    assert np.abs(np.atleast_2d(found.xi(R))[0]).max() < 0.002  # one scale would add 0.008


def test_the_shifts_and_the_spectrum_take_the_scaled_randoms(caps):
    galaxies, north, south = caps
    joined, right = nx.Catalog(np.vstack([north, south])), by_hand(north, south, 1 / 1.2)
    with pytest.warns(nx.InputWarning, match=SCALED):
        field = nx.reconstruct_field(galaxies, 2, randoms=joined)
    with pytest.warns(nx.InputWarning, match=SCALED):
        power = nx.measure_power(galaxies, randoms=joined)
    expected = nx.reconstruct_field(galaxies, 2, randoms=right)
    assert field.catalog.positions == pytest.approx(expected.catalog.positions, abs=0.01)
    assert power(0.01) == pytest.approx(nx.measure_power(galaxies, randoms=right)(0.01), abs=5)
    xi = measured(expected, None).xi(R)
    assert measured(field, joined).xi(R) == pytest.approx(xi, abs=1e-5)
    shifted = nx.Catalog(
        field.shifted_randoms.positions, recon=field.recon
    )  # as in a survey's file
    with pytest.warns(nx.InputWarning, match=SCALED):
        from_files = measured(field.catalog, joined, shifted_randoms=shifted)
    assert from_files.xi(R) == pytest.approx(xi, abs=1e-5)
    assert pickle.loads(pickle.dumps(field.randoms)).checksum == field.randoms.checksum


def test_stored_random_pairs_serve_only_at_their_own_scales(caps):
    galaxies, north, south = caps
    joined, layout = nx.Catalog(np.vstack([north, south])), nx.moments_needed(BINS, randoms=True)
    with pytest.warns(nx.InputWarning, match=SCALED):
        matched = nx.match_randoms(galaxies, joined)
    unscaled, scaled = (
        nx.count_randoms(randoms, *layout, method="mesh", jackknife=8)
        for randoms in (joined, matched)
    )
    expected = measured(galaxies, matched, random_pairs=scaled)
    with pytest.warns(nx.InputWarning, match=f"counted again|{SCALED}") as told:
        found = measured(galaxies, joined, random_pairs=unscaled)
    assert len(told) == 2
    assert found.xi(R) == pytest.approx(expected.xi(R), abs=2e-6)
    assert found.error(R) == pytest.approx(expected.error(R), rel=0.01)
    with pytest.raises(nx.InputError, match=TOLD):
        nx.count_survey(galaxies, joined, unscaled)


def test_caps_that_meet_at_the_observer_are_scaled_too(rng):
    def cone(count, ra):
        angles = rng.uniform(-30, 30, (2, count))
        distance = 900 * np.cbrt(rng.random(count))
        return nx.sky_positions(ra + angles[0], angles[1], distance=distance) * np.where(
            np.arange(count) < 200, rng.random(count), 1
        ).reshape(-1, 1)

    galaxies = nx.Catalog(np.vstack([cone(9000, 60), cone(9000, 200)]))
    with pytest.warns(nx.InputWarning, match=f"factor of 2, .*{SCALED}"):
        nx.match_randoms(galaxies, nx.Catalog(np.vstack([cone(20_000, 60), cone(40_000, 200)])))


@pytest.mark.parametrize("side", [80, 150, 300])
def test_patches_that_differ_by_chance_are_left_alone(linear, side, rng):
    box = nx.make_mock(linear, seed=5, box_size=900, grid=64, bias=2.6, kind="halos")

    def apart(points):
        """Eight or twenty-seven cubes of this side, with 300 between them."""
        corners, inside = np.divmod(points, 300)
        return (corners * 600 + inside + 1000)[(inside < side).all(axis=1)]

    randoms = nx.Catalog(apart(rng.uniform(0, 900, (4 * len(box), 3))))
    assert nx.match_randoms(nx.Catalog(apart(box.positions)), randoms) is randoms


def test_the_galaxies_shot_noise_goes_by_their_own_weights(caps, rng):
    galaxies, north, _ = caps
    usual, many = (by_hand(north, cap(rng, n * 24_000, True), 1 / n) for n in (1, 5))
    before, after = (measured(galaxies, each, power=NOISE).error(R) for each in (usual, many))
    # The south, with 3/7 of the galaxies, has its noise cut from 1 + 1/4 to 1 + 1/20 of theirs.
    north_term, south_term = (4 / 7) ** 2 * 1.25**2, (3 / 7) ** 2 * np.array([1.25, 1.05]) ** 2
    variances = north_term + south_term
    assert after / before == pytest.approx(np.sqrt(variances[1] / variances[0]), abs=0.015)


def selected(rng, count, share):
    points = cap(rng, count, side=700)
    return points[rng.random(count) < share(points)]


@pytest.mark.parametrize(
    "share",
    [
        lambda p: 1 - (p[:, 0] - 1200) / 2000,
        lambda p: 0.85 + 0.15 * np.sin(p[:, 1] / 150),
        lambda p: np.where(np.hypot(p[:, 1] - 100, p[:, 2] - 100) < 150, 0.7, 1),
    ],
    ids=["a gradient", "a wave across the sky", "a shallow field"],
)
def test_a_selection_that_the_randoms_lack_is_told_of(share, rng):
    galaxies = nx.Catalog(selected(rng, 30_000, share))
    with pytest.raises(nx.InputError, match=TOLD):
        measured(galaxies, nx.Catalog(cap(rng, 60_000, side=700)))
    measured(galaxies, nx.Catalog(selected(rng, 60_000, share)))


def test_weights_that_the_randoms_lack_are_told_of_before_the_shifts(rng):
    points, randoms = cap(rng, 20_000, side=700), nx.Catalog(cap(rng, 60_000, side=700))
    with pytest.raises(nx.InputError, match=TOLD):
        nx.reconstruct_field(nx.Catalog(points, weights=points[:, 0]), 2, randoms=randoms)


@pytest.mark.parametrize("thickness", [40, 120, 900])
def test_real_clustering_is_not_told_of(linear, thickness, rng):
    """Even of very biased tracers in a sheet across the line of sight, where ξ is highest."""
    box = nx.make_mock(linear, seed=6, box_size=900, grid=96, bias=3.5, growth_rate=0.8)
    galaxies, randoms = (
        nx.Catalog(p[p[:, 2] < thickness] + [0, 0, 3000])
        for p in (box.positions, rng.uniform(0, 900, (3 * len(box), 3)))
    )
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert measured(galaxies, randoms).xi(75) < 0.05


@pytest.mark.parametrize("order", [("north", "south"), ("south", "both"), ("both", "north")])
def test_caps_given_as_several_catalogs_are_refused(caps, order, tmp_path, monkeypatch, capsys):
    galaxies, north, south = caps
    monkeypatch.chdir(tmp_path)
    parts = {"north": galaxies.positions[:8000], "south": galaxies.positions[8000:]}
    parts |= {"both": galaxies.positions, "n": north, "s": south[:24_000]}
    for name, points in parts.items():
        np.save(name, points)
    flags = ["--randoms", "n.npy", "--randoms", "s.npy", "--method", "mesh", "--errors", "none"]
    assert main(["measure", *(f"{name}.npy" for name in order), *flags]) == 2
    assert "give each cap of a survey only its own randoms" in capsys.readouterr().err
    assert main(["measure", "[ns]o*.npy", *flags]) == 0
