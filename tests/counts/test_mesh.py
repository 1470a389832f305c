"""The mesh route against the exact one, and against a direct sum over its own nodes."""

import numpy as np
import pytest

import nobinxi as nx
from nobinxi.catalogs.regions import Regions
from nobinxi.counts import tiles
from nobinxi.counts.resolution import Lags
from nobinxi.estimates.measure import count_for, count_randoms_for
from nobinxi.pairs.painting import paint

R = np.linspace(60.5, 119.5, 60)
STATED_ERROR = 0.1
"""In σ, rms over the range, where shot noise is small; docs/performance.md."""


@pytest.fixture(scope="module")
def dense(linear):
    return nx.make_mock(
        linear, seed=1, box_size=420, grid=96, number_density=9e-4, growth_rate=0.76
    )


@pytest.fixture(scope="module")
def survey(dense):
    def cut(points):
        inside = (np.linalg.norm(points, axis=1) < 420) & (points[:, 0] > 30)
        return nx.Catalog(points[inside] + 100, None, 1 + points[inside, 1] / 420)

    return cut(dense.positions), cut(np.random.default_rng(2).random((150_000, 3)) * 420)


def gap(found, exact):
    return np.sqrt(np.mean(((found.xi(R) - exact.xi(R)) / exact.error(R)) ** 2))


def test_a_box_is_within_the_stated_error(dense, laguerre):
    edges, power = np.linspace(60, 120, 11), nx.measure_power(dense)
    counts = nx.count_pairs(dense, edges, 11, multipoles=(0, 2))
    for basis in (laguerre, nx.BSpline(8, 60, 120), nx.Tophat(edges)):
        exact = nx.project(counts, basis, multipoles=(0, 2), power=power)
        found = nx.measure(dense, basis, method="mesh", multipoles=(0, 2), power=power)
        assert max(gap(found[order], exact[order]) for order in (0, 2)) < STATED_ERROR, basis
        assert max(found.provenance["mesh_cell"]) <= 6 and "mesh_cell" not in exact.provenance


