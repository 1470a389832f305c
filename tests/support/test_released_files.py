"""Files that released versions wrote. They are never rewritten, and must open whole."""

import h5py
import numpy as np
import pytest

import nobinxi as nx
from nobinxi.loading import KINDS
from project import ROOT

FOLDER = ROOT / "tests/data/format1"
BINS = nx.Tophat([60, 90, 120])


def opened(name):
    return nx.load(FOLDER / f"{name}.h5")


def contents(path):
    """Every dataset and attribute, but for the JSON texts, to which a release may add keys."""
    found = {}

    def visit(name, node):
        found.update({f"{name}@{key}": value for key, value in node.attrs.items()})
        if isinstance(node, h5py.Dataset):
            found[name] = node[()]

    with h5py.File(path) as file:
        visit("", file)
        file.visititems(visit)
    return {k: v for k, v in found.items() if not k.endswith(("provenance", "settings"))}


def test_there_is_a_file_of_every_kind():
    assert {type(nx.load(path)) for path in FOLDER.iterdir()} >= set(KINDS)


@pytest.mark.parametrize("path", sorted(FOLDER.iterdir()), ids=lambda path: path.stem)
def test_nothing_is_lost_in_opening_and_saving_again(path, tmp_path):
    nx.load(path).save(tmp_path / "again.h5")
    again = contents(tmp_path / "again.h5")
    for name, value in contents(path).items():
        if np.asarray(value).dtype.kind == "f":
            np.testing.assert_allclose(again[name], value, rtol=1e-9, err_msg=name)
        else:
            np.testing.assert_array_equal(again[name], value, err_msg=name)


@pytest.mark.filterwarnings("ignore:.*overruled")
@nx.allow("covariance")
def test_the_files_of_three_points_agree_with_a_new_count():
    catalog, survey = opened("catalog"), opened("survey")
    assert (catalog.weights.tolist(), catalog.box_size) == ([1, 2, 3], 100)
    assert nx.project(opened("moments"), nx.Tophat([1, 6])).xi(3) == pytest.approx(503.7197)
    fresh = nx.measure(catalog, nx.Laguerre(2, 1, 6, 0.5), power=opened("power"))
    for stored in (opened("estimate"), opened("ensemble")[1]):
        assert stored.coefficients == pytest.approx(fresh.coefficients, rel=1e-9)
        assert stored.reconstruct().error(3) == pytest.approx(fresh.reconstruct().error(3))
    projected = nx.project(survey, nx.Tophat([1, 60]))
    assert [projected.xi(9), projected.error(9)] == pytest.approx(survey.provenance["expected"])


def test_w_p_and_wedges_of_three_points_in_one_plane():
    """Every pair is across the line of sight, and from 1 to 6 apart in a box of 20."""
    cylinder, shell = np.pi * 35 * 10 / 20**3, 4 / 3 * np.pi * 215 / 20**3
    assert opened("projected").wp(3) == pytest.approx(10 * (1 / cylinder - 1))
    assert [wedge.xi(3) for wedge in opened("wedges")] == pytest.approx([2 / shell - 1, -1])


def test_what_was_once_kept_in_the_provenance_is_restored():
    fitted, linear = opened("fitted"), opened("linear_power")
    scale = nx.fit_scale(fitted, nx.Evolution(linear, 2))
    assert fitted.binning.weights.tolist() == fitted.provenance["fit"]["weights"]
    released = [1.00198, 12.6614, 0.0050]
    assert [scale.alpha, scale.dv_over_rd.value] == pytest.approx(released[:2], rel=released[2] / 3)
    assert scale.error == pytest.approx(released[2], rel=0.05)
    assert opened("shifted_catalog").line_of_sight == "z"


def test_counts_and_curves_give_the_numbers_that_they_gave():
    poles, triplets = opened("multipoles"), opened("triplets")
    assert [poles[2].xi(70), poles[2].error(70)] == pytest.approx([-0.022651339, 0.00621296057])
    assert nx.project(opened("mesh_moments"), BINS).xi(70) == pytest.approx(0.00103524379)
    assert nx.project(opened("field_moments"), BINS).xi(70) == pytest.approx(0.00167490185)
    assert triplets.zeta(25, 35, 1) == pytest.approx(0.0332994842)
    assert opened("command").xi(100) == pytest.approx(0.00176971048)


def test_distances_give_the_numbers_that_they_gave():
    box, survey = opened("distance"), opened("survey_distances")
    assert [box.scale.alpha, box.scale.error, box.scale.dv_over_rd.value] == pytest.approx(
        [1.01410485, 0.0495957297, 12.8145659]
    )
    assert box.linear_point.value == pytest.approx(99.7857599)
    assert "alpha = 1.0141" in str(box)
    first, empty = survey.bins
    assert [first.scale.alpha, first.linear_point.value] == pytest.approx([1.03946467, 89.6689622])
    assert survey.covariance[0, 0] == pytest.approx(0.0254685655)
    assert empty is None and len(survey.entries[0]["checks"]) == 6 and "17.10" in str(survey)


def test_a_smearing_that_another_cpu_rounded_differently_is_still_undone():
    basis = nx.Laguerre(6, 60, 120, smearing=6.5)
    assert basis.reconstructed(6.5 * (1 + 1e-15)).parameters["reconstructed"]
    with pytest.raises(nx.InputError, match="built for a smearing of 6.5"):
        basis.reconstructed(6.501)
