import functools
import operator
import tracemalloc

import numpy as np
import pytest

import nobinxi as nx


@pytest.mark.parametrize("shards", [2, 3, 50])
def test_shards_add_up_to_the_whole(rng, shards):
    catalog = nx.Catalog(rng.uniform(0, 300, (3000, 3)), 300)
    whole = nx.count_pairs(catalog, [60, 90, 120], 8)
    parts = [nx.count_pairs(catalog, [60, 90, 120], 8, shard=(i, shards)) for i in range(shards)]
    total = functools.reduce(operator.add, parts)
    assert total.counts.tolist() == whole.counts.tolist()
    assert parts[0].counts.sum() < 0.7 * whole.counts.sum()
    np.testing.assert_allclose(total.sums, whole.sums, atol=1e-13 * whole.sums.max())


def test_shards_must_be_complete_distinct_and_of_one_catalog(box):
    first = nx.count_pairs(box, [1, 9], shard=(0, 2))
    with pytest.raises(ValueError, match="shard 1 of 2 is missing"):
        nx.project(first, nx.Tophat([1, 9]))
    with pytest.raises(ValueError, match="counted twice"):
        first + first
    with pytest.raises(ValueError, match="only shards of one count"):
        first + nx.count_pairs(nx.Catalog(box.positions[::-1], 300), [1, 9], shard=(1, 2))


@pytest.mark.parametrize("side", [1e3, 1e12])
def test_memory_follows_the_points_and_not_the_box(rng, box, side):
    positions = rng.uniform(0, side, (200_000, 3))
    nx.count_pairs(box, [0, 1])
    tracemalloc.start()
    nx.count_pairs(nx.Catalog(positions, side), [0, 1])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 24 < peak / len(positions) < 100


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"edges": [0, 151]}, "past half the box"),
        ({"edges": [2, 1]}, "increase strictly"),
        ({"edges": [1, 2], "threads": 0}, "threads must be at least 1"),
        ({"edges": [1, 2], "degree": 10**6}, "limit"),
        ({"edges": [1, 2], "other": nx.Catalog(np.eye(3), 9)}, "share one geometry"),
    ],
)
def test_bad_requests(box, options, cause):
    with pytest.raises(nx.InputError, match=cause):
        nx.count_pairs(box, **options)
