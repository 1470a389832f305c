"""The targets `published` and `calibration`, on made-up files and two cosmologies."""

import contextlib
import functools
import hashlib
import http.server
import json
import runpy
import shutil
import socket
import threading

import numpy as np
import pytest

import nobinxi as nx
from calibration import one_loop
from calibration.curves import Adjustable
from common import configuration
from common.step import Step
from nobinxi.theory.cosmology import as_cosmology
from project import ROOT, Project
from published import fetch, fit_halos, halo_files
from published.files import ABACUS, BOSS, PLACES
from published.transform import correlation_multipoles
from records import publish

EDGES = np.arange(30, 181, 5.0)
REDSHIFTS = (0.38, 0.51, 0.61)


def model(cosmology, redshift, recon=None):
    fiducial = as_cosmology(cosmology)
    rate = fiducial.background(redshift).growth_rate
    return nx.Evolution(fiducial.template(redshift), 2, rate, recon=recon)


def binned_spectra(evolution):
    """P₀ and P₂ in 100 bins, smeared but with no infall, and a Gaussian covariance."""
    k = (np.arange(2000).reshape(100, 20) + 0.5) * 0.005 / 20
    power = evolution.power()
    poles = [np.interp(k, power.k, pole) for pole in (power.values, power.multipoles[2])]
    spectra = np.array([np.average(pole, axis=1, weights=k**2) for pole in poles])
    variance = 2 * (spectra[0] + 2000) ** 2 / (2e11 * k.mean(axis=1) ** 2 * 0.005 / (2 * np.pi**2))
    return k.mean(axis=1), spectra, np.diag(np.r_[variance, 5 * variance])


def binned_xi(evolution):
    poles = [functools.partial(evolution.xi, multipole=order) for order in (0, 2)]
    return np.array([nx.project_function(pole, nx.Tophat(EDGES)).coefficients for pole in poles])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("published") / "their {files}"
    folder.mkdir()
    k, spectra, covariance = binned_spectra(model("desi", 0.8))
    np.savetxt(folder / ABACUS[0], np.c_[k, spectra.T])
    np.savetxt(folder / ABACUS[1], covariance)
    s = EDGES[1:] - 2.5
    for n, redshift in enumerate(REDSHIFTS):
        xi = binned_xi(model("boss", redshift, nx.Recon(15, "reciso", 3e-4)))
        for name, pole in zip(BOSS[3 * n :], xi, strict=False):
            np.savetxt(folder / name, np.c_[s, pole, 0.02 / s])
        np.savetxt(folder / BOSS[3 * n + 2], np.diag(np.tile(0.02 / s, 2) ** 2))
    rng, edges = np.random.default_rng(1), np.arange(65, 126, 2.0)
    for halos in halo_files.SAMPLES:
        evolved = nx.Evolution(as_cosmology("desi").template(halos.redshift), halos.bias)
        xi = nx.project_function(evolved.xi, nx.Tophat(edges / 1.00015)).coefficients
        for name in halos.files:
            np.savetxt(folder / name, np.c_[edges[1:] - 1, xi + rng.normal(0, 1e-6, 30)])
    return folder


def checksums(folder, names=PLACES):
    return {name: hashlib.sha256((folder / name).read_bytes()).hexdigest() for name in names}


@contextlib.contextmanager
def mirror(folder, root):
    """Serve the files on loopback, at the paths that they have on GitHub."""
    for name, place in (PLACES | halo_files.PLACES).items():
        (root / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(folder / name, root / place)
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=root)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@pytest.fixture(scope="module")
def project(folder):
    project = Project(folder.parent / "project")
    sums = checksums(folder, PLACES | halo_files.PLACES)
    with mirror(folder, folder.parent / "mirror") as server:
        published = {"server": server, "halos": True, "sha256": sums}
        own = project.configure("own", {"name": "own", "published": published})[1]
        configs = ["--configfile", "config/smoke.yaml", own, "--"]
        project.run("--cores", "1", *configs, "published", "calibration")
    return project


