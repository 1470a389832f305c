"""From a survey's files to the distances of its bins."""

import contextlib
import io
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
import yaml
from scipy.integrate import quad

import nobinxi as nx
from mock_surveys import DENSITY, sky_table, tracer_entry, write_desi, write_fits
from nobinxi.catalogs.sky import bin_rows, effective_redshift
from nobinxi.cli.main import main
from nobinxi.surveys import likelihood, measure
from nobinxi.surveys.survey_file import read_survey_file
from nobinxi.theory.cosmology import NAMED
from project import ROOT

DESI, R = NAMED["desi"], [70, 100, 130]
READ = {"sky": "redshift", "cosmology": "desi", "weights": "WEIGHT,WEIGHT_FKP"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a [survey]")
    write_desi(folder, np.random.default_rng(1), "LRG", (0.6, 0.9))
    return folder


def described(folder, **tracers):
    path = folder / "survey.yaml"
    path.write_text(yaml.safe_dump({"cosmology": "desi", "tracers": tracers}, sort_keys=False))
    return str(path)


def cap(folder, name, **options):
    files = [folder / f"LRG_{name}_{part}_clustering.ran.fits" for part in range(2)]
    names = folder / f"LRG_{name}_clustering.dat.fits", files
    return [nx.read_catalog(name, **READ, **options) for name in names]


@pytest.fixture(scope="module")
def printed(folder):
    """What the command prints, for a survey whose last bin is empty."""
    path = described(folder, LRG=tracer_entry(bins=[0.6, 0.75, 0.9, 1.1]))
    outputs = {"--cobaya": "bao", "--plot": "h.png", "--plot-checks": "c.pdf", "--output": "s.h5"}
    flags = [word for flag, name in outputs.items() for word in (flag, str(folder / name))]
    with contextlib.redirect_stdout(io.StringIO()) as text:
        assert main(["survey", path, "--json", *flags]) == 0
    return json.loads(text.getvalue())


def test_each_bin_finds_the_feature_at_its_own_redshift(printed):
    for entry in printed["bins"][:2]:
        scale, (low, high) = entry["scale"], entry["range"]
        # These shells peak at 99 in ξ, and the template's bump at 103.
        assert abs(scale["alpha"] - 103 / 99) < 3 * scale["error"] and scale["significance"] > 5
        assert entry["tracer"] == "LRG" and entry["model"]["recon"]["radius"] == 15
        assert (low + high) / 2 < entry["model"]["redshift"] < (low + high) / 2 + 0.01
        truth = DESI.background(entry["model"]["redshift"]).volume_distance / DESI.sound_horizon()
        assert scale["dv_over_rd"]["value"] == pytest.approx(scale["alpha"] * truth)


def test_an_empty_bin_is_told_of_and_kept_out_of_cobayas_files(printed, folder):
    assert printed["bins"][2]["scale"] is None and "too few" in printed["bins"][2]["left_out"]
    assert "# LRG 0.9-1.1 is not in the likelihood" in (folder / "bao_mean.txt").read_text()
    means, covariance = (
        np.genfromtxt(folder / "bao_mean.txt", str),
        np.loadtxt(folder / "bao_cov.txt"),
    )
    assert means[:, 2].tolist() == ["DM_over_rs", "DH_over_rs"] * 2
    second = printed["bins"][1]
    expected = [second["model"]["redshift"], second["scale"]["dh_over_rd"]["value"]]
    assert means[3, :2].astype(float) == pytest.approx(expected)
    nx.load(folder / "s.h5").bins[1].to_cobaya(folder / "one")
    assert covariance[2:, 2:] == pytest.approx(np.loadtxt(folder / "one_cov.txt"))
    assert not covariance[:2, 2:].any()


def test_a_bin_with_one_distance_joins_a_bin_with_two(printed, folder):
    both = nx.load(folder / "s.h5").bins[0]
    one = replace(both, scale=nx.fit_scale(both.wide[0], both.evolution))
    entries = [{"range": [n, n + 1], "left_out": None} for n in range(2)]
    joint, _ = likelihood.joint_covariance([one, both], entries, [])
    assert joint[1:, 1:] == pytest.approx(np.array(printed["likelihood"]["covariance"])[:2, :2])
    assert np.sqrt(joint[0]) == pytest.approx([one.scale.dv_over_rd.error, 0, 0], rel=0.05)


def test_the_stored_result_is_whole(printed, folder):
    result = nx.load(folder / "s.h5")
    assert result.to_dict() == printed and result.bins[2] is None
    assert "SGC alone" in str(result) and (folder / "c.pdf").exists()
    assert main(["plot", str(folder / "s.h5"), "--output", str(folder / "again.png")]) == 0


def test_the_checks_are_the_fits_that_they_name(printed, folder):
    result, rows = nx.load(folder / "s.h5").bins[0], printed["bins"][0]["checks"]
    rows = {row["check"]: row for row in rows}
    assert len(rows) == 8 and all("shift" in row for row in rows.values())
    wider = result.evolution.with_smearing(1.25 * result.evolution.smearing)
    for name, other in [
        ("wider smearing", nx.fit_scale(result.wide, wider)),
        ("5 smooth terms", nx.fit_scale(result.wide, result.evolution, broadband_terms=5)),
    ]:
        shift = (other.alpha - result.scale.alpha) / result.scale.error
        assert rows[name]["shift"] == pytest.approx(shift, abs=1e-3)
    assert rows["5 smooth terms"]["dof"] == rows["3 smooth terms"]["dof"] - 4


@pytest.mark.filterwarnings("ignore::nobinxi.InputWarning")
def test_a_cap_is_reconstructed_whole_and_cut_by_its_observed_redshifts(printed, folder):
    galaxies, randoms = cap(folder, "SGC")
    rate = DESI.background(effective_redshift(randoms, DESI.background(0))).growth_rate
    field = nx.reconstruct_field(galaxies, 2, rate, randoms=randoms)
    near, own_randoms = cap(folder, "SGC", redshift_range=(0.6, 0.75))
    moved, shifted = (
        nx.Catalog(each.positions - field.shifts(each.positions), weights=each.weights)
        for each in (near, own_randoms)
    )
    whole = nx.load(folder / "s.h5").bins[0]
    power = nx.measure_power(moved, randoms=own_randoms, shifted_randoms=shifted)
    poles = nx.measure(
        moved, whole.wide.basis, randoms=own_randoms, shifted_randoms=shifted,
        multipoles=(0, 2), method="mesh", power=power,
    )  # fmt: skip
    expected, found = nx.fit_scale(poles, whole.evolution), printed["bins"][0]["checks"][1]
    assert found["check"] == "SGC alone"
    assert found["alpha"] == pytest.approx(expected.alpha, abs=0.1 * expected.error)
    assert found["chi2"] == pytest.approx(expected.chi2, rel=0.05)


@pytest.mark.filterwarnings("ignore:.*edge of what acoustic functions span")
def test_caps_join_as_one_catalog_with_each_ones_randoms_scaled(folder):
    caps = {name: cap(folder, name, redshift_range=(0.75, 0.9)) for name in ("NGC", "SGC")}
    (found,) = nx.measure_survey(caps, bins=[0.75, 0.9], bias=2, recon=None, checks=False).bins
    galaxies, randoms = (
        nx.Catalog(
            np.vstack([pair[role].positions for pair in caps.values()]),
            weights=np.concatenate(
                [p[role].weights * p[0].total_weight / p[role].total_weight for p in caps.values()]
            ),
        )
        for role in (0, 1)
    )
    power = nx.measure_power(galaxies, randoms=randoms)
    expected = nx.measure(
        galaxies, found.wide.basis, randoms=randoms, multipoles=(0, 2), method="mesh", power=power
    )
    for order in (0, 2):
        errors = expected[order].error(R)
        assert np.abs((found.wide[order].xi(R) - expected[order].xi(R)) / errors).max() < 0.06
        assert found.wide[order].error(R) == pytest.approx(errors, rel=0.04)


def test_the_effective_redshift_is_the_mean_under_the_squared_density(rng):
    columns = sky_table(rng, 0, 4, (0.4, 1.0), per_galaxy=1, density=5e-3)
    seen = rng.random(len(columns["Z"])) < np.exp(-3 * (columns["Z"] - 0.4))
    ra, dec, z = (columns[name][seen] for name in ("RA", "DEC", "Z"))
    randoms = nx.Catalog(nx.sky_positions(ra, dec, redshift=z, cosmology="desi"), weights=1 + z)

    def pairs(z):
        at = DESI.background(z)
        return (np.exp(-3 * z) * (1 + z) * at.comoving_distance) ** 2 * at.radial_distance

    expected = quad(lambda z: z * pairs(z), 0.4, 1)[0] / quad(pairs, 0.4, 1)[0]
    assert effective_redshift(randoms, DESI.background(0)) == pytest.approx(expected, abs=2e-3)
    assert abs(np.average(z, weights=1 + z) - expected) > 0.03


def test_a_galaxy_on_an_edge_lies_in_the_bin_above(rng):
    z = np.tile([0.4, 0.6, 0.8], 100)
    ra, dec = rng.uniform(0, 80, (2, 300))
    catalog = nx.Catalog(nx.sky_positions(ra, dec, redshift=z, cosmology="desi"))
    first, second = bin_rows(catalog, [0.4, 0.6, 0.8], DESI.background(0))
    assert z[first].tolist() == [0.4] * 100 and z[second].tolist() == [0.6] * 100


def with_south(**changes):
    caps = tracer_entry()["caps"]
    return {"caps": caps | {"SGC": caps["SGC"] | changes}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bais": 2}, "'bais' is not among the keys here; did you mean 'bins' or 'bias'?"),
        ({"recon": {"raduis": 15}}, "did you mean 'radius'"),
        ({"bias": "2,0"}, "should be a valid number"),
        ({"bins": [0.8, 0.6]}, "edges of the redshift bins"),
        ({"bins": [1.5, 2]}, "lie outside the galaxies, which are at z = 0.6 to 0.9"),
        ({"multipoles": [0, 4]}, "none left out"),
        ({"errors": "mocks"}, "needs `mocks`"),
        (with_south(randoms="LRG_SGC_[8-9]_*.fits"), "SGC: `randoms` matches no file"),
        (with_south(randoms="LRG_SGC_*ing.[dr]a[nt].fits"), "matched by both"),
        (with_south(random_weights="WEIGHT_SYS"), "WEIGHT_SYS"),
        (with_south(data="LRG_NGC_clustering.dat.fits"), "`data` of NGC and the `data` of SGC"),
        (with_south(mock_data="{mock}.fits"), "need `mocks` at the top"),
    ],
)
def test_a_wrong_file_is_refused_before_any_work(folder, changes, message, monkeypatch, capsys):
    monkeypatch.delattr(measure, "count")
    assert main(["survey", described(folder, LRG=tracer_entry(**changes))]) == 2
    assert message in capsys.readouterr().err


