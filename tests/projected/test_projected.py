"""w_p and wedges, against brute force, closed forms and the scatter of boxes."""

import json

import numpy as np
import pytest
from scipy.integrate import quad

import nobinxi as nx
from nobinxi.cli.main import main
from nobinxi.mocks.halos import with_satellites

BINS = nx.Tophat(np.geomspace(3, 24, 5))


def fractions(one, two, cuts, *, projected, axis=None, edges=BINS.edges):
    """The weighted share of all pairs in each bin and slice, by brute force."""
    gaps = one.positions[:, None] - two.positions
    if one.sides is not None:
        gaps -= one.sides * (gaps / one.sides).round()
    sight = one.positions[:, None] + two.positions if axis is None else np.eye(3)[axis]
    along = abs((gaps * sight).sum(axis=-1)) / np.linalg.norm(sight, axis=-1)
    r = np.linalg.norm(gaps, axis=-1)
    weights = np.outer(*(np.ones(len(c)) if c.weights is None else c.weights for c in (one, two)))
    if one is two:
        np.fill_diagonal(weights, 0)
    places = (np.sqrt(abs(r**2 - along**2)), along) if projected else (r, along / r.clip(1e-99))
    counts = np.histogram2d(*map(np.ravel, places), [edges, cuts], weights=weights.ravel())[0]
    return counts / weights.sum()


