"""Field reconstruction against closed forms and pyrecon, and what it refuses."""

import numpy as np
import pytest

import nobinxi as nx
from nobinxi.fields.reconstruction import plan_reconstruction
from nobinxi.fields.sample import Sample

B, F = 2.0, 0.8


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def fourier_sum(catalog, places, beta, axis, radius=15):
    """Ψ(k) = i k S δ(k) / (k² b (1 + βμ²)), summed mode by mode."""
    k = 2 * np.pi * (np.indices((19,) * 3).reshape(3, -1).T - 9) / catalog.sides
    k = k[k.any(axis=1)]
    square = np.square(k).sum(axis=1)
    delta = np.exp(-1j * k @ catalog.positions.T) @ catalog.weights / catalog.weights.sum()
    potential = delta * np.exp(-square * radius**2 / 2) / (B * (square + beta * k[:, axis] ** 2))
    return (np.exp(1j * places @ k.T) @ (1j * k * potential[:, None])).real


@pytest.mark.parametrize(("rate", "axis"), [(0, 2), (F, 0), (F, 1), (F, 2)])
@pytest.mark.parametrize("convention", ["recsym", "reciso"])
def test_a_box_against_the_fourier_sum(rng, rate, axis, convention):
    sides = np.array([170.0, 200, 183])
    catalog = nx.Catalog(rng.random((60, 3)) * sides, sides, rng.uniform(0.2, 2, 60))
    sight = "xyz"[axis] if rate else None
    recon = nx.Recon(convention=convention)
    field = nx.reconstruct_field(catalog, B, rate, recon=recon, line_of_sight=sight)
    boost = 1 + rate * np.eye(3)[axis]

    def check(before, after, boost):
        true = fourier_sum(catalog, before, rate / B, axis) * boost
        left = (before - true - after + sides / 2) % sides - sides / 2
        assert rms(left) < 0.01 * rms(true)

    check(catalog.positions, field.catalog.positions, boost)
    check(catalog.positions, catalog.positions - field.shifts(catalog.positions), boost)
    nodes = np.indices((4, 4, 4)).reshape(3, -1).T * sides / 4
    check(
        nodes, field.shifted_for_mesh(sides / 4).positions, boost if convention == "recsym" else 1
    )
    assert np.array_equal(field.catalog.weights, catalog.weights)


def test_as_good_as_pyrecon(reference):
    cone = np.load(reference / "pyrecon/cone.npz")
    field = nx.reconstruct_field(
        nx.Catalog(cone["data"], None), 2, 0.76, randoms=nx.Catalog(cone["randoms"], None)
    )
    true = cone["displacements"]
    ours, theirs = (rms(s - true) / rms(true) for s in (field.shifts(cone["data"]), cone["shifts"]))
    assert ours < theirs + 0.01


def patch(rng, corner, count=600):
    data, randoms = rng.uniform(0, 160, (count, 3)), rng.uniform(0, 160, (8 * count, 3))
    return data + corner, randoms + corner


def reconstructed(data, randoms, **options):
    randoms = nx.Catalog(randoms, None)
    return nx.reconstruct_field(nx.Catalog(data, None), B, F, randoms=randoms, **options)


@pytest.mark.filterwarnings("ignore:a survey is seen")
@nx.allow("line-of-sight")
def test_a_far_survey_is_plane_parallel(rng):
    data, randoms = patch(rng, [-80, 50_000, -80])
    own, along, across = (
        reconstructed(data, randoms, line_of_sight=sight).shifts(data) for sight in (None, "y", "z")
    )
    assert rms(own - along) < 0.01 * rms(along) < 0.1 * rms(own - across)


def test_reciso_leaves_the_radial_part_out_of_a_surveys_randoms(rng):
    data, randoms = patch(rng, [200, 100, -50])
    sym, iso = (
        randoms - reconstructed(data, randoms, recon=nx.Recon(15, name)).shifted_randoms.positions
        for name in ("recsym", "reciso")
    )
    outward = randoms / np.linalg.norm(randoms, axis=1)[:, None]
    assert sym == pytest.approx(iso + F * (iso * outward).sum(axis=1)[:, None] * outward, abs=1e-8)


def test_the_same_bits_on_any_number_of_threads(rng):
    data, randoms = patch(rng, [300, 0, 0])
    one, *more = (reconstructed(data, randoms, threads=n).catalog.positions for n in (1, 2, 3))
    assert all(np.array_equal(one, other) for other in more)


