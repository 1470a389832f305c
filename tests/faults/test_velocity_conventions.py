"""Velocities and units, as each format's owners define them."""

import struct

import h5py
import numpy as np
import pytest
from astropy.cosmology import LambdaCDM, w0waCDM
from astropy.table import Table

import nobinxi as nx

POINTS = np.random.default_rng(5).integers(80, 720, (10, 3)) / 8
SPEEDS = np.full((10, 3), 100.0)
FLAT = 2 / LambdaCDM(100, 0.3, 0.7).efunc(1)
"""The shift of 100 km/s at z = 1, in Mpc/h."""
MPC = 3.085678e24


def shift(path, scale=1, **options):
    moved = nx.read_catalog(path, add_velocities="z", **options).positions - scale * POINTS
    np.testing.assert_allclose(moved[:, :2], 0, atol=1e-4)
    return moved[:, 2].mean()


def text(path, header, names="x y z"):
    header = f"Box size: 100\n{header}\n{names} vx vy vz"
    np.savetxt(path, np.hstack([POINTS, SPEEDS]), header=header, encoding="utf-8")
    return path


def with_header(path, header):
    if path.suffix == ".txt":
        return text(path, ", ".join(f"{key} = {value}" for key, value in header.items()))
    if path.suffix == ".fits":
        Table({"pos": POINTS, "vel": SPEEDS}, meta=header | {"BOXSIZE": 100}).write(path)
    else:
        with h5py.File(path, "w") as file:
            file["pos"], file["vel"] = POINTS, SPEEDS
            file.create_group("Header").attrs.update(header, BoxSize=100)
    return path


@pytest.mark.parametrize("kind", ["txt", "h5", "fits"])
@pytest.mark.parametrize(
    ("header", "model"),
    [
        ({"w0": -0.8}, w0waCDM(100, 0.3, 0.7, w0=-0.8)),
        ({"w": -1.2}, w0waCDM(100, 0.3, 0.7, w0=-1.2)),
        ({"w_0": -0.9, "w_a": -0.4}, w0waCDM(100, 0.3, 0.7, w0=-0.9, wa=-0.4)),
        ({"wa": 0.3}, w0waCDM(100, 0.3, 0.7, wa=0.3)),
        ({"Omega_k": 0.1}, LambdaCDM(100, 0.3, 0.6)),
        ({"Omega_L": 0.75}, LambdaCDM(100, 0.3, 0.75)),
    ],
)
def test_dark_energy_and_curvature(tmp_path, kind, header, model):
    path = with_header(tmp_path / f"a.{kind}", {"Redshift": 1, "Omega_m": 0.3} | header)
    assert shift(path) == pytest.approx(2 / model.efunc(1))


@pytest.mark.parametrize("more", [{"h": 0.7}, {"H0": 70}, {"h": 0.7, "Omega_k": 0}])
def test_a_physical_density_in_a_header(tmp_path, more):
    path = with_header(tmp_path / "a.txt", {"z": 1, "omega_m": 0.147} | more)
    with pytest.raises(nx.InputError, match="Ω_m h², give `omega_m=0.3`"):
        shift(path)
    assert shift(path, omega_m=0.3) == pytest.approx(FLAT)
    with pytest.raises(nx.InputError, match="gives Ω_m as 0.3, but"):
        shift(path, omega_m=0.25)


@pytest.mark.parametrize(("more", "expected"), [({}, FLAT), ({"VelZSpace_to_kms": 8000}, 1.25)])
def test_abacus_with_its_right_aligned_header(tmp_path, more, expected):
    header = {"BoxSize": 100, "ParticleMassHMsun": 1e10, "Omega_M": 0.3, "InitialRedshift": 49}
    lines = (f"{key:>22} = {value:20.12f}\n" for key, value in (header | more).items())
    (tmp_path / "header").write_text("".join(lines) + f"{'Redshift':>22} = {1:20.12f}\n")
    rows = np.hstack([(POINTS + 50) % 100 - 50, SPEEDS])
    records = b"".join(struct.pack("<q12xI16x6f96x", 7, 99, *row) for row in rows)
    (tmp_path / "halos_0").write_bytes(struct.pack("<QQ", len(rows), 4) + records)
    assert shift(tmp_path) == shift(tmp_path, redshift=1) == pytest.approx(expected)
    assert shift(tmp_path, omega_m=0.3) == pytest.approx(expected)


def snapshot(path, attributes=(), **groups):
    with h5py.File(path, "w") as file:
        for name, values in ({"Header": {"Omega0": 0.3}} | groups).items():
            file.create_group(name).attrs.update(values)
        file["Header"].attrs.update(BoxSize=100.0, Redshift=1.0)
        file["PartType1/Coordinates"], file["PartType1/Velocities"] = POINTS, SPEEDS
        file["PartType1/Masses"] = np.arange(1.0, 11)
        file["PartType1/Velocities"].attrs.update(attributes)
    return path


