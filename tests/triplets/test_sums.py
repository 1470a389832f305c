"""The sums over triplets against a loop, and the overlap against closed forms."""

import numpy as np
import pytest
from numpy.polynomial.legendre import legvander

import nobinxi as nx
from nobinxi.bases import integrals
from nobinxi.counts.options import CountOptions
from nobinxi.numerics.quadrature import shell_rule
from nobinxi.triplets import third_side
from nobinxi.triplets.measure import sum_triplets
from nobinxi.triplets.third_side import intervals_for, overlap

BASES = {
    "bins": lambda: nx.Tophat([40, 47, 70, 71, 100, 140]),
    "many bins from zero": lambda: nx.Tophat(np.linspace(0, 140, 20)),
    "acoustic": lambda: nx.Acoustic(6, 40, 140, 6.49),
    "laguerre": lambda: nx.Laguerre(10, 40, 140, 6.49, project_on="unsmeared"),
    "splines": lambda: nx.BSpline(9, 5, 140),
    "a table": lambda: nx.Tabulated(
        r := np.geomspace(1, 150, 300), np.cos(np.outer(r, [0, 0.1, 0.4])), r_min=2, r_max=140
    ),
    "high powers": lambda: nx.Polynomial(24, 20, 140),
}


def every_triplet(box, basis, highest):
    weights = np.ones(len(box)) if box.weights is None else box.weights
    pairs, triplets = np.zeros(basis.size), np.zeros((highest + 1, basis.size, basis.size))
    for point, weight in zip(box.positions, weights, strict=True):
        sides = (box.positions - point + box.sides / 2) % box.sides - box.sides / 2
        r = np.linalg.norm(sides, axis=1)
        near = (r >= basis.r_min) & (r < basis.r_max) & (r > 0)
        functions = basis.probes(r[near]) * weights[near, None]
        directions = sides[near] / r[near, None]
        different = 1 - np.eye(near.sum())
        pairs += weight * functions.sum(axis=0)
        angles = np.moveaxis(legvander(directions @ directions.T, highest), -1, 0) * different
        triplets += weight * functions.T @ angles @ functions
    return pairs, triplets


@pytest.mark.parametrize(("name", "highest"), [*zip(BASES, [8, 0, 4, 1, 5, 2, 3], strict=True)])
@pytest.mark.parametrize("weighted", [False, True])
def test_the_sums_equal_a_loop_over_all_triplets(name, highest, weighted, rng):
    sides, basis = np.array([560.0, 600, 700]), BASES[name]()
    clump = rng.normal(0, 40, (150, 3)) % sides  # about a corner, so that it wraps
    points = np.vstack([rng.random((300, 3)) * sides, clump, clump[:3]])
    box = nx.Catalog(points, sides, rng.uniform(0, 3, len(points)) if weighted else None)
    loop = every_triplet(box, basis, highest)
    for precision, rounding in [("double", 1e-11), ("single", 2e-6)]:
        found = sum_triplets(box, basis.probes, highest, CountOptions(precision=precision))
        for ours, expected in zip(found, loop, strict=True):
            assert np.abs(ours - expected).max() < rounding * np.abs(expected).max()


def test_more_neighbours_than_one_list_holds_give_the_same_on_any_threads(rng):
    box, bins = nx.Catalog(rng.uniform(-25, 25, (1500, 3)) % 400, 400), nx.Tophat([0, 30, 100])
    one, three = (sum_triplets(box, bins.probes, 1, CountOptions(threads=n)) for n in (1, 3))
    assert np.array_equal(one.triplets, three.triplets)
    total = np.diag(bins.composition) @ one.triplets[0] @ np.diag(bins.composition)
    assert total == pytest.approx(1500 * 1499 * 1498, rel=1e-12)


def test_the_overlap_of_a_ball_is_a_lens():
    ball = nx.Tophat([0, 10])
    for r3 in (0.1, 7, 10, 19):
        lens = np.pi * (40 + r3) * (20 - r3) ** 2 / 12
        assert overlap(ball.probes, 0, r3)[0, 0, 0] == pytest.approx(lens, rel=1e-12)


@pytest.mark.parametrize("name", ["bins", "acoustic"])
def test_the_overlap_integrates_to_what_the_law_of_cosines_gives(name):
    """Over all r₃, 1 gives only ℓ = 0, and r₃² = r₁² + r₂² − 2 r₁ r₂ cos θ gives ℓ = 1."""
    basis = BASES[name]()
    r3, shells = shell_rule(intervals_for(basis), 6)
    overlaps = np.array([overlap(basis.probes, 2, side) for side in r3])
    r, weights = integrals.exact_rule(basis)
    plain, first = weights @ basis.probes(r), weights * r @ basis.probes(r)
    found, scale = np.tensordot(shells, overlaps, 1), plain.max() ** 2
    np.testing.assert_allclose(found[0], np.outer(plain, plain), atol=1e-7 * scale)
    np.testing.assert_allclose(found[1:], 0, atol=1e-7 * scale)
    dipole = np.tensordot(shells * r3**2, overlaps[:, 1], 1)
    np.testing.assert_allclose(dipole, -2 / 3 * np.outer(first, first), atol=1e-3 * scale)


def test_more_bins_than_panels_keep_every_edge(monkeypatch):
    """Over all third sides, the overlap of two bins is the product of their volumes."""
    monkeypatch.setattr(third_side, "MOST_PANELS", 4)
    basis = nx.Tophat(np.linspace(40, 100, 7))
    table, volumes = third_side._overlap_table(basis, 0), integrals.volumes(basis)
    r, shells = shell_rule(table.edges, 9)
    assert shells @ table(r) == pytest.approx(np.outer(volumes, volumes).ravel(), rel=1e-5)