def test_a_mesh_beyond_the_memory_is_refused_before_any_work(folder, monkeypatch):
    monkeypatch.delattr(measure, "count")
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "100")
    for recon in (None, {"radius": 15}):
        with pytest.raises(
            nx.InputError, match=r"LRG NGC: .* GB of memory, and this Slurm job has 0.1; give"
        ):
            nx.measure_survey(described(folder, LRG=tracer_entry(recon=recon)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cosmology: desi\ncosmology: boss\n", "line 2: 'cosmology' is given twice"),
        ("cosmology: desi\n", "needs `tracers`"),
        ("cosmology: [desi\n", "is not YAML"),
        ("", "must hold keys"),
        ("#" * 70_000, "past the limit of 65,536 bytes"),
        ("cosmology: desi\ntracers: &a {A: *a}", "'A' is not among the keys"),
        ("cosmology: desi\ntracers: {}", "`tracers` should have at least 1"),
    ],
    ids=range(7),
)
def test_a_file_that_is_no_survey(tmp_path, text, message):
    (tmp_path / "s.yaml").write_text(text)
    with pytest.raises(nx.InputError, match=message):
        read_survey_file(tmp_path / "s.yaml")


def test_the_librarys_arguments_are_checked(folder):
    caps = {"SGC": cap(folder, "SGC")}
    with pytest.raises(nx.InputError, match="another cosmology"):
        nx.measure_survey(caps, bins=[0.6, 0.9], cosmology="boss")
    with pytest.raises(nx.InputError, match="by its name"):
        nx.measure_survey(caps["SGC"], bins=[0.6, 0.9])
    with pytest.raises(nx.InputError, match="leave `bias` out"):
        nx.measure_survey("desi.yaml", bias=2)


