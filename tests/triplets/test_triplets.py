"""The connected ζ of points whose ζ is known, and what its result can do."""

import json
import tracemalloc

import numpy as np
import pytest

import nobinxi as nx
from nobinxi.cli.main import main

SIDE, BOXES = 100, 150
BINS, SMOOTH = nx.Tophat([5, 10, 15, 20]), nx.Polynomial(3, 5, 20)


def families(rng, count, members, spread=6.0):
    """Families of points, each a Gaussian cloud, with unequal weights."""
    points = rng.uniform(0, SIDE, (count, 1, 3)) + rng.normal(0, spread, (count, members, 3))
    return nx.Catalog(points.reshape(-1, 3) % SIDE, SIDE, rng.uniform(0.5, 1.5, count * members))


def mean_of_boxes(basis, *family):
    rng = np.random.default_rng(0)
    return nx.average(
        nx.measure_triplets(families(rng, *family), basis, threads=1) for _ in range(BOXES)
    )


def pulls(mean, expected=0):
    return (mean.amplitudes - expected) / np.sqrt(np.diag(mean.amplitude_covariance))


@pytest.mark.parametrize("basis", [BINS, SMOOTH], ids=["bins", "smooth"])
@pytest.mark.parametrize("members", [1, 2])
def test_points_that_are_clustered_at_most_in_pairs_have_no_zeta(basis, members):
    found = pulls(mean_of_boxes(basis, 400 // members, members))
    assert np.abs(found).max() < 4 and np.mean(found**2) < 2


def test_pairs_alone_would_give_a_zeta_if_the_third_side_were_not_taken_off(monkeypatch):
    monkeypatch.setattr("nobinxi.triplets.measure.third_side", lambda *_: 0)
    assert np.abs(pulls(mean_of_boxes(BINS, 200, 2))).max() > 20


@pytest.mark.parametrize("basis", [BINS, SMOOTH], ids=["bins", "smooth"])
def test_gaussian_families_have_their_closed_form(basis):
    count, members, spread = 60, 8, 6.0

    def zeta(r1, r2, cosine):
        cloud = np.exp(-(r1**2 + r2**2 - r1 * r2 * cosine) / (3 * spread**2))
        cloud /= (12 * np.pi**2 * spread**4) ** 1.5
        return (members - 1) * (members - 2) * cloud * (SIDE**3 / (count * members)) ** 2

    mean = mean_of_boxes(basis, count, members, spread)
    found = pulls(mean, nx.project_triplets(zeta, basis).amplitudes)
    assert np.abs(pulls(mean)).max() > 10
    assert np.abs(found).max() < 4 and np.mean(found**2) < 2


def test_a_zeta_that_the_basis_spans_is_projected_exactly():
    basis, r = nx.Laguerre(4, 40, 140, 6.49, project_on="unsmeared"), np.array([45.0, 90, 133])

    def zeta(r1, r2, cosine):
        f1, f2 = basis(r1), basis(r2)
        return (f1[..., 1] * f2[..., 3] + f1[..., 3] * f2[..., 1]) * (3 * cosine**2 - 1) / 2

    known = nx.project_triplets(zeta, basis, multipoles=(1, 2))
    expected = zeta(*np.broadcast_arrays(r[:, None], r, 1.0))
    assert known.zeta(r[:, None], r, 2) == pytest.approx(expected, rel=1e-8)
    assert known.coefficients[1, 1, 3] == pytest.approx(1, rel=1e-6)
    assert np.abs(known.zeta(r, r, 1)).max() < 1e-10 * expected.max()


@pytest.fixture(scope="module")
def measured():
    rng = np.random.default_rng(1)
    return [nx.measure_triplets(families(rng, 100, 3), SMOOTH, multipoles=(0, 2)) for _ in range(4)]


def test_a_result_averages_takes_errors_from_mocks_saves_and_plots(measured, tmp_path):
    r1, r2 = np.array([[6.0], [12]]), np.array([7.0, 12, 19])
    values = np.array([each.zeta(r1, r2, 2) for each in measured])
    mean, data = nx.average(measured), nx.with_mock_covariance(measured[0], measured[1:])
    assert mean.zeta(r1, r2, 2) == pytest.approx(values.mean(axis=0))
    assert mean.error(r1, r2, 2) == pytest.approx(values.std(axis=0, ddof=1) / 2)
    assert data.error(r1, r2, 2) == pytest.approx(values[1:].std(axis=0, ddof=1))
    data.save(tmp_path / "zeta.h5")
    loaded = nx.load(tmp_path / "zeta.h5")
    assert loaded.multipoles == (0, 2) and loaded.samples == 3
    assert np.array_equal(loaded.error(r1, r2), data.error(r1, r2))
    assert np.array_equal(loaded.zeta(r1, r2), data.zeta(r1, r2))
    assert sum(len(axes.images) for axes in loaded.plot().axes) == 2


def test_a_result_says_what_it_cannot_do(measured):
    poles = nx.measure(families(np.random.default_rng(0), 99, 1), SMOOTH, multipoles=(0, 2))
    for call, cause in [
        (lambda: measured[0].zeta(6, 7, 1), "ℓ = 1 was not measured"),
        (lambda: measured[0].zeta(6, 21), "outside the basis's range"),
        (lambda: measured[0].zeta([6, 7], [6, 7, 8]), "must broadcast"),
        (lambda: measured[0].error(6, 7), "no covariance"),
        (lambda: nx.average([measured[0], poles]), "cannot be combined"),
        (lambda: nx.Ensemble.of(measured), "single curves"),
    ]:
        with pytest.raises(nx.InputError, match=cause):
            call()


def test_what_cannot_be_measured_is_refused_before_the_count(box, monkeypatch):
    monkeypatch.setattr("nobinxi.triplets.measure.sum_triplets", None)
    for catalog, basis, options, cause in [
        (box, BINS, {"randoms": box}, "only in a periodic box"),
        (nx.Catalog(box.positions), BINS, {}, "only in a periodic box"),
        (box, nx.Tophat([40, 76]), {}, "a quarter of the box"),
        (box, nx.Tophat(np.linspace(1, 70, 1001)), {}, "GB of memory"),
        (box, BINS, {"multipoles": (0, 9)}, "multipole"),
        (box, "bins", {}, "expected a basis"),
        (nx.Catalog(box.positions[:3], 300, [1, 1, 0]), BINS, {}, "three points"),
    ]:
        with pytest.raises(nx.InputError, match=cause):
            nx.measure_triplets(catalog, basis, **options)


def test_the_memory_does_not_grow_with_the_pairs(rng):
    points, peaks = rng.random((4000, 3)), []
    for side in (1000, 1000, 80):  # the first warms up; the last has 2000 times the pairs
        tracemalloc.start()
        nx.measure_triplets(nx.Catalog(points * side, side), BINS, threads=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


def test_the_command_gives_what_the_library_gives(tmp_path, monkeypatch, capsys, rng):
    monkeypatch.chdir(tmp_path)
    boxes = [families(rng, 100, 3) for _ in range(3)]
    flags = ["--r-min", "5", "--r-max", "20", "--size", "3", "--multipoles", "0,1"]
    for index, box in enumerate(boxes):
        box.save(f"box{index}.h5")
        assert main(["triplets", f"box{index}.h5", *flags, "--output", f"zeta{index}.h5"]) == 0
    table = np.loadtxt(capsys.readouterr().out.splitlines()[-8:])
    each = np.array([nx.measure_triplets(box, BINS).zeta(*table.T[:2], 1) for box in boxes])
    assert table[:, 3] == pytest.approx(each[2], rel=1e-4)

    assert main(["triplets", "box0.h5", *flags, "--json", "--mocks", "zeta1.h5", "zeta2.h5"]) == 0
    errors = np.array(json.loads(capsys.readouterr().out)["error"])
    assert errors[1][np.triu_indices(3)] == pytest.approx(each[1:].std(axis=0, ddof=1))
    assert main(["plot", "zeta0.h5"]) == 0 and (tmp_path / "zeta0.png").exists()
    for more, cause in [
        (["--randoms", "box1.h5"], "only in a periodic box"),
        (["--redshift", "1"], "needs --add-velocities"),
        (["--mocks", "zeta1.h5", "zeta2.h5"], "the same multipoles"),
        ([], "a quarter of the box"),
    ]:
        assert main(["triplets", "box0.h5", *more]) == 2
        assert cause in capsys.readouterr().err
