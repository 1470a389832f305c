"""Binned ξ in the layouts that surveys publish, and files that do not belong together."""

import warnings

import numpy as np
import pytest

import nobinxi as nx

EDGES = np.arange(30.0, 181, 5)
S, N = EDGES[1:] - 2.5, 30
XI = np.array([60 / S**2 - 0.002, -50 / S**2, 3 / S**2 - 0.0005])
ERRORS = np.sqrt([[1], [5], [9]]) * 0.05 / S
NEIGHBOURS = 0.85 ** abs(np.subtract.outer(range(N), range(N)))
FULL = np.kron(0.9 * np.eye(3) + 0.1, NEIGHBOURS) * np.outer(ERRORS, ERRORS)
JOINT = FULL[:60, :60]
INTERLEAVED = np.arange(60).reshape(2, N).T.ravel()
BOTH = {"multipoles": (0, 2)}


@pytest.fixture
def write(tmp_path):
    def write(name, header, *columns):
        np.savetxt(tmp_path / name, np.column_stack(columns), header=header)
        return tmp_path / name

    return write


@pytest.fixture
def table(write):
    return write("table.txt", "s xi0 xi2", S, *XI[:2])


@pytest.fixture
def joint(write):
    return write("joint.txt", "", JOINT)


def check(found, xi=XI[:2], covariance=JOINT, edges=EDGES):
    np.testing.assert_allclose(found.edges, edges)
    np.testing.assert_allclose(found.xi, xi)
    np.testing.assert_allclose(found.covariance, covariance)


def told(text):
    return pytest.warns(nx.InputWarning, match=text)


def refused(text):
    return pytest.raises(nx.InputError, match=text)