def write_published_layouts(folder, rng, half=2.0):
    for tracer, span in [
        ("BGS_BRIGHT-21.5", (0.1, 0.4)), ("LRG", (0.4, 1.1)),
        ("ELG_LOPnotqso", (0.8, 1.6)), ("QSO", (0.8, 2.1)),
    ]:  # fmt: skip
        write_desi(folder, rng, tracer, span, (half, half), density=DENSITY / 4)
    for name, ra in [("North", 180), ("South", 0)]:
        galaxies, randoms = (
            sky_table(rng, ra, 2 * half, (0.1, 0.9), per_galaxy=n) for n in (None, 5)
        )
        ones = galaxies.pop("WEIGHT")
        galaxies |= dict.fromkeys(["WEIGHT_SYSTOT", "WEIGHT_CP", "WEIGHT_NOZ"], ones)
        write_fits(folder / f"galaxy_DR12v5_CMASSLOWZTOT_{name}.fits.gz", galaxies)
        write_fits(folder / f"random0_DR12v5_CMASSLOWZTOT_{name}.fits.gz", randoms)
    return [shutil.copy(path, folder) for path in sorted((ROOT / "config/surveys").iterdir())]


def test_the_shipped_files_match_their_surveys_layouts(tmp_path, rng):
    surveys = [*map(read_survey_file, write_published_layouts(tmp_path, rng))]
    assert [len(survey.tracers) for survey in surveys] == [1, 5]
    for survey in surveys:
        measure.check_survey(survey)