def test_published_finds_the_distances_that_were_put_in(project):
    text = project.result("own/published/published.json").read_text()
    found = json.loads(text)
    for fit, redshift in zip(found["boss"], REDSHIFTS, strict=True):
        boss = as_cosmology("boss")
        true = boss.background(redshift).transverse_distance / boss.sound_horizon()
        assert fit["dm_over_rd"]["value"] == pytest.approx(true, rel=1e-3)
    # These spectra have no infall, so the paper's model is the one that describes them.
    abacus = found["abacus"]
    assert abacus["paper_before"]["value"] < abacus["paper"]["value"] < abacus["acoustic"]["value"]
    assert abacus["paper"]["value"] == pytest.approx(abacus["linear"], abs=0.5)
    for halos in found["halos"]:
        assert halos["before"]["value"] < halos["paper"]["value"] < halos["acoustic"]["value"]
        assert halos["acoustic"]["value"] == pytest.approx(halos["linear"], abs=0.1)
    assert project.result("own/figures/fig3_summit_halos.png").exists()
    assert "127.0.0.1" not in text
    assert len(project.result("own/published/headline.md").read_text().splitlines()) == 3
    assert project.result("own/figures/fig6_published.png").exists()
    assert not (project.folder / "figures").exists()


def test_the_real_halos_give_an_independent_fits_numbers(published, tmp_path):
    outputs = [tmp_path / "halos.json", tmp_path / "halos.png"]
    data = [published(name) for name in halo_files.CHECKSUMS]
    assert checksums(data[0].parent, halo_files.CHECKSUMS) == halo_files.CHECKSUMS
    fit_halos.main(Step({}, {"data": data, "out": outputs}))
    found = [
        [list(halos[stage].values()) for stage in ("before", "paper", "acoustic")]
        for halos in json.loads(outputs[0].read_text())["numbers"]
    ]
    expected = [[92.15, 0.11, 92.61, 0.19, 92.95, 0.12], [92.42, 0.17, 92.88, 0.24, 92.97, 0.17]]
    np.testing.assert_allclose(np.reshape(found, (2, 6)), expected, atol=0.01)


def test_a_folder_or_a_mirror_without_the_halos_still_serves(folder, tmp_path):
    usual = configuration.paper_config()["published"]
    changes = [
        {},
        {"folder": str(folder.parent)},
        {"folder": str(tmp_path)},
        {"server": "http://a"},
    ]
    wanted = [halo_files.at_hand(usual | change, usual["server"]) for change in changes]
    assert wanted == [True, True, False, False]


def test_calibration_reads_the_released_constants_and_tests_elsewhere(project):
    found = json.loads(project.result("own/calibration/calibration.json").read_text())
    assert found["constants"]["released"]["infall"] == pytest.approx([1.5, 1.75, 2.05, 2])
    assert found["errors"]["released"]["alpha"]["rms"] < 1e-3
    assert found["errors"]["refitted"]["alpha"]["rms"] < 1e-3
    table = project.result("own/calibration/calibration.md").read_text()
    assert "desi" in table and "planck" not in table


def fetched(monkeypatch, tmp_path, sums, **origin):
    origin = {"server": "http://127.0.0.1:1", "folder": None} | origin
    monkeypatch.setenv("NOBINXI_PUBLISHED", json.dumps(origin))
    monkeypatch.setattr(fetch, "ATTEMPTS", 1)
    fetch.main(Step({"sha256": sums}, {"out": [tmp_path / name for name in PLACES]}))


def test_a_folder_serves_if_its_files_are_whole(folder, tmp_path, monkeypatch):
    sums = checksums(folder)
    with pytest.raises(nx.InputError, match="has no file"):
        fetched(monkeypatch, tmp_path, sums, folder=str(tmp_path / "none"))
    with pytest.raises(nx.InputError, match="its sha256 is"):
        fetched(monkeypatch, tmp_path, sums | {BOSS[0]: "0" * 64}, folder=str(folder))
    assert not (tmp_path / BOSS[0]).exists()
    fetched(monkeypatch, tmp_path, sums, folder=str(folder))
    assert checksums(tmp_path) == sums


def test_a_download_with_a_wrong_checksum_is_refused(folder, tmp_path, monkeypatch):
    wrong = checksums(folder) | {ABACUS[0]: "0" * 64}
    with mirror(folder, tmp_path / "mirror") as at, pytest.raises(nx.InputError, match="SHA256"):
        fetched(monkeypatch, tmp_path, wrong, server=at)
    assert not (tmp_path / ABACUS[0]).exists()


