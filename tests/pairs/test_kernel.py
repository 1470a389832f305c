"""The kernel against brute force. test_compiling.py runs this file again for other CPUs."""

import numpy as np
import pytest
from numpy.polynomial import chebyshev

import nobinxi as nx
from oracles import all_pairs, binned


def random_points(rng, count, sides):
    style = rng.choice(["uniform", "clumps", "sheet", "line", "repeats"])
    points = rng.random((count, 3))
    if style == "clumps":
        points = rng.random((3, 3))[rng.integers(3, size=count)] + rng.normal(0, 0.02, (count, 3))
    elif style == "repeats":
        points = points[rng.integers(max(count // 4, 1), size=count)]
    elif style != "uniform":
        points[:, rng.permutation(3)[: 1 + (style == "line")]] = 0.5
    return points % 1 * sides


@pytest.mark.parametrize("seed", range(120))
@pytest.mark.filterwarnings("ignore:.*overruled")
@nx.allow("box")  # sheets and lines do not fill it
def test_counts_and_moments_equal_brute_force(seed):
    rng = np.random.default_rng(seed)
    sides = rng.uniform(0.5, 2, 3) * 10.0 ** rng.integers(-2, 5)
    box = sides if seed % 3 else None
    first = random_points(rng, rng.choice([2, 3, 9, 30, 200, 700]), sides)
    second = random_points(rng, rng.integers(2, 400), sides) if seed % 4 == 0 else None
    weights = rng.uniform(0.1, 3, len(first)) if seed % 5 < 2 else None
    r_max = sides.min() / 2 * rng.choice([1, 0.7, 0.2, 0.02])
    edges = np.sort(rng.uniform(rng.choice([0, 0.5, 0.95]), 1, rng.choice([2, 3, 21, 60]))) * r_max
    edges[[0, -1]] = edges[0] * (seed % 7 > 1), r_max
    degree = int(rng.choice([0, 0, 1, 4, 11, 30]))

    other = None if second is None else nx.Catalog(second, box)
    found = nx.count_pairs(nx.Catalog(first, box, weights), edges, degree, other=other)

    r, products = all_pairs(first, second, box, weights)
    assert found.counts.tolist() == binned(r, np.ones(len(r)), edges).tolist()
    assert found.total == pytest.approx(products.sum(), rel=1e-12)
    for low, high, sums in zip(edges, edges[1:], found.sums, strict=False):
        inside = (r >= low) & (r < high)
        terms = products[inside] / r[inside] if found.over_r else products[inside]
        expected = terms @ chebyshev.chebvander((2 * r[inside] - low - high) / (high - low), degree)
        rounding = 1e-14 * (1 + degree**2) * sides.max() / (high - low)
        np.testing.assert_allclose(sums, expected, rtol=0, atol=rounding * terms.sum())


@pytest.mark.parametrize("degree", [0, 3])
@pytest.mark.parametrize(
    "edges", [np.arange(6.0), np.sqrt(np.arange(1, 26.0)), np.arange(51) / 10, np.array([3.0, 5])]
)
def test_pairs_exactly_on_an_edge_go_to_the_bin_above(edges, degree):
    lattice = np.indices((10, 10, 10)).reshape(3, -1).T.astype(float)
    r, ones = all_pairs(lattice, box=10.0)
    found = nx.count_pairs(nx.Catalog(lattice[1:], 10), edges, degree).counts
    lost = binned(*all_pairs(lattice[:1], lattice[1:], 10.0), edges)
    assert found.tolist() == (binned(r, ones, edges) - lost).tolist()


@pytest.mark.parametrize("shell", [(0, 0.02), (0.3, 0.31), (0.1, 0.5)])
def test_dense_and_crowded_points_match_a_tree(rng, shell):
    from scipy.spatial import cKDTree

    points = np.vstack([rng.random((5000, 3)), rng.normal(0, 0.004, (3000, 3)) % 1])
    edges = np.linspace(*shell, 4)
    tree = cKDTree(points, boxsize=1)
    expected = np.diff(tree.count_neighbors(tree, edges)) // 2
    assert nx.count_pairs(nx.Catalog(points, 1), edges).counts.tolist() == expected.tolist()


@pytest.mark.parametrize(("edges", "degree"), [([10, 40], 10), ([0, 20, 40], 0), ([5, 20, 40], 4)])
def test_any_number_of_threads_gives_the_same_bits(rng, edges, degree):
    catalog = nx.Catalog(rng.uniform(0, 200, (6000, 3)), 200, rng.random(6000))
    sums = [nx.count_pairs(catalog, edges, degree, threads=n).sums.tobytes() for n in (1, 2, 7)]
    assert len(set(sums)) == 1


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_one_pairs_root_and_inverse_are_right_to_rounding(rng, scale):
    for r in rng.uniform(60, 120, 30) * scale:
        edges = np.array([60, 120]) * scale
        found = nx.count_pairs(nx.Catalog([[0, 0, 0], [r, 0, 0]]), edges, degree=1).sums[0]
        assert found[0] == pytest.approx(1 / r, rel=5e-16, abs=0)
        assert found[1] / found[0] == pytest.approx((r / scale - 90) / 30, abs=3e-15)


@pytest.mark.parametrize("degree", [0, 5])
def test_single_precision_equals_brute_force_to_its_rounding(degree, rng):
    points, edges = rng.random((300, 3)), np.linspace(0.1, 0.5, 4)
    found = nx.count_pairs(nx.Catalog(points, 1), edges, degree, precision="single")
    r, ones = all_pairs(points, box=1.0)
    assert found.counts.tolist() == binned(r, ones, edges).tolist()
    assert found.sums[:, 0] == pytest.approx(binned(r, 1 / r if degree else ones, edges), rel=1e-6)
