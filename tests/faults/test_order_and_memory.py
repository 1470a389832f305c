"""An analysis must not depend on which catalog comes first, or forget how one was made."""

import numpy as np
import pytest

import nobinxi as nx
from nobinxi.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::nobinxi.InputWarning")  # small samples are noisy
MODEL = {"redshift": 0.5, "bias": 2}
SHAPE = {"box_size": 330, "grid": 48, "number_density": 1.5e-4, "bias": 2}


@pytest.fixture(scope="module")
def boxes(linear):
    return [nx.make_mock(linear, seed=seed, **SHAPE) for seed in range(4)]


def as_survey(box, seed):
    randoms = np.random.default_rng(seed).uniform(0, 330, (5 * len(box), 3))
    return nx.Catalog(box.positions + 900), nx.Catalog(randoms + 900)


def test_mocks_on_another_range_are_refused_by_their_ranges(boxes):
    options = nx.FitOptions(alpha_range=(60, 160))
    mocks = [
        nx.measure_distance(box, options=options, errors="none", **MODEL) for box in boxes[1:3]
    ]
    with pytest.raises(nx.InputError, match=r"60 to 160 .* 50 to 150"):
        nx.measure_distance(boxes[0], mocks=mocks, **MODEL)


def test_reconstructed_mocks_of_other_densities_give_their_scatter(boxes):
    thinned = [nx.Catalog(box.positions[300 * n :], 330) for n, box in enumerate(boxes)]
    shared = {"recon": nx.Recon(), "space": "real", **MODEL}
    mocks = [nx.measure_distance(box, errors="none", **shared) for box in thinned[1:]]
    assert not mocks[0].estimate.basis.matches(mocks[1].estimate.basis)
    found, r = nx.measure_distance(thinned[0], mocks=mocks, **shared), [70, 90, 110]
    scatter = np.std([mock.estimate.xi(r) for mock in mocks], axis=0, ddof=1)
    assert found.estimate.error(r) == pytest.approx(scatter, rel=0.01)


def test_fields_with_their_own_randoms_are_averaged_and_keep_their_bias(boxes):
    surveys = map(as_survey, boxes[:2], (1, 2))
    fields = [nx.reconstruct_field(data, 2, randoms=randoms) for data, randoms in surveys]
    both = nx.measure_distance(fields, redshift=0.75, errors="none")
    second = nx.measure_distance(fields[1], redshift=0.75, errors="none")
    assert both.members[1].wide.amplitudes == pytest.approx(second.wide.amplitudes)
    assert "bias 2.00" in str(second) and "(fitted)" not in str(second)


@pytest.mark.parametrize("order", [1, -1])
def test_boxes_in_two_spaces_are_told_in_either_order(boxes, linear, order):
    mixed = [boxes[0], nx.make_mock(linear, seed=9, growth_rate=0.7, **SHAPE)][::order]
    with pytest.raises(nx.InputError, match="spaces differ"):
        nx.measure_distance(mixed, errors="none", **MODEL)
    with pytest.raises(nx.InputError, match="in real space, by its own record"):
        nx.measure_distance(mixed, space="redshift", errors="none", **MODEL)


def test_saved_points_remember_their_space_and_take_no_new_cut(boxes, tmp_path, capsys):
    field = nx.reconstruct_field(boxes[0], 2)
    data, shifted = (str(tmp_path / name) for name in ("data.h5", "shifted.h5"))
    field.catalog.save(data)
    field.shifted_randoms.save(shifted)
    words = ["measure", data, "--shifted-randoms", shifted, "--redshift", "0.5", "--errors", "none"]
    assert main([*words, "--recon"]) == 0
    assert "z = 0.5, real space" in capsys.readouterr().out
    assert main([*words, "--redshift-range", "0.4,0.5"]) == 2
    assert "cannot cut them" in capsys.readouterr().err


@pytest.mark.parametrize("bias", [1.2, 2.5])
def test_swapped_randoms_are_refused(linear, bias):
    box = nx.make_mock(linear, seed=5, box_size=600, grid=64, number_density=4e-4, bias=bias)
    randoms = nx.Catalog(np.random.default_rng(1).uniform(900, 1500, (400_000, 3)))
    field = nx.reconstruct_field(nx.Catalog(box.positions + 900), bias, randoms=randoms)
    data, shifted = (nx.Catalog(c.positions) for c in (field.catalog, field.shifted_randoms))
    right = nx.measure_power(data, randoms=randoms, shifted_randoms=shifted, grid=16)
    assert right(0.05) > 0
    with pytest.raises(nx.InputError, match="swapped"):
        nx.measure_power(data, randoms=shifted, shifted_randoms=randoms, grid=16)


def test_a_true_models_chi2_from_few_mocks_is_one_for_each_degree_of_freedom(rng):
    edges, basis = np.linspace(60, 120, 25), nx.Polynomial(10, 60, 120)
    draws = rng.normal(size=(300, 65, 24))
    fits = [nx.fit(edges, xi[0], basis, covariance=np.cov(xi[1:].T), samples=64) for xi in draws]
    ratios = [fit.provenance["fit"]["chi2"] / fit.provenance["fit"]["dof"] for fit in fits]
    assert np.mean(ratios) == pytest.approx(1, abs=3 * np.std(ratios) / np.sqrt(300))


def test_a_sparse_sample_is_reconstructed_with_no_bias_given(linear):
    recon = nx.Recon(number_density=1e-5)
    bins = nx.Tophat(np.arange(40, 165, 5))
    xi = nx.project_function(nx.Evolution(linear, 2.4, recon=recon).xi, bins).coefficients
    table = nx.fit_distance(bins.edges, xi, redshift=0.5, space="real", recon=recon)
    assert table.evolution.bias == pytest.approx(2.4, abs=0.02)
    box = nx.make_mock(linear, seed=1, box_size=700, grid=64, number_density=1e-5, bias=2.4)
    found = nx.measure_distance(box, redshift=0.5, space="real", recon=nx.Recon(), errors="none")
    assert 1.5 < found.evolution.bias < 3.5