@pytest.mark.filterwarnings("ignore::nobinxi.InputWarning")
@pytest.mark.parametrize("recon", [None, nx.Recon()])
def test_one_cap_in_one_bin_is_the_same_through_both_doors(folder, recon):
    galaxies, randoms = cap(folder, "SGC", redshift_range=(0.75, 0.9))
    caps = {"SGC": (galaxies, randoms)}
    (survey,) = nx.measure_survey(caps, bins=[0.75, 0.9], recon=recon, checks=False).bins
    alone = nx.measure_distance(
        galaxies, randoms=randoms, redshift=survey.model["redshift"], multipoles=(0, 2), recon=recon
    )
    expected = [survey.scale.alpha, survey.scale.error]
    assert [alone.scale.alpha, alone.scale.error] == pytest.approx(expected, abs=expected[1] / 100)


def test_a_thin_bin_is_left_out_and_a_survey_of_such_bins_fails(folder, capsys):
    south = {"caps": {"SGC": tracer_entry()["caps"]["SGC"]}, "recon": False, "multipoles": [0]}
    words = ["--cobaya", str(folder / "thin"), "--no-checks"]
    path = described(folder, LRG=tracer_entry(bins=[0.4, 0.61, 0.9], **south))
    assert main(["survey", path, *words]) == 0
    assert "LRG z = 0.4 to 0.61: it is left out of the likelihood" in capsys.readouterr().err
    assert np.loadtxt(folder / "thin_mean.txt", usecols=0, ndmin=1) == pytest.approx([0.77], 0.02)
    path = described(folder, LRG=tracer_entry(bins=[0.4, 0.61], **south))
    assert main(["survey", path, *words]) == 3
    message = capsys.readouterr().err
    assert "too thin" in message and "from an earlier run" in message


def test_galaxies_that_two_caps_share_and_randoms_that_reach_further(folder):
    galaxies, randoms = cap(folder, "SGC")
    near = cap(folder, "SGC", redshift_range=(0.6, 0.8))
    with pytest.raises(nx.InputError, match="hold the same galaxies"):
        nx.measure_survey({"A": (galaxies, randoms), "B": near}, bins=[0.6, 0.9])
    with pytest.raises(nx.InputError, match="same footprint, redshift range"):
        nx.measure_survey({"A": (near[0], randoms)}, bins=[0.6, 0.9])


def test_a_survey_file_means_what_yaml_and_the_shell_mean(folder, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("HOME", str(tmp_path))
    (cosmology := tmp_path / "c.yaml").write_text("H0: 70\n")
    (path := folder / "merged.yaml").write_text(f"""
cosmology: ~/c.yaml
tracers:
  A: &defaults {json.dumps(tracer_entry())}
  B: {{<<: *defaults, recon: False}}
""")
    first, second = read_survey_file(path).tracers
    assert (first.cosmology.H0, first.recon.radius, second.recon, second.bias) == (70, 15, None, 2)
    assert main(["survey", str(path), "--output", str(cosmology), "--overwrite"]) == 2
    assert "also an input" in capsys.readouterr().err
    assert main(["survey", described(folder, LRG=tracer_entry(**with_south(data="~g.npz")))]) == 2


@pytest.mark.filterwarnings("ignore::nobinxi.InputWarning")
def test_a_saved_survey_is_fitted_again_and_gives_its_bins(printed, folder):
    result = nx.load(folder / "s.h5")
    assert result.refit().covariance == pytest.approx(result.covariance)
    outputs = {"--output": "refit.h5", "--lsstypes": "vector", "--plot-fit": "fits.png"}
    flags = [word for flag, name in outputs.items() for word in (flag, str(folder / name))]
    assert main(["refit", str(folder / "s.h5"), "--alpha-range", "60,140", *flags]) == 0
    narrow = nx.load(folder / "refit.h5").bins[0]
    rows = {row["check"]: row for row in printed["bins"][0]["checks"]}
    assert narrow.scale.alpha == pytest.approx(rows["range 60 to 140"]["alpha"])
    table = nx.read_binned(folder / "vector_LRG_z0.6-0.75.h5", multipoles=(0, 2))
    back = nx.fit_distance(*table, redshift=narrow.model["redshift"], bias=2)
    assert back.scale.alpha == pytest.approx(narrow.scale.alpha, abs=narrow.scale.error / 3)
    assert back.evolution.recon == narrow.evolution.recon
