"""What files say of their redshift, their space and their spectrum, and what only seems to."""

import h5py
import numpy as np
import pytest
from astropy.table import Table

import nobinxi as nx

K = np.geomspace(0.01, 1, 8)
POINTS = np.random.default_rng(1).uniform(0, 100, (12, 3))


def spectrum(path, header, count=1):
    np.savetxt(
        path,
        np.column_stack([K, *(n / K for n in range(1, count + 1))]),
        header=header,
        encoding="utf-8",
    )
    return path


@pytest.mark.parametrize(
    ("header", "redshift"),
    [
        ("z = 0", 0),
        ("Matter power spectrum P(k) at redshift z=0.5", 0.5),
        ("linear spectrum at redshift 2", 2),
        ("a = 0.5", 1),
        ("z\xa0=\xa00.5", 0.5),
        ("Scale factor: 0.8", 0.25),
        ("LRG, z_eff = 0.706, 1000 mocks", 0.706),
        ("Minerva z = 0.57", 0.57),
        ("0.4 < z < 0.6, zeff=0.51.", 0.51),
        ("Redshift: 1.1", 1.1),
        ("P(k, z=0.3)", 0.3),
        ("sigma8 = 0.81, z = 1", 1),
        ("sigma8(z=0) = 0.81\nspectrum at z=1", 1),
        ("initial redshift = 49\n" + " " * 30 + "Redshift =    0.5", 0.5),
        ("normalised to sigma_8 at z = 0", None),
        ("redshift bin 2 bin center shifted by 0", None),
        ("z = 0.4-0.6", None),
        ("redshift: 0.4 to 0.6", None),
        ("z = 0, 0.5, 1", None),
        ("zmin = 0.4, z_max = 0.6, dz = 0.1", None),
        ("x: 0; y: 1; z: 2", None),
        ("A = 0.9", None),
    ],
)
def test_a_headers_redshift(tmp_path, header, redshift):
    path = spectrum(tmp_path / "a.txt", f"{header}\nk P")
    assert nx.read_power(path).redshift == redshift


@pytest.mark.parametrize("name", ["P_z0.5", "pk_z0p5", "P(z=0.5)"])
def test_a_columns_redshift(tmp_path, name):
    path = spectrum(tmp_path / "a.txt", f"k P_z0 {name}", 2)
    assert nx.read_power(path, columns=[0, 2]).redshift == 0.5


@pytest.mark.parametrize(
    ("file", "header", "nonlinear"),
    [
        ("a.txt", "k P_nl", True),
        ("a.txt", "k pk_halofit", True),
        ("a.txt", "Non-linear spectrum, from the linear one\nk P", True),
        ("a.txt", "HMcode2020 without feedback\nk P", True),
        ("a.txt", "linear bins\nnonlinear = True\nk P", True),
        ("run_z1_pk_nl.dat", "k P", True),
        ("nonlinear_0.txt", "k P", True),
        ("a.txt", "no non-linear corrections\nk P", False),
        ("a.txt", "halofit: off\nk P", False),
        ("a.txt", "do_nonlinear = 0\nk P", False),
        ("a.txt", "NonLinear = NonLinear_none\nk P", False),
        ("a.txt", "linear spectrum, the input of halofit\nk P", False),
        ("a.txt", "f_NL = 0, Sigma_nl = 8, non-linear scale 0.2\nk P", False),
        ("halofit.txt", "made with halofit\nk P_lin", False),
        ("only_online.txt", "k P", False),
    ],
)
def test_a_spectrum_that_says_it_is_not_linear(tmp_path, file, header, nonlinear):
    assert ("nonlinear" in nx.read_power(spectrum(tmp_path / file, header)).provenance) == nonlinear


def test_the_linear_one_of_two(tmp_path):
    path = spectrum(tmp_path / "a.txt", "k P_nonlinear P_linear", 2)
    with pytest.raises(nx.InputError, match="not clear"):
        nx.read_power(path)
    power = nx.read_power(path, linear=True)
    np.testing.assert_allclose(power.values, 2 / K)
    assert "nonlinear" not in power.provenance
    spectrum(path, "second column: halofit, third column: linear\nk P_a P_b", 2)
    said = [nx.read_power(path, columns=[0, n]).provenance.get("nonlinear") for n in (1, 2)]
    assert said == ["'halofit' in its header", None]


@pytest.mark.parametrize("kind", ["txt", "h5", "fits", "npz"])
@pytest.mark.parametrize("epoch", [{"redshift": 1.0}, {"z": 1.0}, {"a": 0.5}])
@pytest.mark.parametrize("shifted", [True, False])
def test_what_a_catalog_states(tmp_path, kind, epoch, shifted):
    path, header = tmp_path / f"a.{kind}", epoch | {"RSD": shifted, "los": "y"}
    if kind == "txt":
        np.savetxt(
            path, POINTS, header="".join(f"{k} = {v}\n" for k, v in header.items()) + "x y z"
        )
    elif kind == "h5":
        with h5py.File(path, "w") as file:
            file["pos"] = POINTS
            file.attrs.update(header)
    elif kind == "fits":
        Table({"pos": POINTS}, meta=header).write(path)
    else:
        np.savez(path, pos=POINTS, **header)
    catalog = nx.read_catalog(path, 100)
    assert catalog.provenance["redshift"] == 1
    assert catalog.provenance.get("redshift_space", False) == shifted
    assert catalog.line_of_sight == ("y" if shifted else None)
