"""What survey users bring. Advice must be right, and an option must act or be refused in time."""

import json
import pickle

import numpy as np
import pytest
from astropy.io import fits

import nobinxi as nx
from nobinxi.cli.main import main
from nobinxi.reports import wording

SKY, LIGHT = {"sky": "redshift", "cosmology": "desi"}, 299_792.458
EDGES = np.arange(40.0, 165, 5)


@pytest.fixture
def sky(rng, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ra, dec, z = rng.uniform([120, 0, 0.02], [240, 60, 0.2], (300, 3)).T
    return ra, dec, z, nx.sky_positions(ra, dec, redshift=z, cosmology="desi")


def saved(columns, name="a.csv"):
    rows = np.column_stack(list(columns.values()))
    np.savetxt(name, rows, delimiter=",", header=",".join(columns), comments="")
    return name


@pytest.mark.parametrize(
    ("name", "scale"), [("cz", 1), ("V_CMB", 1), ("z [km/s]", 1), ("czhel (m/s)", 1000)]
)
def test_a_velocity_is_read_as_cz_by_its_name_or_unit(sky, name, scale):
    ra, dec, z, positions = sky
    file = saved({"ra": ra, "dec": dec, name: z * LIGHT * scale})
    with pytest.warns(nx.InputWarning, match="is read as cz"):
        assert nx.read_catalog(file, **SKY).positions == pytest.approx(positions)
    with pytest.raises(nx.InputError, match="give `sky=cz`"):
        nx.read_catalog(file, sky="distance", columns="0,1,2")


def test_the_advice_on_unnamed_velocities_leads_to_the_right_distances(sky):
    ra, dec, z, positions = sky
    file = saved({"ra": ra, "dec": dec, "z": z * LIGHT})
    with pytest.raises(nx.InputError, match="cz in km/s give `sky=cz`"):
        nx.read_catalog(file, **SKY)
    assert nx.read_catalog(file, sky="cz", cosmology="desi").positions == pytest.approx(positions)
    with pytest.raises(nx.InputError, match="for km/s"):
        nx.read_catalog(
            saved({"ra": ra, "dec": dec, "c": z * LIGHT}), sky="distance", columns="0,1,2"
        )
    with pytest.raises(nx.InputError, match="these are redshifts"):
        nx.read_catalog(saved({"ra": ra, "dec": dec, "z": z}), sky="cz", cosmology="desi")


def test_a_cartesian_z_is_never_the_redshift(sky):
    ra, dec, z, positions = sky
    cone = {"ra": ra, "dec": dec, **dict(zip("xyz", positions.T, strict=True))}
    file = saved(cone | {"z_obs": z})
    assert nx.read_catalog(file, **SKY).positions == pytest.approx(positions)
    with pytest.raises(nx.InputError, match="Cartesian"):
        nx.read_catalog(file, columns="ra,dec,z", redshift_range=(0, 1), **SKY)
    with pytest.raises(nx.InputError, match="Cartesian"):
        nx.read_catalog(saved(cone | {"redshift_obs": z, "redshift_true": z}), **SKY)


@pytest.mark.parametrize(
    ("unit", "scales", "names"),
    [
        ("radians", (np.pi / 180,) * 2, ("ra_rad", "dec_rad")),
        ("hours", (1 / 15, 1), ("ra_hours", "dec")),
    ],
)
def test_other_angles_are_told_of_and_the_advised_names_read_them(sky, unit, scales, names):
    ra, dec, z, positions = sky
    columns = ra * scales[0], dec * scales[1], z
    with pytest.raises(nx.InputError, match=f"of {unit}; .* {names[0]}"):
        nx.read_catalog(saved(dict(zip(("ra", "dec", "z"), columns, strict=True))), **SKY)
    named = saved(dict(zip((*names, "z"), columns, strict=True)))
    assert nx.read_catalog(named, **SKY).positions == pytest.approx(positions)


def test_the_nulls_of_an_ascii_fits_table_are_refused(sky):
    weights = np.where(np.arange(300) == 7, -9, 1)
    columns = [
        fits.Column(name, "F12.7", array=values)
        for name, values in zip(("RA", "DEC", "Z"), sky, strict=False)
    ]
    columns += [fits.Column("W", "I4", null="-9", array=weights)]
    fits.TableHDU.from_columns(columns).writeto("a.fits")
    with pytest.raises(nx.InputError, match="W is missing .* in row 7"):
        nx.read_catalog("a.fits", weights="W", **SKY)


@pytest.mark.parametrize("name", ["a.csv", "a.npz"])
def test_rows_with_no_redshift_are_cut_by_a_range(sky, name):
    ra, dec, z, positions = sky
    columns = {"ra": ra, "dec": dec, "z": z.copy(), "w": np.ones(300)}
    columns["z"][:3] = columns["w"][:3] = np.nan
    saved(columns) if name == "a.csv" else np.savez(name, **columns)
    with pytest.raises(nx.InputError, match="`redshift_range` cuts"):
        nx.read_catalog(name, weights="w", **SKY)
    with pytest.warns(nx.InputWarning, match="3 rows have no redshift"):
        found = nx.read_catalog(name, weights="w", redshift_range=(0, 1), **SKY)
    assert found.positions == pytest.approx(positions[3:])


def test_a_table_that_only_the_data_have(sky, rng, capsys):
    def table(name, count):
        return fits.BinTableHDU(
            np.rec.fromarrays(rng.uniform(500, 700, (3, count)), names="x,y,z"), name=name
        )

    fits.HDUList([fits.PrimaryHDU(), table("ALL", 500), table("LRG", 400)]).writeto("data.fits")
    table("RANDOMS", 1500).writeto("randoms.fits")
    flags = "--table LRG --errors none --basis tophat --size 2 --json"
    assert main(f"measure data.fits --randoms randoms.fits {flags}".split()) == 0
    assert json.loads(capsys.readouterr().out)["count"] == 400


@pytest.mark.parametrize(
    "header", ["i j Cov^-1_ij", "The inverse covariance\ni j C", "i j icov", ""]
)
def test_an_inverse_covariance_is_inverted_whole(sky, header):
    lags = np.subtract.outer(*[np.arange(24)] * 2)
    covariance = 1e-8 * np.kron([[1, 0.4], [0.4, 2]], 0.6 ** np.abs(lags))
    np.savetxt("xi.txt", np.column_stack([EDGES[1:] - 2.5, 0.01 + 0 * EDGES[1:]]), header="s xi0")
    rows = np.column_stack(
        [*np.indices((48, 48)).reshape(2, -1), np.linalg.inv(covariance).ravel()]
    )
    np.savetxt("c.txt", rows, header=header)
    if not header:
        with pytest.raises(nx.InputError, match="give `inverse`"), pytest.warns(nx.InputWarning):
            nx.read_binned("xi.txt", "c.txt")
    with pytest.warns(nx.InputWarning):
        found = nx.read_binned("xi.txt", "c.txt", inverse=not header or None)
    assert found.covariance == pytest.approx(covariance[:24, :24], abs=1e-16)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


@pytest.mark.parametrize("name", ["xi.npy", "xi.pkl", "xi.npz"])
def test_a_pickle_is_named_and_never_opened(sky, name, tmp_path):
    np.save("xi.npy", {"name": Trap()})
    np.savez("xi.npz", s=np.arange(30.0), xi=np.array([Trap()] * 30))
    (tmp_path / "xi.pkl").write_bytes(pickle.dumps(Trap()))
    with pytest.raises(nx.InputError, match="Python pickle.* as text"):
        nx.read_binned(name)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--redshift 0.5 --errors none --cobaya a", "--cobaya needs errors"),
        ("--errors none --text-covariance a.txt", "--text-covariance needs errors"),
        ("--redshift 0.5 --linear-power pk.txt --cobaya a", "--sound-horizon"),
    ],
)
def test_flags_that_conflict_are_refused_before_a_catalog_is_read(sky, flags, message, capsys):
    linear = nx.planck_power(0.5)
    np.savetxt("pk.txt", np.column_stack([linear.k, linear.values]))
    assert main(["measure", "absent.npy", *flags.split()]) == 2
    assert message in capsys.readouterr().err


