import numpy as np
import pytest

import nobinxi as nx
from oracles import all_pairs, binned

EDGES = np.array([0, 10.5, 30.5, 50])
FORMS = {
    "float32": lambda p: p.astype("f4"),
    "big-endian": lambda p: p.astype(">f8"),
    "unsigned": lambda p: p.astype("u2"),
    "Fortran order": np.asfortranarray,
    "strided": lambda p: np.repeat(p, 2, axis=1)[::-1, ::2],
    "lists": np.ndarray.tolist,
    "centred on zero": lambda p: p - 50,
    "on and past the faces": lambda p: np.where(p < 3, p + 100, np.where(p > 97, p - 100, p)),
    "a hair below zero": lambda p: p - 1e-20,
}


@pytest.mark.parametrize("form", FORMS)
def test_any_array_gives_the_same_counts_and_is_left_alone(rng, form):
    points = rng.integers(0, 100, (300, 3)).astype(float)
    given = FORMS[form](points)
    before = np.array(given)
    catalog = nx.Catalog(given, box_size=100)
    assert (
        nx.count_pairs(catalog, EDGES).counts.tolist()
        == binned(*all_pairs(points, box=100), EDGES).tolist()
    )
    assert catalog.positions.min() >= 0 and catalog.positions.max() < 100
    np.testing.assert_array_equal(given, before)
    assert not np.shares_memory(catalog.positions, given)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([[0, 0, 0], [1, np.nan, 1]], 9), "NaN.*row 1"),
        (([[0, 0, 0]], 9), "at least two points"),
        ((np.zeros((3, 5)), 9), "transpose"),
        ((np.eye(3) * 9000, 9), "same units"),
        ((np.eye(3) * 1j, 9), "real numbers"),
        ((np.ma.masked_equal(np.eye(3), 1), 9), "masked"),
        ((np.eye(3), -1), "box_size"),
        ((np.eye(3), [9, 9]), "box_size"),
        ((np.eye(3), 9, [1, 2]), "shape"),
        ((np.eye(3), 9, [1, 0, 0]), "not zero"),
        ((np.eye(3), 9, [1, -1, 1]), "positive"),
    ],
)
def test_bad_catalogs(arguments, cause):
    with pytest.raises(nx.InputError, match=cause):
        nx.Catalog(*arguments)


def test_a_box_that_does_not_fit_the_points(rng):
    points = rng.uniform(0, 1000, (20_000, 3))
    for box_size in (1100, 990, (1000, 1000, 750)):
        with pytest.raises(nx.InputError, match="box_size"):
            nx.Catalog(points, box_size)
    with pytest.raises(nx.InputError, match="same units"):
        nx.Catalog(points, 1000 * 0.7)