def clumps(rng, count, sides):
    centres = rng.uniform(0, sides, (count // 5, 3))
    return (np.repeat(centres, 5, axis=0) + rng.normal(0, 4, (count, 3))) % sides


@pytest.mark.parametrize("seed", range(12))
def test_a_box_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    sides, axis = rng.uniform(80, 120, 3), seed % 3
    one = nx.Catalog(
        clumps(rng, 900, sides), sides, rng.uniform(1, 2, 900) if seed % 4 == 1 else None
    )
    other = nx.Catalog(clumps(rng, 500, sides), sides) if seed % 4 == 2 else None
    options = {"other": other, "line_of_sight": "xyz"[axis], "jackknife": 8 if seed > 8 else None}
    pi_max, mu = (
        [2, 15, sides[axis] / 2][seed // 4],
        [[0, 0.5, 1], [0.2, 0.3, 0.9], [0, 1]][seed // 4],
    )

    pairs = fractions(one, other or one, [0, pi_max], projected=True, axis=axis)[:, 0]
    expected = pairs * sides.prod() / np.diff(np.pi * BINS.edges**2) - 2 * pi_max
    found = nx.measure_projected(one, BINS, pi_max=pi_max, **options)
    assert found.wp(BINS.centres) == pytest.approx(expected, abs=1e-10)
    single = nx.measure_projected(one, BINS, pi_max=pi_max, precision="single", **options)
    assert single.wp(BINS.centres) == pytest.approx(expected, abs=0.02)

    pairs = fractions(one, other or one, mu, projected=False, axis=axis).T
    expected = (
        pairs * sides.prod() / np.outer(np.diff(mu), np.diff(4 / 3 * np.pi * BINS.edges**3)) - 1
    )
    wedges = nx.measure_wedges(one, BINS, mu_edges=mu, **options)
    assert np.array([wedge.xi(BINS.centres) for wedge in wedges]) == pytest.approx(
        expected, abs=1e-10
    )


@pytest.mark.parametrize("crossed", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_a_survey_equals_landy_and_szalay_in_slices(rng, crossed, weighted):
    def catalog(points):
        weights = rng.uniform(1, 2, len(points)) if weighted else None
        return nx.Catalog(points + np.array([60, -30, 20]), weights=weights)

    one, two, first, second = (catalog(rng.uniform(0, 60, (n, 3))) for n in (400, 300, 1500, 1200))
    options = {"randoms": first} | ({"other": two, "other_randoms": second} if crossed else {})
    two, second = (two, second) if crossed else (one, first)

    def xi(cuts, projected):
        pairs = [(one, two), (one, second), (first, two), (first, second)]
        dd, dr, rd, rr = (fractions(*pair, cuts, projected=projected) for pair in pairs)
        return (dd - dr - rd + rr) / rr

    found = nx.measure_projected(one, BINS, pi_max=20, **options)
    assert found.wp(BINS.centres) == pytest.approx(
        2 * xi(np.arange(21), True).sum(axis=1), abs=1e-9
    )
    across, along = nx.measure_wedges(one, BINS, mu_edges=(0, 0.6, 1), **options)
    slices = xi(np.linspace(0, 1, 21), False)
    assert across.xi(BINS.centres) == pytest.approx(slices[:, :12].mean(axis=1), abs=1e-10)
    assert along.xi(BINS.centres) == pytest.approx(slices[:, 12:].mean(axis=1), abs=1e-10)


@pytest.mark.parametrize("basis", [nx.PowerLaw(6, 0.2, 10), nx.BSpline(14, 0.2, 10, log=True)])
def test_a_smooth_basis_recovers_a_power_law(rng, basis):
    """Each point has one partner, at a distance that makes ξ = A r^−1.8 out to 20."""
    count, side, r_p = 150_000, 800, np.array([0.3, 1, 2])
    steps = rng.normal(size=(count, 3))
    steps *= (20 * rng.random(count) ** (1 / 1.2) / np.linalg.norm(steps, axis=1))[:, None]
    first = rng.uniform(0, side, (count, 3))
    box = nx.Catalog(np.vstack([first, (first + steps) % side]), side)
    height = 1.2 / 20**1.2 / (4 * np.pi) * side**3 / (2 * count)
    expected = [2 * height * quad(lambda pi, r=r: np.hypot(r, pi) ** -1.8, 0, 15)[0] for r in r_p]
    found = nx.measure_projected(box, basis, pi_max=15, jackknife=27)
    assert (abs(found.wp(r_p) - expected) < 3 * found.error(r_p)).all()
    assert found.wp(r_p) == pytest.approx(expected, rel=0.1)


def test_the_jackknife_matches_the_scatter_of_boxes_with_satellites(linear):
    rng, bins = np.random.default_rng(1), nx.Tophat(np.geomspace(0.3, 10, 5))
    recipe = {"box_size": 200, "number_density": 3e-3, "bias": 1.5, "grid": 48}
    boxes = [with_satellites(nx.make_mock(linear, seed=seed, **recipe), rng) for seed in range(30)]
    for measure, options in [(nx.measure_projected, {"pi_max": 20}), (nx.measure_wedges, {})]:
        scatter = nx.average(measure(box, bins, **options) for box in boxes).amplitude_covariance
        own = nx.average(measure(box, bins, jackknife=27, **options) for box in boxes[:2])
        ratios = np.sqrt(2 * np.diag(own.amplitude_covariance) / (30 * np.diag(scatter)))
        # Thirty boxes give each scatter to 13%, and two such errors are allowed.
        assert abs(np.log(ratios)).max() < np.log(1.5) + 0.26 and 1 / 1.5 < np.median(ratios) < 1.5


def test_a_box_with_randoms_has_the_same_curve_and_errors(rng):
    box = nx.Catalog(clumps(rng, 6000, 200), 200)
    basis, r = nx.PowerLaw(3, 2, 20), [3, 8, 15]
    plain = nx.measure_projected(box, basis, pi_max=20, jackknife=64)
    randoms = nx.Catalog(rng.uniform(0, 200, (60_000, 3)), 200)
    found = nx.measure_projected(box, basis, pi_max=20, jackknife=64, randoms=randoms, slices=4)
    assert (abs(found.wp(r) - plain.wp(r)) < plain.error(r)).all()
    assert found.error(r) == pytest.approx(plain.error(r), rel=0.35)


def test_results_are_stored_whole_and_only_like_ones_combine(box, rng, tmp_path):
    wedges = nx.measure_wedges(box, BINS, mu_edges=(0, 0.3, 1), jackknife=8)
    wp = nx.measure_projected(box, nx.PowerLaw(2, 3, 24), pi_max=30, jackknife=8)
    for name, result in [("wedges", wedges), ("one", wedges[1]), ("wp", wp)]:
        result.save(tmp_path / name)
    assert (
        nx.load(tmp_path / "wedges")[1].error(5)
        == nx.load(tmp_path / "one").error(5)
        == wedges[-1].error(5)
    )
    loaded = nx.load(tmp_path / "wp")
    assert (loaded.pi_max, loaded.wp(5), loaded.wp_covariance([5])) == (
        30,
        wp.wp(5),
        pytest.approx(wp.error(5) ** 2),
    )
    other = nx.Catalog(rng.uniform(0, 300, (700, 3)), 300)
    with pytest.raises(nx.InputError, match="measure all alike"):
        nx.average([wp, nx.measure_projected(other, wp.basis, pi_max=40, jackknife=8)])
    with pytest.raises(nx.InputError, match="α needs the monopole"):
        nx.fit_scale(wedges[0])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"pi_max": 151}, "past half the box"),
        ({"pi_max": 0}, "`pi_max`"),
        ({"pi_max": 20, "method": "mesh"}, "leave `method` out"),
        ({"pi_max": 20, "multipoles": (0, 2)}, "leave `multipoles` out"),
        ({"pi_max": 20, "line_of_sight": "midpoint"}, "no observer"),
        ({"mu_edges": (0, 1.5)}, "cosines from 0 to 1"),
        ({"mu_edges": (0.5, 0.2)}, "must increase"),
    ],
)
def test_what_cannot_be_measured(box, options, cause):
    with pytest.raises(nx.InputError, match=cause):
        (nx.measure_projected if "pi_max" in options else nx.measure_wedges)(box, BINS, **options)


def test_the_command(rng, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    boxes = [nx.Catalog(clumps(rng, 3000, 150), 150) for _ in range(4)]
    usual = "--log --r-min 0.5 --r-max 24 --size 4"

    def run(words, status=0):
        assert main(f"measure {words}".split()) == status
        return capsys.readouterr()

    for n, box in enumerate(boxes):
        box.save(f"{n}.h5")
        run(f"{n}.h5 {usual} --pi-max 20 --errors none --output wp{n}.h5")
    bins = nx.Tophat(np.geomspace(0.5, 24, 5))
    expected = nx.measure_projected(boxes[0], bins, pi_max=20, jackknife=8)
    for _ in range(2):  # it replaces its own files
        files = "--text wp.txt --text-covariance c.txt --plot wp.png --output wp.json"
        run(f"0.h5 {usual} --pi-max 20 --jackknife 8 {files}")
    r, _, _, wp, error = np.loadtxt("wp.txt").T
    assert wp == pytest.approx(expected.wp(r)) and error**2 == pytest.approx(
        np.diag(np.loadtxt("c.txt"))
    )
    of_mocks = json.loads(run(f"0.h5 {usual} --pi-max 20 --mocks wp1.h5 wp2.h5 wp3.h5 --json").out)
    scatter = np.std([nx.load(f"wp{n}.h5").wp(r) for n in (1, 2, 3)], axis=0, ddof=1)
    assert of_mocks["error"] == pytest.approx(scatter)
    wedges = json.loads(
        run(f"0.h5 1.h5 {usual} --mu-edges 0,0.5,1 --errors none --json --output w.h5").out
    )
    assert (
        wedges["xi_0.5_1"] == pytest.approx(nx.load("w.h5")[1].xi(r))
        and main(["plot", "w.h5"]) == 0
    )
    assert nx.load("w.h5").plot().axes[0].get_xscale() == "log" and capsys.readouterr()
    xi = json.loads(run(f"0.h5 {usual} --jackknife 8 --json").out)
    assert xi["xi"] == pytest.approx(nx.measure(boxes[0], bins).xi(r))
    assert "--cobaya is for xi" in run(f"0.h5 {usual} --pi-max 20 --cobaya c", 2).err
    assert "--r-min above 0" in run("0.h5 --log --r-min 0", 2).err


@pytest.mark.parametrize("r_max", [30, 70])
def test_steep_small_scales_are_not_taken_for_the_acoustic_feature(rng, r_max):
    box = nx.Catalog(clumps(rng, 3000, 150), 150)
    options = nx.FitOptions(basis="powerlaw", r_min=1, r_max=r_max)
    result = nx.measure_distance(box, redshift=None, options=options)
    assert result.estimate.amplitude_covariance is not None
    assert result.estimate.significance() is None and "sigma" not in str(result)
    assert ("r_LP" in str(result)) == (r_max > 50)