def fitted(variance, **arguments):
    xi = nx.Evolution(nx.planck_power(0.5), 2).xi(EDGES[1:] - 2.5)
    return nx.fit_distance(
        EDGES, xi, variance * np.eye(24), redshift=0.5, space="real", **arguments
    )


def test_options_may_be_numpys():
    options = nx.FitOptions(
        size=np.int64(6), r_min=np.float32(60), blur=np.array(1), window=np.array([70, 110]),
        alpha_range=np.array([50, 150]), smearing_error=np.float32(1), constant=np.True_,
    )  # fmt: skip
    plain = nx.FitOptions(blur=1, window=(70, 110))
    assert str(fitted(1e-8, options=options, bias=np.float32(2))) == str(
        fitted(1e-8, options=plain, bias=2)
    )


def test_an_option_that_cannot_act_is_told_of(box):
    model = nx.Evolution(nx.planck_power(0.5), 2)
    smooth = nx.project_function(model.xi, nx.Polynomial(14, 50, 150))
    with pytest.raises(nx.InputError, match="r_range has no effect"):
        nx.fit_scale(smooth, model, r_range=(70, 130))
    with pytest.raises(nx.InputError, match="`random_pairs` need `randoms`"):
        nx.measure_distance(box, redshift=None, random_pairs="pairs.h5")


