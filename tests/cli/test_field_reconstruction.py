"""The commands with field reconstruction, against the library and against BOSS's own results."""

from pathlib import Path

import numpy as np
import pytest

import nobinxi as nx
from nobinxi.theory.cosmology import as_cosmology

pytestmark = pytest.mark.filterwarnings("ignore::nobinxi.InputWarning")  # small samples are noisy
SKY = "--sky redshift --cosmology desi --redshift 0.3 --multipoles 0,2 --cell 6"
BOX = "measure a.txt --box-size 300 --redshift 0.5"


@pytest.fixture
def survey(run, linear, rng):
    box = nx.make_mock(linear, seed=2, box_size=400, grid=64, number_density=4e-4, bias=2)
    z = np.linspace(0, 0.6, 61)
    distances = [as_cosmology("desi").background(each).comoving_distance for each in z]
    for name, places in [("data", box.positions), ("randoms", rng.uniform(0, 400, (100_000, 3)))]:
        x, y, height = (places + [650, -200, -200]).T  # noqa: RUF005
        r = np.sqrt(x**2 + y**2 + height**2)
        sky = np.degrees([np.arctan2(y, x) % (2 * np.pi), np.arcsin(height / r)])
        table = np.rec.fromarrays([*sky, np.interp(r, distances, z)], names="ra,dec,z")
        np.save(f"{name}.npy", table)


def test_a_survey_from_its_catalog_to_cobaya(run, survey):
    common = f"--randoms randoms.npy {SKY} --random-pairs rr.h5 --json"
    found = run(
        f"measure data.npy {common} --recon --progress --plot fit.png --cobaya bao --save-moved m"
    )
    assert "reconstructing the field" in run.notes
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")
    assert found["model"]["cosmology"].startswith("desi")
    scale = found["scale"]
    for mean, key in zip(np.loadtxt("bao_mean.txt", usecols=1), ("dm", "dh"), strict=True):
        distance = scale[f"{key}_over_rd"]
        assert abs(mean - distance["value"]) < (distance["high"] - distance["low"]) / 4
    bias = found["model"]["bias"]
    again = run(f"measure m_data.h5 {common} --shifted-randoms m_randoms.h5 --bias {bias}")
    for name in ("alpha", "error", "alpha_ap"):
        assert again["scale"][name] == pytest.approx(scale[name], rel=1e-5)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--errors jackknife --shot-noise 2", "different sources"),
        ("--errors gaussian --jackknife 0", "different sources"),
        ("--errors mocks", "need their results"),
        ("--shot-noise jackknife", "needs --randoms"),
        ("--shot-noise 50", "shot_noise"),
        ("--save-moved m", "needs --recon"),
        ("--recon-radius 10", "needs --recon"),
        ("--alpha-range 90,150", "must hold the acoustic feature"),
    ],
)
def test_conflicts_name_their_cause(run, flags, cause):
    assert cause in run(f"{BOX} {flags}", status=2)


def test_the_choice_of_errors(run):
    np.savetxt("none.txt", [[k, 1e-6] for k in np.geomspace(1e-3, 5, 50)])
    plain, doubled = (
        run(f"measure a.txt --box-size 300 --power none.txt --shot-noise {n} --output {n}.h5")
        for n in (1, 2)
    )
    assert "2 times the shot noise" in doubled
    assert "times the shot noise" not in plain
    once, twice = (nx.load(f"{n}.h5").estimate.error(90) for n in (1, 2))
    assert twice == pytest.approx(2 * once, rel=0.01)
    run("measure a.txt --box-size 300 --errors none --output bare.h5")
    assert nx.load("bare.h5").estimate.covariance is None


def test_the_library_gives_the_commands_numbers(run, box):
    command = run(f"{BOX} --bias 2 --recon --json", status=3)
    with pytest.warns(nx.NoFeatureWarning):
        result = nx.measure_distance(box, redshift=0.5, bias=2, recon=nx.Recon())
    assert result.to_dict()["scale"]["alpha"] == pytest.approx(command["scale"]["alpha"])
    assert result.scale.error == pytest.approx(command["scale"]["error"])
    result.save("result.h5")
    run("plot result.h5")
    assert Path("result.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("number", "redshift", "across", "along"),
    [
        (1, 0.38, (10.23, 0.17), (24.98, 0.73)),
        (2, 0.51, (13.37, 0.20), (22.32, 0.57)),
        (3, 0.61, (15.61, 0.25), (20.50, 0.52)),
    ],
)
def test_boss_against_alam_2017(run, published, number, redshift, across, along):
    def file(kind):
        return published(f"Ross*zbin{number}*{kind}*")

    tables = file("monopole"), file("quadrupole")
    scale = run(
        f"fit --redshift {redshift} --cosmology boss --samples 1000 --recon reciso "
        "--number-density 3e-4 --cobaya boss --json",
        *tables, "--covariance", file("covariance"),
    )["scale"]  # fmt: skip
    found, errors = (
        np.loadtxt("boss_mean.txt", usecols=1),
        np.diag(np.loadtxt("boss_cov.txt")) ** 0.5,
    )
    theirs, widths = np.transpose([across, along])
    assert (np.abs(found - theirs) < 0.6 * widths).all()
    assert (errors <= widths).all()
    result = nx.fit_distance(
        *nx.read_binned(tables, file("covariance"), multipoles=(0, 2)), redshift=redshift,
        cosmology="boss", samples=1000, recon=nx.Recon(15, "reciso", 3e-4),
    )  # fmt: skip
    assert result.to_dict()["scale"]["dm_over_rd"] == pytest.approx(scale["dm_over_rd"])


def test_a_covariance_on_more_bins_than_the_table(run, linear):
    edges = np.arange(30, 181, 5.0)
    xi = nx.project_function(nx.Evolution(linear, 2).xi, nx.Tophat(edges)).coefficients
    covariance = np.diag(np.geomspace(1e-6, 1e-8, 30))
    np.savetxt("xi.txt", np.column_stack([edges[:-1] + 2.5, xi])[2:-4])
    np.savetxt("wide.txt", covariance)
    np.savetxt("cut.txt", covariance[2:-4, 2:-4])
    words = "fit xi.txt --redshift 0.5 --space real --json --covariance"
    assert "--covariance-bins" in run(f"{words} wide.txt", status=2)
    cut = run(f"{words} cut.txt")["scale"]
    assert run(f"{words} wide.txt --covariance-bins 30,180")["scale"] == cut
    assert run(f"{words} cut.txt --alpha-range 60,140")["scale"]["dof"] == cut["dof"] - 4
    assert run(f"{words} cut.txt --smearing-error 2")["scale"]["error"] != cut["error"]
