from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import maximum_filter

import nobinxi as nx
from nobinxi.catalogs.measured_power import large_scale_bias
from nobinxi.mocks.boxes import KINDS
from nobinxi.mocks.footprints import Footprint
from nobinxi.mocks.initial_field import gaussian_modes, on_modes
from nobinxi.mocks.lognormal import log_field_power
from nobinxi.mocks.peaks import highest_nearby
from nobinxi.numerics.mesh import Mesh

SMALL = {"box_size": 550, "grid": 128}


@pytest.mark.parametrize("kind", ["halos", "control"])
def test_density_and_bias(linear, kind):
    boxes = [nx.make_mock(linear, seed=seed, kind=kind, **SMALL) for seed in range(8)]
    assert len(boxes[0]) / 550**3 == pytest.approx(8.6e-5, rel=1e-4)
    biases = [large_scale_bias(nx.measure_power(box, grid=32), linear) for box in boxes]
    assert np.mean(biases) == pytest.approx(2.6, abs=0.15)  # 3σ for this volume
    assert len({box.checksum for box in boxes}) == 8
    assert nx.make_mock(linear, seed=0, kind=kind, **SMALL).checksum == boxes[0].checksum


@pytest.mark.parametrize("kind", ["halos", "peaks"])
def test_moved_tracers_carry_no_mark_of_the_grid(linear, kind):
    # So early that nothing moves, which would otherwise wash a mark out.
    options = {"kind": kind, "number_density": 1e-3 if kind == "halos" else 2e-4}
    box = nx.make_mock(linear.scaled(bias=0.01), seed=1, bias=60, **options, **SMALL)
    for harmonic in (1, 2):
        phases = np.exp(2j * np.pi * harmonic * box.positions / (550 / 128))
        assert abs(phases.mean(axis=0)).max() < 4 / len(box) ** 0.5


def test_the_control_field_has_the_smeared_linear_xi(damped):
    mesh = Mesh(np.full(3, 1100.0), (256,) * 3)
    xi = np.expm1(mesh.backward(log_field_power(damped, mesh).astype("c8")) / mesh.spacing.prod())
    line = xi[:, 0, 0].astype(float)
    # Spreading points through cells adds h²/12 of the Laplacian.
    across = 4 * (xi[:, 1, 0] - line)
    found = (line + (np.roll(line, 1) + np.roll(line, -1) - 2 * line + across) / 12)[14:29]
    np.testing.assert_allclose(found, damped.correlation(np.arange(14, 29) * 1100 / 256), atol=3e-5)


def test_measured_power_of_a_plane_wave_and_of_noise(rng):
    sides = np.array([100, 100, 200])
    points = rng.random((400_000, 3)) * sides
    noise = nx.measure_power(nx.Catalog(points, sides), grid=64)
    assert abs(noise.values[8:].mean()) < 0.02 * 2e6 / len(points)
    cube = points / [1, 1, 2]
    wave = nx.Catalog(cube, 100, 1 + 0.5 * np.cos(2 * np.pi * cube[:, 0] / 100))
    # Two of the first shell's 18 modes each hold V (0.5 / 2)².
    assert nx.measure_power(wave, grid=32).values[1] == pytest.approx(2 / 18 * 1e6 / 16, rel=0.03)


def test_the_footprint_selects_as_it_says(rng):
    shape = Footprint(
        radius=100, inner_radius=0.5, far_completeness=0.25, holes=0, hole_radius=5, seed=1
    )
    seen = shape.randoms(0.3, rng)
    assert (seen.weights**2).sum() == pytest.approx(0.3 * np.pi / 6 * (100**3 - 50**3), rel=0.01)
    assert len(replace(shape, holes=20).randoms(0.3, rng)) < 0.9 * len(seen)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"grid": 10**5}, "limit"),
        ({"number_density": 1}, "limits"),
        ({"bias": 50, "grid": 16, "box_size": 80}, "bias from 1"),
        ({"kind": "peaks", "bias": 4, **SMALL}, r"bias from 1.\d+ to 2.\d+"),
        ({"kind": "peaks", "number_density": 1e-3, **SMALL}, "density from 0 to 0.0002"),
        ({"kind": "control", "growth_rate": 0.7}, "do not move"),
        ({"growth_rate": -1}, "growth rate"),
    ],
)
def test_impossible_mocks(linear, options, cause):
    with pytest.raises(nx.InputError, match=cause):
        nx.make_mock(linear, seed=1, **options)


@pytest.fixture(scope="module")
def long_waves(linear):
    """Some small wavevectors, and the smeared field of each of 12 seeds at them."""
    mesh = Mesh(np.full(3, 550.0), (128,) * 3)
    steps = np.array([*np.ndindex(9, 9, 5)]) - (4, 4, 0)
    lengths = np.linalg.norm(steps, axis=1)
    steps = steps[(lengths > 0) & (lengths < 4)]
    k, power = steps * 2 * np.pi / 550, on_modes(linear, mesh)
    seeds = (np.random.default_rng([KINDS.index("peaks"), 1, seed]) for seed in range(12))
    fields = np.array([gaussian_modes(power, mesh, rng)[*steps.T] for rng in seeds]) / mesh.cells
    return k, fields * np.exp(-(k**2).sum(axis=1) * linear.smearing() ** 2 / 4)


@pytest.mark.parametrize(("bias", "density"), [(2.6, 8.6e-5), (1.7, 2e-4), (3.1, 4e-5)])
def test_peaks_follow_the_long_waves_of_their_field_with_the_bias(
    linear, long_waves, bias, density
):
    (k, fields), tracers = long_waves, []
    for seed in range(len(fields)):
        box = nx.make_mock(
            linear, seed=seed, kind="peaks", bias=bias, number_density=density, **SMALL
        )
        phases = (box.positions @ k.T).astype(np.float32)
        tracers.append(np.cos(phases).mean(axis=0) - 1j * np.sin(phases).mean(axis=0))
    found = np.vdot(fields, tracers).real / np.vdot(fields, fields).real
    assert found == pytest.approx(bias, rel=0.03)


def test_the_highest_of_27(rng):
    field = rng.random((5, 6, 7))
    np.testing.assert_array_equal(highest_nearby(field), maximum_filter(field, 3, mode="wrap"))


@pytest.mark.parametrize("kind", ["halos", "peaks"])
def test_redshift_space_adds_f_times_the_displacement_along_z(linear, kind):
    real, half, full = (
        nx.make_mock(linear, seed=3, kind=kind, growth_rate=f, **SMALL).positions
        for f in (0, 0.4, 0.8)
    )
    shifts = [(moved - real + 275) % 550 - 275 for moved in (half, full)]
    assert not shifts[1][:, :2].any()
    np.testing.assert_allclose(shifts[1], 2 * shifts[0], atol=1e-4)
    # Σ is for a pair, and so √2 times one point's displacement.
    assert shifts[1][:, 2].std() == pytest.approx(0.8 * linear.smearing() / 2**0.5, rel=0.12)
