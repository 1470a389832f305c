from dataclasses import replace

import numpy as np
import pytest

import nobinxi as nx
from nobinxi.catalogs.measured_power import large_scale_bias
from nobinxi.mocks.footprint import Footprint
from nobinxi.mocks.lognormal import log_field_power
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


def test_halos_carry_no_mark_of_the_grid(linear):
    # So early that nothing moves, which would otherwise wash a mark out.
    box = nx.make_mock(linear.scaled(bias=0.01), seed=1, bias=60, number_density=1e-3, **SMALL)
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
    ],
)
def test_impossible_mocks(linear, options, cause):
    with pytest.raises(nx.InputError, match=cause):
        nx.make_mock(linear, seed=1, **options)