def elements(labels, matrix=JOINT, keep=lambda i, j: i >= 0):
    """The columns that `labels` lists, and the elements."""
    i, j = np.indices(matrix.shape).reshape(2, -1)
    i, j = i[keep(i, j)], j[keep(i, j)]
    known = {"i": i, "j": j, "I": i + 1, "J": j + 1, "a": i % N, "b": j % N, "one": i * 0 + 1}
    known |= {"l1": i // N * 2, "l2": j // N * 2, "s1": S[i % N], "s2": S[j % N]}
    return np.column_stack([*(known[label] for label in labels.split()), matrix[i, j]])


def test_a_file_for_each_multipole(write, joint):
    mono = write("a.txt", "The monopole", S, XI[0], ERRORS[0])
    quad = write("b.txt", "s xi2 err", S, XI[1], ERRORS[1])
    check(nx.read_binned([mono, quad], joint))
    with told("in the order that their names or headers give: a.txt, b.txt"):
        check(nx.read_binned([quad, mono], joint))
    hexa = write("xi4.txt", "", S, XI[2])
    np.testing.assert_allclose(nx.read_binned([mono, hexa], multipoles=(0, 4)).xi, XI[::2])
    for files, cause in [
        ([mono, hexa], "holds ξ4 by its name or header"),
        ([mono, mono], "the same numbers"),
        ([quad, write("c.txt", "", S, XI[0])], "holds ξ2"),
        ([mono, write("d.txt", "", S + 1, XI[1])], "different bins"),
        ([mono, write("e.txt", "s xi0 xi2", S, *XI[:2])], "several multipoles"),
        ([mono, write("quad.txt", "s xi0", S, XI[1])], "both ξ0 and ξ2"),
        ([], "at least 1"),
    ]:
        with refused(cause):
            nx.read_binned(files)
    with refused("as many multipoles"):
        nx.read_binned([mono, quad], multipoles=(0,))
    with refused("says that it holds ξ2"):
        nx.read_binned(write("quadrupole.txt", "", S, XI[1]))


@pytest.mark.parametrize("redshift", [1, 2, 3])
def test_boss_as_published(published, redshift):
    *files, matrix = (
        published(f"Ross*zbin{redshift}*{part}*") for part in ("function_mono", "quadrupole", "cov")
    )
    xi = [np.loadtxt(file)[:, 1] for file in files]
    check(nx.read_binned(files, matrix), xi, np.loadtxt(matrix), np.arange(0, 181, 5))
    with refused("no quadrupole"):
        nx.read_binned(files[0], matrix, **BOTH)
    other = published(f"Ross*zbin{redshift % 3 + 1}*quadrupole*")
    with refused("not those on the diagonal"):
        nx.read_binned([files[0], other], matrix)


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize(
    "header", ["ell s xi", "s l xi_ell err", "low high ell xi", "one ell s xi"]
)
def test_long_tables_in_any_order(write, rng, header, named):
    s, ells = np.tile(S, 3), np.repeat([0, 2, 4], N)
    known = {"ell": ells, "l": ells, "s": s, "low": s - 2.5, "high": s + 2.5, "one": s * 0 + 1}
    known |= {"xi": XI.ravel(), "xi_ell": XI.ravel(), "err": ERRORS.ravel()}
    rows = rng.permutation(np.column_stack([known[name] for name in header.split()]))
    path, matrix = write("t.txt", header * named, rows), write("c.txt", "", FULL)
    check(nx.read_binned(path, matrix, **BOTH))
    check(nx.read_binned(path, matrix), XI[0], FULL[:N, :N])
    with refused("none for ℓ = 6"):
        nx.read_binned(path, multipoles=(0, 6))


def test_a_matrix_in_the_order_of_a_long_tables_rows(write):
    rows, order = (
        np.column_stack([np.repeat([0, 2], N), np.tile(S, 2), XI[:2].ravel()]),
        np.r_[N:60, :N],
    )
    matrix = write("c.txt", "", JOINT[np.ix_(order, order)])
    with told("follows the order in which ξ was given"):
        check(nx.read_binned(write("t.txt", "ell s xi", rows[order]), matrix, **BOTH))
    with refused("ℓ = 2.*increase strictly"):
        nx.read_binned(write("t.txt", "ell s xi", rows[[*order, 40]]), **BOTH)


@pytest.mark.parametrize(
    ("labels", "header"),
    [
        ("i j", ""),
        ("I J", "i j cov"),
        ("I J", "Covariance by element"),
        ("i j a", "i j remark cov"),
        ("l1 l2 s1 s2", ""),
        ("l1 s1 l2 s2", "ell_1 s_1 ell_2 s_2 covariance"),
        ("s1 s2 l1 l2", ""),
        ("l1 l2 a b", ""),
        ("i j s1 s2", ""),
        ("one l1 s1 one l2 s2", ""),
    ],
)
def test_an_element_a_row(write, rng, table, labels, header):
    for keep in (lambda i, j: i >= 0, np.less_equal, lambda i, j: i // N >= j // N):
        path = write("c.txt", header, rng.permutation(elements(labels, keep=keep)))
        check(nx.read_binned(table, path, **BOTH))


def test_ebosss_layout(write, tmp_path):
    path = write("t.txt", "", S, *np.stack([XI, ERRORS], axis=1).reshape(6, N))
    np.savetxt(tmp_path / "c.txt", elements("l1 l2 s1 s2", FULL), "post post %d %d %g %g %.12e")
    check(nx.read_binned(path, tmp_path / "c.txt", **BOTH))
    check(nx.read_binned(path, tmp_path / "c.txt", multipoles=(0, 2, 4)), XI, FULL)


def test_missing_and_repeated_elements_are_named(write, table):
    full, half = elements("l1 l2 s1 s2"), elements("i j", keep=np.less_equal)
    for rows, cause in [
        (np.delete(full, 31, 0), r"\(ℓ = 0, s = 32.5\) and \(ℓ = 2, s = 37.5\) is missing"),
        (np.delete(half, 3, 0), r"\(index = 0\) and \(index = 3\) is missing"),
        (np.vstack([half, half[5]]), "repeated, in rows 5 and 1830"),
        (elements("s1 s2"), "add columns for ℓ"),
        (np.vstack([half, [1e9, 0, 1]]), "index 1e.09 in row 1830.*limit"),
        (np.vstack([half, [19_000, 0, 1]]), "index 60 is missing"),
        (np.arange(90_000.0).reshape(-1, 3) + 0.5, "past the limit"),
        (JOINT[:, :5], "neither square nor"),
        (elements("s1 s2", JOINT[:N, :N]), "no block for ℓ = 2"),
    ]:
        with refused(cause):
            nx.read_binned(table, write("c.txt", "", rows), **BOTH)


@pytest.mark.parametrize("name", ["s2xi{}", "s^2*xi_{}", r"$s^2\xi_{}$", "xi{}*r**2", "s²ξ{}"])
def test_s2_xi_with_either_covariance(write, joint, name):
    path = write("t.txt", f"s {name.format(0)} {name.format(2)}", S, *(XI[:2] * S**2))
    scaled = write("c.txt", "", JOINT * np.outer(*[np.tile(S**2, 2)] * 2))
    for matrix, kind in ((joint, "ξ itself"), (scaled, "s²ξ")):
        with told(f"its size.*covariance of {kind}"):
            check(nx.read_binned(path, matrix, **BOTH))


def test_errors_of_s2_xi(write):
    own = JOINT[:N, :N]
    scaled = write("c.txt", "", own * np.outer(S**2, S**2))
    for header, xi, errors in [
        ("s s2xi err", XI[0] * S**2, ERRORS[0] * S**2),
        ("s s2xi err_s2xi", XI[0] * S**2, ERRORS[0] * S**2),
        ("s s2xi err_xi", XI[0] * S**2, ERRORS[0]),
        ("s xi err", XI[0], ERRORS[0]),
    ]:
        with told("the table's errors.*covariance of s²ξ"):
            check(nx.read_binned(write("t.txt", header, S, xi, errors), scaled), XI[0], own)
    with refused("if it is that of s²ξ"):
        nx.read_binned(write("t.txt", "s xi", S, XI[0]), scaled)
    with refused("do not tell which"):
        nx.read_binned(write("t.txt", "s s2xi", S, XI[0] * S**2), write("c.txt", "", own * 1e8))


def test_s2_xi_is_never_taken_for_xi_in_silence(write):
    with refused("name its column s2xi"):
        nx.read_binned(write("t.txt", "", S, XI[0] * S**2))
    with refused("looks like s²ξ"):
        nx.read_binned(write("t.txt", "s xi", S, XI[0] * S**2))
    with refused("as small as ξ"):
        nx.read_binned(write("t.txt", "s s2xi", S, XI[0]))


def test_a_covariance_on_other_bins(write, table, joint):
    cut, kept = write("cut.txt", "s xi0 xi2", S[4:24], *XI[:2, 4:24]), np.r_[4:24, 34:54]
    expected = XI[:2, 4:24], JOINT[np.ix_(kept, kept)], EDGES[4:25]
    with refused("afresh every 30 rows, but there are 20 bins.*`covariance_bins`"):
        nx.read_binned(cut, joint, **BOTH)
    for bins in ((30, 180), EDGES):
        check(nx.read_binned(cut, joint, covariance_bins=bins, **BOTH), *expected)
    labelled = write("c.txt", "", elements("l1 l2 s1 s2"))
    check(nx.read_binned(cut, labelled, **BOTH), *expected)
    small = write("small.txt", "", expected[1])
    with told("10 bins of .* are left out"):
        check(nx.read_binned(table, small, covariance_bins=(50, 150), **BOTH), *expected)
    for matrix, bins, cause in [
        (joint, (32.5, 177.5), "not the centres"),
        (joint, (30, 130), "afresh every 30 rows"),
        (joint, (200, 350), "no unbroken run"),
        (joint, (30, 200_030), "the limit"),
        (labelled, (50, 150), "labels other bins"),
        (None, (30, 180), "needs a covariance"),
    ]:
        with refused(cause):
            nx.read_binned(cut, matrix, covariance_bins=bins, **BOTH)
    with refused("has a bin at 32.5"):
        nx.read_binned(write("t.txt", "s xi", S - 1, XI[0]), labelled)


def test_the_layout_is_checked_against_the_matrix(write, table):
    with told("covers 3 multipoles"):
        check(nx.read_binned(table, write("c.txt", "", FULL), **BOTH))
    with told("interleaved"):
        matrix = write("c.txt", "", JOINT[np.ix_(INTERLEAVED, INTERLEAVED)])
        check(nx.read_binned(table, matrix, **BOTH))
    with refused("never starts afresh"):
        half = write("t.txt", "s xi0 xi2", S[:15], *XI[:2, :15])
        nx.read_binned(half, write("c.txt", "", JOINT[:N, :N]), **BOTH)


def test_noisy_covariances_pass_the_layout_checks(table, tmp_path, rng):
    for matrix in (JOINT, np.diag(np.diag(JOINT))):
        factor = np.linalg.cholesky(matrix)
        for _ in range(25):
            np.save(tmp_path / "c.npy", np.cov(factor @ rng.normal(size=(60, 27))))
            nx.read_binned(table, tmp_path / "c.npy", **BOTH)


def test_errors_are_not_taken_for_the_quadrupole(write, joint):
    with refused("no quadrupole"):
        nx.read_binned(write("t.txt", "The monopole", S, XI[0], ERRORS[0]), **BOTH)
    with refused("positive throughout"):
        nx.read_binned(write("t.txt", "", S, XI[0], ERRORS[0]), joint, **BOTH)


@pytest.mark.parametrize("header", ["s xi err", ""])
def test_a_tables_errors_are_compared_with_the_diagonal(write, header):
    matrix = write("c.txt", "", JOINT[:N, :N])
    nx.read_binned(write("t.txt", header, S, XI[0], 1.2 * ERRORS[0]), matrix)
    with refused("not those on the diagonal"):
        nx.read_binned(write("t.txt", header, S, XI[0], 3 * ERRORS[0]), matrix)


@pytest.mark.parametrize("edges", [EDGES, np.arange(0, 201, 4.0), np.arange(20, 141, 10.0)])
@pytest.mark.parametrize(("header", "power"), [("savg xi", 3), ("", 3), ("savg xi", 2)])
def test_mean_separations(write, header, edges, power):
    """Clustered pairs have a lower `power`."""
    means = power / (power + 1) * np.diff(edges ** (power + 1)) / np.diff(edges**power)
    with told("mean separations"):
        found = nx.read_binned(write("t.txt", header, means, 1 / means**2))
    np.testing.assert_allclose(found.edges, edges, atol=0.2 * (power == 2))


def test_a_bad_bin_is_named(write):
    for value, state in ((0, "is empty"), (np.nan, "has ξ = nan")):
        xi, errors = XI[0].copy(), ERRORS[0].copy()
        xi[13] = errors[13] = value
        with told(f"from 95 to 100, in row 13 .* {state}"):
            assert np.isnan(nx.read_binned(write("t.txt", "s xi err", S, xi, errors)).xi[13])
    with warnings.catch_warnings(action="error"):  # no fit needs the innermost bin
        nx.read_binned(write("t.txt", "s xi", S - 30, [np.nan, *XI[0, 1:]]))
