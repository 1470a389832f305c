"""A unit or a missing value is converted or refused, and never dropped."""

import astropy.cosmology.units as cu
import astropy.units as u
import numpy as np
import pytest
from astropy.table import MaskedColumn, Table

import nobinxi as nx

POINTS = np.random.default_rng(3).uniform(0, 90, (30, 3))
MPC_H = u.Mpc / cu.littleh


@pytest.mark.parametrize("column", ["y", "wt", "mass"])
@pytest.mark.parametrize("ending", ["fits", "hdf5", "parquet", "ecsv"])
def test_a_gap_in_any_used_column_is_named(tmp_path, ending, column):
    table = Table(POINTS, names=list("xyz"))
    table["wt"], table["mass"], table["unused"] = np.arange(1, 31), 1e13, 0.5
    for name in (column, "unused"):
        table[name] = MaskedColumn(table[name], mask=np.arange(30) == 11)
    more = {"path": "t", "serialize_meta": True} if ending == "hdf5" else {}
    table.write(path := tmp_path / f"a.{ending}", **more)
    with pytest.raises(nx.InputError, match=rf"{column}\b|line"):
        nx.read_catalog(path, 90, weights="wt", min_mass=1e12)
    if column != "y":
        assert len(nx.read_catalog(path, 90, weights="none")) == 30


@pytest.mark.parametrize(("unit", "per_degree"), [("hourangle", 1 / 15), ("arcmin", 60)])
def test_angles_in_a_file(tmp_path, unit, per_degree):
    ra, dec, distance = POINTS.T
    header = f"RA[{unit}],DEC,distance"
    rows = np.column_stack([ra * per_degree, dec, distance])
    np.savetxt(path := tmp_path / "a.csv", rows, delimiter=",", header=header, comments="")
    expected = nx.sky_positions(ra, dec, distance=distance)
    np.testing.assert_allclose(nx.read_catalog(path, sky="distance").positions, expected)


@pytest.mark.parametrize("name", ["{}_kpc", "{}_in_Mpc", "{}(Mpc)", "pos_{}_Gpc"])
def test_a_unit_without_h_in_a_name(tmp_path, name):
    np.savetxt(path := tmp_path / "a.txt", POINTS, header=" ".join(map(name.format, "xyz")))
    with pytest.raises(nx.InputError, match="works in Mpc/h"):
        nx.read_catalog(path, 90, columns=[0, 1, 2])
    assert len(nx.read_catalog(path, 90, columns=[0, 1, 2], units="Mpc/h")) == 30


@pytest.mark.parametrize(
    ("header", "read"),
    [
        ("k[1/Mpc] P", nx.read_power),
        ("k Pk_Mpc3", nx.read_power),
        ("wavenumbers are in Mpc^-1\nk P", nx.read_power),
        ("s(Mpc) xi", nx.read_binned),
    ],
)
def test_small_tables_without_h(tmp_path, header, read):
    np.savetxt(path := tmp_path / "t.txt", [[1, 3], [2, 2.5], [3, 1.5]], header=header)
    with pytest.raises(nx.InputError, match="convert it"):
        read(path)


def test_quantities_are_converted():
    catalog = nx.Catalog(POINTS * 1000 * u.kpc / cu.littleh, 0.09 * u.Gpc / cu.littleh)
    np.testing.assert_allclose(catalog.positions, POINTS)
    assert catalog.box_size == pytest.approx(90)
    assert nx.Laguerre(3, 10 * MPC_H, 40 * MPC_H, 4000 * u.kpc / cu.littleh).smearing == 4
    np.testing.assert_allclose(
        nx.sky_positions([6] * u.hourangle, [0] * u.rad, distance=[2]), [[0, 2, 0]], atol=1e-12
    )


@pytest.mark.parametrize(
    "call",
    [
        lambda: nx.Catalog(POINTS, 90 * u.Mpc),
        lambda: nx.Catalog(POINTS * u.km / u.s, 90),
        lambda: nx.Catalog(POINTS, 90, np.ma.masked_less(POINTS[:, 0], 30)),
        lambda: nx.Catalog(np.ma.masked_less(POINTS, 3), 90),
        lambda: nx.Tophat([10, 20] * u.Mpc),
        lambda: nx.Laguerre(3, 10, 40, 4 * u.Mpc),
        lambda: nx.PowerSpectrum([1, 2] / u.Mpc, [2, 1]),
        lambda: nx.fit([1, 2, 3], np.ma.masked_equal([1, 2], 2), nx.Polynomial(1, 1, 3)),
    ],
)
def test_other_quantities_and_masks_are_refused(call):
    with pytest.raises(nx.InputError, match="Mpc/h|h/Mpc|masked"):
        call()
