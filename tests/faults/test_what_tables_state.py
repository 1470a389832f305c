"""What a table's name, header or covariance says of it is used, and a contradiction is refused."""

import pickle
from pathlib import Path

import h5py
import numpy as np
import pytest

import nobinxi as nx
from tables import BINS, COVARIANCE, MODEL, XI, Z, save_table

OWN = COVARIANCE[: BINS.size, : BINS.size]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("cov.txt", OWN)


def fitted(header="s xi", name="xi.txt", xi=XI[0], **arguments):
    table = nx.read_binned(save_table([xi], header, name), "cov.txt")
    return nx.fit_distance(*table, redshift=Z, space="redshift", **arguments)


def test_an_offset_does_not_move_the_linear_point():
    plain, raised = (fitted(xi=XI[0] + offset, bias=2).linear_point for offset in (0, 0.001))
    assert raised.value == pytest.approx(plain.value, abs=0.01)


@pytest.mark.parametrize(
    "line",
    ["Omega_m = 0.274", "Om0=0.274", r"\Omega_m = .274", "Omega_matter: 0.274", "Omega0 0.274"],
)
def test_a_headers_matter_density_makes_the_distances(line):
    scale = fitted(f"{line}\ns xi").scale
    expected = fitted(options=nx.FitOptions(omega_m=0.274)).scale.dv_over_rd.value
    assert scale.dv_over_rd.value == pytest.approx(expected)
    assert expected > 1.02 * fitted(cosmology="planck").scale.dv_over_rd.value
    with pytest.raises(nx.InputError, match="made with Ω_m = 0.274"):
        fitted(f"{line}\ns xi", cosmology="desi")


@pytest.mark.parametrize(
    "name", ["xi_post_recon.txt", "xi-PostRecon.txt", "recon_xi.txt", "xi_rec.txt"]
)
def test_a_reconstruction_of_no_convention_must_be_given(name):
    with pytest.raises(nx.InputError, match="give `recon`"):
        fitted(name=name)
    assert fitted(name=name, recon="none").evolution.recon is None
    assert fitted(name=name, recon="recsym").evolution.recon.convention == "recsym"


@pytest.mark.filterwarnings("ignore::nobinxi.InputWarning")
@pytest.mark.parametrize(
    ("name", "header", "convention"),
    [
        ("xi_pre-recon.txt", "", None),
        ("xi_unrecon.txt", "", None),
        ("correlation-recsym-poles.txt", "", "recsym"),
        ("xi.txt", "reconstruction: RecIso\n", "reciso"),
        ("xi.txt", "recsym = False\n", None),
        ("xi.txt", "recon_mode = recsym\nrecon = False\n", None),
    ],
)
def test_a_stated_convention_is_used(name, header, convention):
    recon = fitted(f"{header}s xi", name).evolution.recon
    assert (recon and recon.convention) == convention


def test_a_covariance_shows_how_many_mocks_made_it(rng):
    ratios = []
    for _ in range(9):
        np.savetxt("cov.txt", sample := np.cov(rng.multivariate_normal(XI[0], OWN, 45).T))
        ratios.append(fitted(bias=2).scale.error / fitted(bias=2, samples=45).scale.error)
    assert np.median(ratios) == pytest.approx(1, abs=0.06)
    np.savetxt("cov.txt", sample, header="nmocks = 45")
    assert fitted(bias=2).scale.error == fitted(bias=2, samples=45).scale.error
    assert fitted(bias=2, samples="exact").scale.error < 0.9 * fitted(bias=2).scale.error


@pytest.mark.parametrize("header", ["mean of 1000 mocks; covariance from 45 mocks", "nmocks: 45"])
def test_a_header_says_how_many_mocks(header):
    np.savetxt("cov.txt", OWN, header=header)
    assert fitted().estimate.samples == 45


@pytest.mark.parametrize("line", ["z = 0.5", "Z = 0.5", "z_effective: 0.5", "zeff 0.5", "<z>=0.5"])
def test_a_redshift_stays_with_a_part_or_a_copy_of_the_table(line):
    edges, xi, covariance = nx.read_binned(save_table([XI[0]], f"{line}\ns xi"), "cov.txt")
    for table in [
        (edges[1:], xi[1:], covariance[1:, 1:]),
        pickle.loads(pickle.dumps((edges, xi.copy(), covariance))),
    ]:
        with pytest.raises(nx.InputError, match="at z = 0.5"):
            nx.fit_distance(*table, redshift=Z, space="redshift")
    with pytest.raises(nx.InputError, match="at z = 0.5"):
        nx.fit_scale(nx.fit(edges, xi, BINS, covariance=covariance), MODEL)


def test_a_matter_density_among_attributes():
    with h5py.File("xi.h5", "w") as file:
        file["s"], file["xi"], file.attrs["Omega_m"] = BINS.centres, XI[0], 0.274
    with pytest.raises(nx.InputError, match="0.274"):
        nx.fit_distance(*nx.read_binned("xi.h5"), redshift=Z, space="redshift", cosmology="desi")


def test_an_edge_that_does_not_say_which():
    with pytest.raises(nx.InputError, match="by its name an edge"):
        nx.read_binned(save_table([XI[0]], "s_edge xi"))


def test_a_covariance_of_another_redshift():
    np.savetxt("cov.txt", OWN, header="zeff = 1.49")
    with pytest.raises(nx.InputError, match="1.49"):
        fitted("zeff = 0.8\ns xi")


@pytest.mark.parametrize(
    "names", ["s xi_L xi_T", "r xi_perp xi_par", "s,wedge1,wedge2", "s perp par"]
)
def test_wedges_are_not_multipoles(names):
    with pytest.raises(nx.InputError, match="wedge"):
        nx.read_binned(save_table([XI[0] + XI[1] / 3, XI[0] - XI[1] / 3], names))


@pytest.mark.parametrize(
    ("header", "both", "columns"),
    [
        ("s_min xi", False, None),
        ("r_low, xi", False, None),
        ("LowerEdge xi", False, None),
        ("Columns: sepmin, sepmax, xi", True, None),
        ("Columns: sepmin, sepmax, xi", True, "0,2"),
    ],
)
def test_edges_are_not_centres(header, both, columns):
    name = save_table([BINS.edges[1:]] * both + [XI[0]], header, s=BINS.edges[:-1])
    assert nx.read_binned(name, columns=columns).edges == pytest.approx(BINS.edges)


@pytest.mark.parametrize("header", ["x,y,z,weight", "Columns: x, y, z, weight"])
def test_names_split_by_commas_over_rows_split_by_spaces(header, rng):
    np.savetxt("a.txt", rows := rng.uniform(1, 100, (30, 4)), header=header)
    assert nx.read_catalog("a.txt", 100, weights="weight").weights == pytest.approx(rows[:, 3])


@pytest.mark.parametrize(
    ("pattern", "count"),
    [("r_[0-17].npy", 18), ("r_{0..17}.npy", 18), ("r_[0..11].npy", 12), ("r_[0-7].npy", 8)],
)
def test_a_range_of_numbered_files(pattern, count, rng):
    for number in range(20):
        np.save(f"r_{number}.npy", rng.uniform(0, 100, (2, 3)))
    assert len(nx.read_catalog(pattern, 100)) == 2 * count
    for unclear in ("r_[0:11].npy", "r_[0-9,10,11].npy"):
        with pytest.raises(nx.InputError, match="single digits"):
            nx.read_catalog(unclear, 100)
    Path("r_5.npy").unlink()
    with pytest.raises(nx.InputError, match="r_5"):
        nx.read_catalog("r_{0..17}.npy", 100)