@pytest.mark.filterwarnings("ignore::nobinxi.InputWarning")
def test_each_distance_is_judged_by_its_own_significance(tmp_path):
    result = fitted(6e-7, bias=2, cosmology="planck")
    found = result.to_dict()
    assert found["significance"] == result.scale.significance > 2 and found["detected"]
    weak = found | {"linear_point_significance": 1.7}
    assert "so r_LP may be noise" in wording.summary(weak)
    assert "sigma for alpha, 1.7 sigma for r_LP" in wording.summary(weak)
    result.to_cobaya(tmp_path / "a")
    assert "r_LP" not in (tmp_path / "a_mean.txt").read_text()


def test_the_growth_rate_is_cambs_with_massive_neutrinos():
    import camb

    own = nx.Cosmology(m_nu=0.06)
    settings = camb.set_params(
        H0=own.H0, ombh2=own.omega_b, omch2=own.omega_c, mnu=0.06,
        WantTransfer=True, WantCls=False, kmax=0.3, redshifts=[0.55, 0.45],
    )  # fmt: skip
    found = camb.get_transfer_functions(settings).get_matter_transfer_data().transfer_data
    rates = np.log(found[7, :, 1] / found[7, :, 0]) / np.log(1.55 / 1.45)  # of baryons and CDM
    expected = np.interp(0.1, found[0, :, 0], rates)
    assert own.background(0.5).growth_rate == pytest.approx(expected, rel=0.001)


@pytest.mark.parametrize(
    ("names", "cure"),
    [
        (["WEIGHT", "WEIGHT_FKP"], 'weights="WEIGHT,WEIGHT_FKP"'),
        (["WEIGHT_FKP", "WEIGHT_SYSTOT", "WEIGHT_CP", "WEIGHT_NOZ"], 'weights="boss"'),
    ],
)
def test_weights_must_be_chosen_or_declined(sky, names, cure):
    columns = dict(zip(("ra", "dec", "z"), sky, strict=False)) | dict.fromkeys(names, 1 + sky[2])
    with pytest.raises(nx.InputError, match=cure):
        nx.read_catalog(saved(columns), **SKY)
    assert nx.read_catalog(saved(columns), weights="none", **SKY).weights is None


@pytest.mark.parametrize("flag", [-1, 99])
def test_a_flag_in_most_redshifts_is_not_taken_for_a_velocity(sky, flag):
    ra, dec, z, _ = sky
    with pytest.raises(nx.InputError, match="cut such rows with `redshift_range`"):
        nx.read_catalog(saved({"ra": ra, "dec": dec, "z": np.where(z < 0.14, flag, z)}), **SKY)