@pytest.mark.parametrize(
    ("attributes", "factor"),
    [
        ({}, 0.5**0.5),
        ({"a_scaling": 0.5, "to_cgs": 1e5}, 0.5**0.5),
        ({"a_scaling": 0.0, "to_cgs": 1e5}, 1),
        ({"a_scaling": 0.0, "to_cgs": 0.0}, 0.5**0.5),
        ({"a_scaling": -1.0, "to_cgs": 1e3}, 0.02),
        ({"aexp-scale-exponent": 0.5, "CGSConversionFactor": 1e5}, 0.5**0.5),
        ({"a-scale exponent": [0.0]}, 1),
    ],
)
def test_a_snapshots_power_of_the_scale_factor(tmp_path, attributes, factor):
    assert shift(snapshot(tmp_path / "snap.hdf5", attributes)) == pytest.approx(factor * FLAT)


SWIFT = {
    "Header": {"Code": "SWIFT"},
    "Cosmology": {"h": [0.678], "Omega_m": [0.3], "w_0": [-1.0], "w_a": [0.0]},
    "Units": {
        "Unit length in cgs (U_L)": [MPC],
        "Unit time in cgs (U_t)": [MPC / 1e5],
        "Unit mass in cgs (U_M)": [1.989e43],
    },
}


def gadget_4(hubble, parameter, length):
    units = {"UnitLength_in_cm": length, "UnitMass_in_g": 1.989e43, "UnitVelocity_in_cm_per_s": 1e5}
    return {"Parameters": units | {"Hubble": hubble, "HubbleParam": parameter}}


@pytest.mark.parametrize(
    ("groups", "h", "factor"),
    [
        (SWIFT, 0.678, 1),
        (gadget_4(67.8, 1, MPC), 0.678, 0.5**0.5),
        (gadget_4(100, 0.678, MPC), 1, 0.5**0.5),
    ],
)
def test_units_without_h(tmp_path, groups, h, factor):
    path = snapshot(tmp_path / "snap.hdf5", **groups)
    assert shift(path, h) == pytest.approx(factor * FLAT, rel=1e-5)
    catalog = nx.read_catalog(path, min_mass=5.5e10 * h, mass_column="Masses")
    assert (len(catalog), catalog.box_size) == (5, pytest.approx(100 * h))


@pytest.mark.parametrize(
    ("header", "axis"),
    [
        ("positions in redshift space", None),
        ("RSD applied along the x axis", "x"),
        ("space: redshift\nline of sight: z", "z"),
        ("apply_rsd = True", None),
    ],
)
def test_a_header_that_says_redshift_space(tmp_path, header, axis):
    path = text(tmp_path / "a.txt", f"Om = 0.3; a = 0.5\n{header}")
    catalog = nx.read_catalog(path)
    assert (catalog.provenance["redshift_space"], catalog.line_of_sight) == (True, axis)
    with pytest.raises(nx.InputError, match="in redshift space already"):
        shift(path)


@pytest.mark.parametrize(
    "header",
    [
        "real space",
        "no RSD applied",
        "RSD = 0",
        "not in redshift space",
        "add vz to put it in redshift space",
    ],
)
def test_a_header_that_does_not(tmp_path, header):
    assert shift(text(tmp_path / "a.txt", f"Om = 0.3; a = 0.5\n{header}")) == pytest.approx(FLAT)


def test_names_that_say_redshift_space(tmp_path):
    epoch = {"box_size": 100, "redshift": 1, "omega_m": 0.3}
    np.savez(path := tmp_path / "a.npz", pos_rsd=POINTS, vel=SPEEDS)
    with pytest.raises(nx.InputError, match="in redshift space already, by the column pos_rsd"):
        shift(path, **epoch)
    np.savez(path, pos=POINTS, pos_rsd=POINTS + 1, vel=SPEEDS)
    assert shift(path, **epoch) == pytest.approx(FLAT)
    path = text(tmp_path / "a.txt", "", "x y z_rsd")
    assert nx.read_catalog(path, columns="x,y,z_rsd").line_of_sight == "z"


def test_a_saved_catalog_is_not_shifted_again(tmp_path):
    moved = nx.read_catalog(text(tmp_path / "a.txt", "Om = 0.3; a = 0.5"), add_velocities="y")
    moved.save(path := tmp_path / "a.h5")
    assert nx.read_catalog(path).provenance["redshift"] == 1
    with pytest.raises(nx.InputError, match="in redshift space already"):
        shift(path)