def test_a_weighted_cross_correlation_in_an_oblong_box(dense, laguerre, rng):
    stretch = np.array([1, 0.8, 1.1])
    first, second = (
        nx.Catalog(
            dense.positions[side::2] * stretch,
            420 * stretch,
            scale * rng.uniform(1, 2, len(dense) // 2 + (len(dense) % 2 > side)),
        )
        for side, scale in [(0, 1e30), (1, 1e-20)]
    )
    options = {
        "other": second,
        "power": nx.measure_power(dense),
        "multipoles": (0, 2),
        "line_of_sight": "y",
    }
    exact, found = (nx.measure(first, laguerre, method=m, **options) for m in ("exact", "mesh"))
    assert max(gap(found[order], exact[order]) for order in (0, 2)) < STATED_ERROR


def test_a_survey_and_its_jackknife(survey, laguerre):
    options = {"randoms": survey[1], "jackknife": 24}
    exact, found = (nx.measure(survey[0], laguerre, method=m, **options) for m in ("exact", "mesh"))
    assert gap(found, exact) < STATED_ERROR
    np.testing.assert_allclose(found.error(R), exact.error(R), rtol=0.08)
    whole = nx.measure(survey[0], laguerre, randoms=survey[1], method="mesh")
    assert gap(whole, found) < 1e-3


@pytest.mark.parametrize("jackknife", [None, 3])
def test_one_painting_gives_the_sums_of_three_separate_counts(survey, laguerre, jackknife):
    data, randoms = survey
    options = {"method": "mesh", "cell": 7.5, "jackknife": jackknife}
    random_pairs = count_randoms_for(randoms, [laguerre], **options)
    separate = nx.count_survey(data, randoms, random_pairs)
    together = count_for(data, [laguerre], randoms=randoms, **options)
    assert together.provenance == separate.provenance
    for name, expected in separate.parts().items():
        found, slack = together.parts()[name], 1e-5 * expected.sums.max()
        assert found.total == pytest.approx(expected.total, rel=1e-12)
        np.testing.assert_allclose(found.sums, expected.sums, atol=slack)
        if jackknife:
            np.testing.assert_allclose(found.regions.across, expected.regions.across, atol=slack)


@pytest.mark.parametrize("box", [None, 330.0])
@pytest.mark.parametrize("crossed", [False, True])
def test_each_regions_sums_are_those_of_its_own_points(rng, box, crossed):
    sets = [
        nx.Catalog(rng.random((900, 3)) * 330, box, rng.random(900) + 1) for _ in range(1 + crossed)
    ]
    regions = Regions(sets[0], 12)

    def count(first, second=None, **more):
        return nx.count_pairs(first, [50, 70], 3, other=second, method="mesh", cell=6, **more)

    def part(catalog, inside):
        chosen = (regions.label(catalog.positions) == 5) == inside
        return nx.Catalog(catalog.positions[chosen], box, catalog.weights[chosen])

    found = count(*sets, regions=regions)
    for expected, sums, total in [
        (
            count(*(part(c, True) for c in sets)),
            found.regions.within[5],
            found.regions.total_within[5],
        ),
        (
            count(*(part(c, False) for c in sets)),
            (rest := found.without_region(5, 1)).sums,
            rest.total,
        ),
    ]:
        np.testing.assert_allclose(sums, expected.sums, atol=1e-5 * expected.sums.max())
        assert total == pytest.approx(expected.total)


def test_clouds_keep_the_weight_the_mean_and_a_quarter_cell_of_variance():
    density = paint(
        np.array([[10.6, -0.2, 7.9]]),
        np.array([3.0]),
        np.full(3, 2.0),
        np.array([0, -4, 0]),
        (9, 8, 4),
        2,
    )
    along = density.sum(axis=(1, 2)) / 3
    assert along @ np.arange(9) == pytest.approx(5.3) and along.sum() == pytest.approx(1)
    assert along @ (np.arange(9) - 5.3) ** 2 == pytest.approx(0.25)
    assert density.sum(axis=(0, 1)).argmax() == 0  # wrapped


@pytest.mark.parametrize("other", [False, True])
def test_tiles_give_the_sums_of_one_mesh(rng, monkeypatch, other):
    points = rng.uniform([300, -400, 0], [900, 400, 150], (6000, 3))
    points = points[np.hypot(*(points[:, :2] - [300, 0]).T) > 250]
    one, two = (nx.Catalog(own, weights=rng.random(len(own))) for own in np.array_split(points, 2))
    options = {"other": two if other else None, "multipoles": (0, 2, 4), "method": "mesh"}
    whole = nx.count_pairs(one, [50, 70], 3, **options)
    monkeypatch.setattr(tiles, "LARGEST_TILE", 150_000)
    assert len(tiles.Tiles([one], whole.cell, np.full(3, 12), 1).tiles) > 3
    tiled = nx.count_pairs(one, [50, 70], 3, **options)
    for order in (0, 2, 4):
        np.testing.assert_allclose(
            tiled.pole(order).sums, whole.pole(order).sums, atol=1e-5 * whole.sums.max()
        )


def test_a_spectrum_in_pieces_is_that_of_one_mesh(rng, monkeypatch):
    """Pairs of points at one place give power at every k."""
    low, high = [500, 0, 0], [3500, 300, 300]
    data = nx.Catalog(np.tile(rng.uniform(low, high, (10_000, 3)), (2, 1)))
    randoms, k = nx.Catalog(rng.uniform(low, high, (100_000, 3))), [0.1, 0.2]
    whole = nx.measure_power(data, randoms=randoms, grid=200)(k)
    monkeypatch.setattr("nobinxi.fields.spectrum.LARGEST_TILE", 1000)
    pieces = nx.measure_power(data, randoms=randoms, grid=200)(k)
    assert pieces == pytest.approx(whole, rel=0.02) and (pieces != whole).all()


def test_lags_stand_for_all_eight_octants():
    lags = Lags(np.array([1, 1.5, 2]), np.array([3, 7.2]), "x")
    r = np.linalg.norm((np.indices((21,) * 3).T - 10) * [1, 1.5, 2], axis=-1)
    assert lags.copies @ lags.r == pytest.approx(r[(r >= 3) & (r < 7.2)].sum())


def test_threads_and_files_change_nothing(tmp_path, dense, survey, laguerre):
    for catalog, more in [(dense, {}), (survey[0], {"regions": Regions(survey[1], 4)})]:
        counts = [
            nx.count_pairs(catalog, [60, 120], 10, method="mesh", threads=n, **more)
            for n in (1, 2, 3)
        ]
        assert len({moments.sums.tobytes() for moments in counts}) == 1
    nx.count_pairs(dense, [60, 120], 12, method="mesh").save(path := tmp_path / "mesh.h5")
    expected = nx.measure(dense, laguerre, method="mesh").xi(R)
    for loaded in (nx.load(path), nx.PairMoments.load(path)):
        np.testing.assert_allclose(nx.project(loaded, laguerre).xi(R), expected, atol=1e-10)
    with pytest.raises(nx.InputError, match="needs cells of at most"):
        nx.project(loaded, nx.Polynomial(12, 60, 120))


@pytest.mark.parametrize(
    ("basis", "options", "cause"),
    [
        (nx.Tophat(np.linspace(60, 120, 61)), {}, "cannot resolve bins"),
        (nx.Polynomial(4, 5, 60), {}, "cannot resolve separations"),
        (nx.Polynomial(4, 30, 60), {"cell": 5}, "cannot resolve separations"),
        (nx.Polynomial(4, 30, 60), {"cell": 0.01}, "memory"),
        (nx.Polynomial(4, 30, 60), {"method": "tree"}, "exact, mesh"),
        (nx.Polynomial(4, 30, 60), {"method": "exact", "cell": 3}, "needs `method"),
    ],
)
def test_what_a_mesh_cannot_do(box, basis, options, cause):
    with pytest.raises(nx.InputError, match=cause):
        nx.measure(box, basis, **{"method": "mesh", **options})


def test_more_splits_than_pairs_of_randoms_are_refused(survey, laguerre):
    with pytest.raises(nx.InputError, match="splits"):
        nx.measure(survey[0], laguerre, randoms=survey[1], method="mesh", random_splits=10**6)


def test_what_it_cannot_do_in_a_survey(survey, laguerre):
    data, randoms = survey
    with pytest.raises(nx.InputError, match="no midpoint"):
        nx.count_pairs(data, [60, 120], method="mesh", multipoles=(0, 2), line_of_sight="midpoint")
    with pytest.raises(nx.InputError, match="stray points"):
        nx.count_pairs(nx.Catalog([*data.positions, [1e6] * 3]), [60, 120], 5, method="mesh")
    pairs = nx.count_randoms(randoms, [60, 120], 22, method="mesh")
    with pytest.raises(nx.InputError, match="counted with method='mesh'"):
        nx.measure(data, laguerre, randoms=randoms, random_pairs=pairs)


def test_a_long_exact_count_mentions_the_mesh(box, monkeypatch, capsys):
    nx.count_pairs(box, [60, 120], progress=True)
    assert "mesh" not in capsys.readouterr().err
    monkeypatch.setattr("nobinxi.counts.box.LONG_COUNT", 1e4)
    nx.count_pairs(box, [60, 120], progress=True)
    assert "the mesh method" in capsys.readouterr().err