def test_with_no_network_the_target_says_what_it_needs(project):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        server = f"http://127.0.0.1:{closed.getsockname()[1]}"
        config = project.configure("offline", {"published": {"server": server}})
        output = project.run("--cores", "1", *config, "published", succeeds=False)
    assert "needs these 11 files" in output and "published={folder: FOLDER}" in output
    assert all(f"{server}/{place}" in output for place in PLACES.values())


def test_where_the_files_come_from_is_no_change_and_is_not_recorded():
    paper = configuration.paper_config()
    origin = {"folder": "/home/someone", "server": "https://mirror.example"}
    moved = paper | {"published": paper["published"] | origin}
    assert configuration.run_name(moved, ["mine.yaml"], {}) == "paper"
    assert configuration.for_the_record(moved) == configuration.for_the_record(paper)
    other = paper | {"published": paper["published"] | {"sha256": {BOSS[0]: "0" * 64}}}
    assert configuration.run_name(other, ["mine.yaml"], {}) == "mine"


def test_publishing_leaves_other_blocks_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(publish, "ROOT", tmp_path)
    (tmp_path / "workflow").mkdir()
    page = "<!-- generated: a -->\n{}\n<!-- end -->\n<!-- generated: b -->\nkept\n<!-- end -->\n"
    (tmp_path / "README.md").write_text(page.format("old"))
    (tmp_path / "a.md").write_text("new\n")
    (tmp_path / "found.json").write_text('{"x": 1, "provenance": {}}')
    files = {"tables": [tmp_path / "a.md"], "numbers": [tmp_path / "found.json"]}
    publish.main(Step({"record": "x.json"}, files))
    assert (tmp_path / "README.md").read_text() == page.format("new")
    assert json.loads((tmp_path / "workflow/x.json").read_text()) == {"x": 1}


def test_the_transform_recovers_a_known_correlation_function():
    evolution = model("desi", 0.8)
    _, spectra, covariance = binned_spectra(evolution)
    xi, covariance = correlation_multipoles(0.005, spectra, covariance, evolution.linear, EDGES)
    still = Adjustable(evolution.linear, 2, evolution.growth_rate).adjusted(0, 0)
    gap = (xi - binned_xi(still)).ravel()
    assert gap @ np.linalg.solve(covariance, gap) < 1


def test_the_transform_agrees_with_another_on_the_real_spectra(reference):
    spectra, covariance = (np.loadtxt(reference / "published" / name) for name in ABACUS)
    linear = as_cosmology("desi").template(0.8)
    xi, covariance = correlation_multipoles(0.005, spectra[:, 1:].T, covariance, linear, EDGES)
    errors = np.sqrt(np.diag(np.loadtxt(reference / "distance/lrg_covariance.txt")))
    gap = xi - np.loadtxt(reference / "distance/lrg_xi.txt")[:, 2:].T
    assert np.abs(gap.ravel() / errors).max() < 0.5
    assert np.sqrt(np.diag(covariance)) == pytest.approx(errors, rel=0.02)


def test_the_one_loop_curves_agree_with_the_reference(reference):
    table = np.genfromtxt(reference / "distance/one_loop_xi.txt", names=True, deletechars="")
    linear = nx.read_power(reference / "distance/paper_linear_power.txt")
    (curve,) = one_loop.curves(linear, [(2.0, nx.Evolution(linear, 2).b2)], (0.76,))
    fitted = (one_loop.R >= 50) & (one_loop.R <= 150)
    r = one_loop.R[fitted]
    for order, xi in zip((0, 2), curve["xi"], strict=True):
        expected = r**2 * np.interp(r, table["r"], table[f"xi{order}_b2.0_f0.76"])
        assert r**2 * xi[fitted] == pytest.approx(expected, abs=0.005 * np.abs(expected).max())


def test_reproduce_installs_velocileptors_only_for_the_calibration():
    lock_for = runpy.run_path(str(ROOT / "reproduce"))["lock_for"]
    plain, calibrating, testing = (
        set(lock_for(words).read_text().splitlines())
        for words in (["published"], ["-c", "1", "calibration"], ["test"])
    )
    assert plain < calibrating < testing
    assert any(pin.startswith("velocileptors==") for pin in calibrating - plain)
