"""A box or a unit that a file states is used, wherever the file states it."""

import h5py
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from astropy.table import Table

import nobinxi as nx

POINTS = np.random.default_rng(5).uniform(0, 50, (20, 3))


def astropy_file(suffix, **options):
    def write(folder, unit, points):
        table = Table(points, names=list("xyz"), units=[unit] * 3)
        table.write(folder / f"a.{suffix}", **options)
        return folder / f"a.{suffix}"

    return write


def hdf5_attribute(place):
    def write(folder, unit, points):
        with h5py.File(folder / "a.h5", "w") as file:
            file["halos/table"] = np.rec.fromarrays(points.T, names="x,y,z")
            file.create_group("Header")
            file[place].attrs["units"] = unit
        return folder / "a.h5"

    return write


def parquet_metadata(folder, unit, points):
    table = pa.table({"pos": points.tolist()}, metadata={"units": unit, "version": "1.0.0"})
    pq.write_table(table, folder / "a.pq")
    return folder / "a.pq"


def npz_entry(folder, unit, points):
    np.savez(folder / "a.npz", pos=points, units=unit)
    return folder / "a.npz"


@pytest.mark.parametrize(
    "write",
    [
        astropy_file("fits", overwrite=True),
        astropy_file("ecsv", overwrite=True),
        astropy_file("h5", path="halos", serialize_meta=True, overwrite=True),
        *map(hdf5_attribute, ["/", "Header", "halos", "halos/table"]),
        parquet_metadata,
        npz_entry,
    ],
)
def test_a_stated_unit_is_converted_or_refused(tmp_path, write):
    found = nx.read_catalog(write(tmp_path, "kpc / h", POINTS * 1000), 100)
    np.testing.assert_allclose(found.positions, POINTS)
    with pytest.raises(nx.InputError, match="is in Mpc,"):
        nx.read_catalog(path := write(tmp_path, "Mpc", POINTS), 100)
    np.testing.assert_allclose(nx.read_catalog(path, 100, units="Mpc/h").positions, POINTS)


@pytest.mark.parametrize(
    ("comment", "expected"),
    [
        ("Box size: 100. 20 halos with mass", 100),
        ("Box size: 100 Mpc / h", 100),
        ("BoxSize = 1e5 h^-1 kpc", 100),
        ("box_size: 100000 [ckpc/h]", 100),
        ("Box size: 0.1 Gpc h^{-1}", 100),
        ("Box size: 100 x 100 x 50", (100, 100, 50)),
        ("BoxSize = [100, 60, 50] Mpc/h", (100, 60, 50)),
        ("Box size: 100 (Mpc), with h = 0.7", "is in Mpc,"),
        ("Box size: 1,000", "does not give its box size"),
    ],
)
def test_a_box_in_a_comment(tmp_path, comment, expected):
    np.savetxt(path := tmp_path / "a.txt", POINTS, header=f"{comment}\nx y z")
    if isinstance(expected, str):
        with pytest.raises(nx.InputError, match=expected):
            nx.read_catalog(path)
    else:
        assert nx.read_catalog(path).box_size == pytest.approx(expected)


def test_each_hdf5_group_has_its_own_box(tmp_path):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file.update({"a/pos": POINTS, "b/pos": POINTS})
        file["a"].attrs["BoxSize"], file["b"].attrs["BoxSize"] = 60, 70
    assert [nx.read_catalog(path, columns=f"{name}/pos").box_size for name in "ab"] == [60, 70]


def test_gadgets_header_gives_the_unit_and_the_number_of_parts(tmp_path):
    for part in range(2):
        with h5py.File(tmp_path / f"tab.{part}.hdf5", "w") as file:
            file["Group/GroupPos"] = POINTS[10 * part :][:10] * 500
            header = {"BoxSize": 25_000, "UnitLength_in_cm": 3.085678e21, "NumFiles": 2}
            file.create_group("Header").attrs.update(header)
    catalog = nx.read_catalog(tmp_path)
    assert catalog.box_size == 25 and np.allclose(catalog.positions, POINTS / 2)
    with pytest.raises(nx.InputError, match="one of 2 parts"):
        nx.read_catalog(tmp_path / "tab.0.hdf5")


def test_angles_in_radians(tmp_path):
    ra, dec, distance = POINTS.T
    columns = {"RAJ2000": np.radians(ra), "DEJ2000": np.radians(dec), "DIST": distance}
    Table(columns, units=["rad", "rad", ""]).write(path := tmp_path / "a.fits")
    found = nx.read_catalog(path, sky="distance").positions
    np.testing.assert_allclose(found, nx.sky_positions(ra, dec, distance=distance))


def test_a_side_that_the_points_do_not_fill_is_mentioned(rng):
    with pytest.raises(nx.InputError, match="in z the points span 49"):
        nx.Catalog(rng.random((2000, 3)) * [100, 100, 50], 100)
