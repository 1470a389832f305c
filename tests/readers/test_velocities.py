"""Each format's velocities, written as its own tools write them."""

import struct

import h5py
import numpy as np
import pytest
from astropy.cosmology import FlatLambdaCDM
from astropy.table import Table

import nobinxi as nx

POINTS = np.random.default_rng(3).integers(0, 800, (20, 3)) / 8
SPEEDS = np.random.default_rng(4).integers(-900, 900, (20, 3)).astype(float)
EPOCH = {"redshift": 1.0, "omega_m": 0.3}
PER_SPEED = 2 / FlatLambdaCDM(100, 0.3).H(1).value


def abacus_fof(folder):
    (folder / "header").write_text(
        "BoxSize = 100\nParticleMassHMsun = 1e10\nRedshift = 1\nOmega_M = 0.3\n"
    )
    rows = np.hstack([(POINTS + 50) % 100 - 50, SPEEDS])
    records = b"".join(struct.pack("<q12xI16x6f96x", 7, 99, *row) for row in rows)
    (folder / "halos_0").write_bytes(struct.pack("<QQ", 20, 4) + records)
    return folder, {}


def abacus_rockstar(folder):
    kinds = [("pos", "f4", 3), ("vel", "f4", 3), ("corevel", "f4", 3), ("parent_id", "i8")]
    with h5py.File(folder / "halos_0.0.h5", "w") as file:
        file["halos"] = np.array(
            [(p, v, -v, -1) for p, v in zip(POINTS, SPEEDS, strict=True)], kinds
        )
        file["halos"].attrs.update(BoxSize=100.0, Redshift=1.0, Omega_M=0.3)
    return folder, {}


def quijote(folder):
    columns = [np.ones(60), POINTS * 1000, SPEEDS / 2, np.ones(240)]
    body = b"".join(column.astype("f4").tobytes() for column in columns)
    (folder / "group_tab_002.0").write_bytes(struct.pack("<iiiQI", 20, 20, 0, 0, 1) + body)
    return folder, {"box_size": 100, **EPOCH}


def rockstar_text(folder):
    header = "ID Vmax X Y Z VX VY VZ PID\na = 0.500000\nOm = 0.300000; Ol = 0.700000; h = 0.7\n"
    rows = np.column_stack([np.ones((20, 2)), POINTS, SPEEDS, -np.ones(20)])
    np.savetxt(folder / "out_1.list", rows, header=header + "Box size: 100 Mpc/h", comments="#")
    return folder / "out_1.list", {}


def gadget(subhalos):
    def write(folder):
        with h5py.File(folder / "fof_subhalo_tab_002.hdf5", "w") as file:
            counts = {"Ngroups_ThisFile": 20, "Nsubhalos_ThisFile": 20, "NumFiles": 1}
            file.create_group("Header").attrs.update(counts, BoxSize=100.0, Redshift=1.0)
            units = {"UnitLength_in_cm": 3.085678e24, "UnitVelocity_in_cm_per_s": 1e5}
            file.create_group("Parameters").attrs.update(units, Omega0=0.3)
            file["Group/GroupPos"], file["Group/GroupVel"] = POINTS, SPEEDS / 2
            file["Subhalo/SubhaloPos"], file["Subhalo/SubhaloVel"] = POINTS, SPEEDS
        return folder, {"subhalos": subhalos}

    return write


def named_in_metres(folder):
    columns = {"pos": POINTS, **dict(zip("abc", 1000 * SPEEDS.T, strict=True))}
    Table(columns, units=dict.fromkeys("abc", "m/s")).write(folder / "halos.fits")
    return folder / "halos.fits", {"box_size": 100, "velocities": "a,b,c", **EPOCH}


@pytest.mark.parametrize("axis", "xz")
@pytest.mark.parametrize(
    "write",
    [
        abacus_fof,
        abacus_rockstar,
        quijote,
        rockstar_text,
        gadget(False),
        gadget(True),
        named_in_metres,
    ],
)
def test_every_format_moves_its_halos_alike(tmp_path, write, axis):
    path, options = write(tmp_path)
    expected = (POINTS + SPEEDS * PER_SPEED * np.eye(3)["xyz".index(axis)]) % 100
    catalog = nx.read_catalog(path, add_velocities=axis, **options)
    np.testing.assert_allclose(catalog.positions, expected, atol=1e-9)
    assert catalog.provenance["line_of_sight"] == axis


@pytest.mark.parametrize("missing", ["redshift", "omega_m"])
def test_what_the_file_lacks_is_asked_for(tmp_path, missing):
    path, options = quijote(tmp_path)
    with pytest.raises(nx.InputError, match=f"give `{missing}`"):
        nx.read_catalog(path, add_velocities="z", **options | {missing: None})


def test_a_redshift_that_contradicts_the_file_is_told(tmp_path):
    with pytest.raises(nx.InputError, match="gives the redshift as 1"):
        nx.read_catalog(abacus_fof(tmp_path)[0], add_velocities="z", redshift=0.5)
