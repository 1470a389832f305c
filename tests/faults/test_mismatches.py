"""Inputs that do not belong together are noticed, and good ones pass in silence."""

import h5py
import numpy as np
import pytest

import nobinxi as nx
from nobinxi.counts.check_randoms import check_randoms


def cone(rng, count, ra=(0, 40), depth=(500, 900)):
    angles = rng.uniform(*ra, count), np.degrees(np.arcsin(rng.uniform(0, 0.5, count)))
    distance = np.cbrt(rng.uniform(*np.power(depth, 3), count))
    return nx.Catalog(nx.sky_positions(*angles, distance=distance), None)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"ra": (0, 48)}, "no randoms near them on the sky"),
        ({"depth": (500, 950)}, "no randoms near them in depth"),
        ({"ra": (0, 25)}, "empty on the sky|spread differently"),
        ({"depth": (500, 750)}, "empty in depth"),
    ],
)
def test_randoms_of_another_volume(rng, data, cause):
    with pytest.raises(nx.InputError, match=cause):
        nx.measure(cone(rng, 1500, **data), nx.Tophat([10, 20]), randoms=cone(rng, 4000))


@pytest.mark.parametrize(("data", "randoms"), [(60, 60), (100, 5000), (3000, 200), (3000, 20000)])
def test_good_surveys_are_not_warned_of(rng, recwarn, data, randoms):
    for _ in range(8):
        check_randoms(cone(rng, data), cone(rng, randoms))
    assert not recwarn.list


def test_a_clustered_box_is_not_warned_of(rng, recwarn, linear):
    halos = nx.make_mock(linear, seed=1, box_size=400, grid=64, number_density=3e-4)
    check_randoms(nx.Catalog(halos.positions, None), nx.Catalog(rng.random((9000, 3)) * 400, None))
    assert not recwarn.list


def test_data_in_one_jackknife_region(rng):
    randoms = cone(rng, 3000)
    data = nx.Catalog(randoms.positions[0] + rng.random((40, 3)), None)
    with pytest.raises(nx.InputError, match="region"):
        nx.measure(data, nx.Tophat([1, 20]), randoms=randoms, jackknife=4)


def test_lists_of_parts_are_joined_and_copies_refused(tmp_path, rng):
    parts = rng.random((3, 20, 3)) * 50
    paths = [tmp_path / f"part{n}.npy" for n in (4, 5, 6)]
    for path, part in zip(paths, parts, strict=True):
        np.save(path, part)
    np.testing.assert_array_equal(nx.read_catalog(paths, 50).positions, np.vstack(parts))
    assert len(nx.read_catalog(tmp_path / "part[56].npy", 50)) == 40
    np.save(paths[2], parts[0])
    with pytest.raises(nx.InputError, match="same points"):
        nx.read_catalog(paths, 50)


def test_a_shuffled_copy_is_no_second_box(rng, box):
    copy = nx.Catalog(rng.permutation(box.positions).round(4), 300)
    with pytest.raises(nx.InputError, match="same points"):
        nx.average([nx.measure(member, nx.Tophat([10, 20])) for member in (box, copy)])


def test_two_snapshots_are_not_one_catalog(tmp_path):
    for name in ("out_3.list", "out_12.list"):
        (tmp_path / name).write_text("x y z\n1 2 3\n")
    with pytest.raises(nx.InputError, match="different snapshots"):
        nx.read_catalog(tmp_path, 50)


def test_a_gadget_part_with_no_groups(tmp_path, rng):
    positions = rng.random((12, 3)) * 80
    for number, part in enumerate([positions[:0], positions[:5], positions[5:]]):
        with h5py.File(tmp_path / f"fof_tab_002.{number}.hdf5", "w") as file:
            header = {"BoxSize": 80.0, "NumFiles": 3, "Ngroups_ThisFile": len(part)}
            file.create_group("Header").attrs.update(header | {"Ngroups_Total": 12})
            units = {"UnitLength_in_cm": 3.085678e24, "UnitMass_in_g": 1.989e43}
            file.create_group("Parameters").attrs.update(units)
            if len(part):
                file["Group/GroupPos"], file["Group/GroupMass"] = part, part[:, 0]
    np.testing.assert_allclose(nx.read_catalog(tmp_path).positions, positions)
    assert len(nx.read_catalog(tmp_path, min_mass=40e10)) == (positions[:, 0] > 40).sum()


def test_eboss_multiplies_all_four_weights(tmp_path):
    header = "RA DEC Z WEIGHT_FKP WEIGHT_SYSTOT WEIGHT_CP WEIGHT_NOZ"
    rows = [[10, 5, 0.7, 0.4, 1.1, 2, 1.05], [11, 6, 0.8, 0.5, 0.9, 1.5, 1.2]]
    np.savetxt(path := tmp_path / "lrg.dat", rows, header=header)
    sky = {"sky": "redshift", "omega_m": 0.3}
    assert nx.read_catalog(path, weights="eboss", **sky).weights == pytest.approx([0.924, 0.81])
    with pytest.raises(nx.InputError, match="eBOSS"):
        nx.read_catalog(path, weights="boss", **sky)