def test_two_far_patches_are_each_as_if_alone(rng):
    patches = patch(rng, [1500, 0, 900]), patch(rng, [-1700, 800, -1000])
    data, randoms = map(np.vstack, zip(*patches, strict=True))
    _, meshes = plan_reconstruction(nx.Catalog(data, None), nx.Catalog(randoms, None), None)
    assert [max(frame.shape) < 50 for frame in meshes.frames] == [True, True]
    alone = np.vstack([reconstructed(*own).shifts(own[0]) for own in patches])
    assert rms(reconstructed(data, randoms).shifts(data) - alone) < 0.01 * rms(alone)


def test_early_errors(rng, box):
    with pytest.raises(nx.InputError, match="too coarse.*at most 11.2"):
        nx.reconstruct_field(box, B, cell=12)
    with pytest.raises(nx.InputError, match="too sparse.*times the randoms"):
        reconstructed(rng.uniform(500, 900, (900, 3)), rng.uniform(500, 900, (2000, 3)))
    with pytest.raises(nx.InputError, match=r"needs 5,6.* GB of memory.*a larger radius"):
        nx.reconstruct_field(nx.Catalog(box.positions * 200, 60_000), B)
    with pytest.raises(nx.InputError, match="moved .* already"):
        nx.reconstruct_field(nx.reconstruct_field(box, B).catalog, B)


def moved_elsewhere(linear, seed, bias, survey):
    """Data, randoms and shifted randoms that carry no record of their shifts."""
    data = nx.make_mock(
        linear, seed=seed, kind="control", box_size=640, grid=48, bias=bias, number_density=2e-4
    )
    rng, randoms, side = np.random.default_rng(seed), None, None if survey else 640
    if survey:
        data = nx.Catalog(data.positions + 400, None)
        randoms = nx.Catalog(rng.uniform(400, 1040, (4 * len(data), 3)), None)
    field = nx.reconstruct_field(data, bias, randoms=randoms, cell=11)
    rows = rng.permutation(field.shifted_randoms.positions)[: 3 * len(data)]
    return nx.Catalog(field.catalog.positions, side), randoms, nx.Catalog(rows, side)


@pytest.mark.parametrize("survey", [False, True])
@pytest.mark.parametrize("bias", [1, 2, 3])
def test_only_their_own_shifted_randoms_pass(linear, bias, survey):
    samples = [moved_elsewhere(linear, seed, bias, survey) for seed in (1, 2)]
    for (data, randoms, own), (_, _, foreign) in zip(samples, samples[::-1], strict=True):
        for rows in (slice(None), slice(len(data)), np.argsort(own.positions[:, 0])):
            shifted = nx.Catalog(own.positions[rows], own.sides)
            Sample.of(data, randoms=randoms, shifted_randoms=shifted)
        if bias > 1:  # the shifts leave unbiased data no large-scale density to compare
            with pytest.raises(nx.InputError, match="do not belong"):
                Sample.of(data, randoms=randoms, shifted_randoms=foreign)


def test_randoms_that_were_not_shifted_are_refused(linear, rng):
    data, randoms, own = moved_elsewhere(linear, 1, 2, survey=True)
    for wrong, cause in [
        (randoms, "the unshifted ones"),
        (nx.Catalog(rng.permutation(randoms.positions), None), "not clustered"),
        (data, "the catalog itself"),
        (nx.Catalog(rng.uniform(400, 1040, (len(randoms), 3)), None), "not clustered"),
        (nx.Catalog(own.positions + 500, None), "shifted randoms"),
    ]:
        with pytest.raises(nx.InputError, match=cause):
            nx.measure(data, nx.Tophat([60, 80]), randoms=randoms, shifted_randoms=wrong)


@pytest.mark.parametrize("rate", [0, 0.8])
def test_a_boxs_lattice_is_shifted_as_any_points_are(rng, rate):
    sides, shape = np.array([300, 240, 270]), (37, 50, 21)
    field = nx.reconstruct_field(nx.Catalog(rng.random((4000, 3)) * sides, sides), 2, rate)
    nodes = np.indices(shape).reshape(3, -1).T * sides / shape
    gaps = field.shifted_for_mesh(sides / shape).positions - (nodes - field.shifts(nodes))
    assert np.abs((gaps + sides / 2) % sides - sides / 2).max() < 1e-4
