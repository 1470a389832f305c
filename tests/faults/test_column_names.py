"""A column is never taken for what its name says it is not."""

import numpy as np
import pytest

import nobinxi as nx

EDGES = np.arange(40.0, 91, 10)
LOW, HIGH, MID = EDGES[:-1], EDGES[1:], EDGES[1:] - 5
XI, PAIRS, ONES = 30 / MID**2, np.round(17 * MID**2), np.ones(5)
K = np.geomspace(1e-3, 1, 5)


def write(folder, header, *columns):
    np.savetxt(folder / "t.txt", np.column_stack(columns), header=header)
    return folder / "t.txt"


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("smid savg corr0(s) corr2(s)", [MID, MID + 0.2, XI, -XI]),  # pycorr
        ("", [LOW, HIGH, MID + 0.2, PAIRS, XI, ONES]),  # Corrfunc's xi
        ("sep n_pairs xi_r", [MID, PAIRS, XI]),
        ("xi r", [XI, MID]),
        ("s_lo xi", [LOW, XI]),
        ("rmax xi", [HIGH, XI]),
        ("rmin rmax rmean DD xi", [LOW, HIGH, MID + 0.2, PAIRS, XI]),
    ],
)
def test_xi_is_found_by_its_name(tmp_path, header, columns):
    edges, xi, _ = nx.read_binned(write(tmp_path, header, *columns))
    np.testing.assert_allclose([*edges, *xi], [*EDGES, *XI])


def test_treecorrs_logarithmic_bins_and_errors(tmp_path):
    edges = np.geomspace(10, 100, 6)
    nominal = np.sqrt(edges[1:] * edges[:-1])
    columns = [nominal, nominal * 1.01, np.log(nominal), XI, XI / 10, PAIRS, PAIRS, PAIRS]
    path = write(tmp_path, "r_nom meanr meanlogr xi sigma_xi DD RR npairs", *columns)
    found = nx.read_binned(path)
    np.testing.assert_allclose([*found.edges, *found.xi], [*edges, *XI])
    np.testing.assert_allclose(found.covariance, np.diag(XI / 10) ** 2)


@pytest.mark.parametrize(
    ("header", "columns", "cause"),
    [
        ("s s^3*xi", [MID, XI], "times a power of r"),
        ("rp wp", [MID, XI], "projection"),
        ("logr xi", [np.log(MID), XI], "logarithm"),
        ("r DD", [MID, PAIRS], "count"),
        ("", [MID, PAIRS, XI], "not clear"),
        ("", [PAIRS, MID, LOW, HIGH, ONES], "pair counts"),  # Corrfunc's DD
    ],
)
def test_what_is_not_xi(tmp_path, header, columns, cause):
    with pytest.raises(nx.InputError, match=cause):
        nx.read_binned(write(tmp_path, header, *columns))


@pytest.mark.parametrize("header", ["k/h P", "1:k (h/Mpc) 2:P (Mpc/h)^3"], ids=["CAMB", "CLASS"])
def test_spectra_as_their_codes_write_them(tmp_path, header):
    np.testing.assert_allclose(nx.read_power(write(tmp_path, header, K, 1 / K)).values, 1 / K)


@pytest.mark.parametrize("header", ["k/h CDM", "k Delta2", "k kPk", "logk logP", "k nmodes"])
def test_what_is_not_a_spectrum(tmp_path, header):
    with pytest.raises(nx.InputError, match="by its name"):
        nx.read_power(write(tmp_path, header, K, 1 / K))


def test_a_correlation_matrix_is_scaled_or_refused(tmp_path):
    np.savetxt(matrix := tmp_path / "c.txt", correlation := 0.7 * np.eye(5) + 0.3)
    with pytest.raises(nx.InputError, match="correlation matrix"):
        nx.read_binned(write(tmp_path, "r xi", MID, XI), matrix)
    with pytest.warns(nx.InputWarning, match="scaled"):
        found = nx.read_binned(write(tmp_path, "r xi err", MID, XI, XI / 5), matrix)
    np.testing.assert_allclose(found.covariance, correlation * np.outer(XI, XI) / 25)
