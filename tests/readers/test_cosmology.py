"""A cosmology's file, and the cosmology of a catalog that is being read."""

import h5py
import numpy as np
import pytest
from astropy import cosmology as models

import nobinxi as nx
from nobinxi.readers.cosmology import read_cosmology

BOSS = (
    "h: 0.676\nOmega_m: 0.31\nomega_b: 22e-3\nns: 0.97\nsigma8: .8\nNeff: 3.046\nmnu: 0.06 # eV\n"
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_as_users_write_it(tmp_path, encoding):
    (tmp_path / "a.yaml").write_text(BOSS, encoding, newline="\r\n")
    assert read_cosmology(tmp_path / "a.yaml").name == read_cosmology("BOSS").name == "boss"


def test_a_capital_omega_has_no_h(tmp_path):
    (tmp_path / "a.yaml").write_text("H0: 50\nOmega_b: 0.08\nOmega_c: 0.4\nw0: −0.9\n", "utf-8")
    assert read_cosmology(tmp_path / "a.yaml") == nx.Cosmology(
        H0=50, omega_b=0.02, omega_c=0.1, w0=-0.9
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sigma_9: 0.8", "did you mean sigma_8"),
        ("omega_m: 0.31", "write Omega_m"),
        ("H0: 70\nH0: 68", "given twice"),
        ("Omega_m: 0.3\nomega_c: 0.12", "both set omega_c"),
        ("h: 70", "H0 is in km/s/Mpc"),
        ("H0: 0.7\nOmega_m: 0.3", "km/s/Mpc"),
        ("Omega_m: 0,31", "plain number"),
        ("H0: nan", "plain number"),
        ("mnu: [0, 0, 0.06]", "plain number"),
        ("Omega_m: 0.03", "no cold dark matter"),
        ("Omega_k: 0.1", "flat"),
        ("H0 = 70", "must hold keys"),
        ("", "must hold keys"),
        ("H0: 70\n  w0: -1", "line 2 is not YAML"),
        ("#" * 20_000, "past the limit"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "a.yaml").write_text(text)
    with pytest.raises(nx.InputError, match=f"a.yaml.*{cause}"):
        read_cosmology(tmp_path / "a.yaml")


def test_a_misspelt_name_lists_the_names():
    with pytest.raises(nx.InputError, match="not one of planck, boss, desi"):
        read_cosmology("bos")


def test_a_sky_catalog_records_its_cosmology_and_redshifts(tmp_path):
    z = np.linspace(0, 2, 201)
    path = tmp_path / "sky.txt"
    np.savetxt(path, np.column_stack([z, z, z, z]), header="ra dec z w")
    options = {"sky": "redshift", "weights": "w", "redshift_range": (0, 1.001)}
    catalog = nx.read_catalog(path, cosmology="boss", **options)
    expected = models.FlatLambdaCDM(100, 0.31).comoving_distance(z[:101]).value
    np.testing.assert_allclose(np.linalg.norm(catalog.positions, axis=1), expected, atol=1e-6)
    catalog.save(tmp_path / "sky.h5")
    origin = nx.load(tmp_path / "sky.h5").provenance
    assert origin["fiducial"] == pytest.approx({"omega_m": 0.31, "w0": -1, "wa": 0})
    assert origin["redshifts"] == pytest.approx({"low": 0.01, "high": 0.99, "mean": 0.67})
    assert nx.read_catalog(path, omega_m=0.31, **options).provenance["cosmology"] == "0.31"
    with pytest.raises(nx.InputError, match="not both"):
        nx.read_catalog(path, cosmology="boss", omega_m=0.31, **options)


def shift(folder, header, **options):
    with h5py.File(folder / "box.h5", "w") as file:
        rows = [([1, 1, 1], [0, 0, 100]), ([2, 2, 2], [0, 0, 0])]
        file["halos"] = np.array(rows, [("pos", "f8", 3), ("vel", "f8", 3)])
        file["halos"].attrs.update(header, Redshift=1.0)
    return nx.read_catalog(folder / "box.h5", 9, add_velocities="z", **options).positions[0, 2] - 1


@pytest.mark.parametrize(
    ("header", "cosmology", "truth"),
    [
        ({}, "boss", models.FlatLambdaCDM(100, 0.31)),
        ({}, nx.Cosmology(w0=-0.7), models.FlatwCDM(100, nx.Cosmology().omega_m, w0=-0.7)),
        ({}, models.Planck18, models.Planck18),
        (
            {"Omega_M": 0.3, "w0": -0.7, "wa": -0.2},
            None,
            models.Flatw0waCDM(100, 0.3, w0=-0.7, wa=-0.2),
        ),
        ({"w0": -0.7}, 0.3, models.FlatwCDM(100, 0.3, w0=-0.7)),
        ({"Om": 0.3, "Ol": 0.6, "h": 0.7}, None, models.LambdaCDM(100, 0.3, 0.6)),
        ({"Om": 0.15, "Ol": 0.85, "h": 0.7}, None, models.FlatLambdaCDM(100, 0.15)),
    ],
)
def test_velocities_follow_the_cosmology_or_the_header(tmp_path, header, cosmology, truth):
    assert shift(tmp_path, header, cosmology=cosmology) == pytest.approx(2 / truth.efunc(1))


def test_a_header_in_doubt_is_told(tmp_path):
    with pytest.raises(nx.InputError, match="gives w0 as -0.7"):
        shift(tmp_path, {"w0": -0.7}, cosmology="boss")
    with pytest.raises(nx.InputError, match="if that is Ω_m h², give `omega_m=0.3`"):
        shift(tmp_path, {"omega_m": 0.147, "h": 0.7})
