"""Corrfunc's and TreeCorr's counts of the same pairs."""

import numpy as np
from Corrfunc.mocks import DDsmu_mocks
from Corrfunc.theory import DD, DDsmu

from timing import EDGES, SIDE, race

MU_BINS = 100
DTYPES = {"float64": "double", "float32": "single"}
"""Corrfunc's precisions, and our names for them."""


def at_its_best(count, rounds):
    """Corrfunc's widest instructions are not always its fastest."""
    times = race({isa: lambda isa=isa: count(isa) for isa in ("avx", "fastest")}, rounds)
    return lambda: count(min(times, key=times.get))


def binned(catalog, threads, dtype="float64", edges=EDGES):
    x, y, z = catalog.positions.T.astype(dtype, "C")
    return lambda isa: DD(1, threads, edges, x, y, z, periodic=True, boxsize=SIDE, isa=isa)


def binned_in_mu(catalog, threads, dtype="float64"):
    x, y, z = catalog.positions.T.astype(dtype, "C")
    return lambda isa: DDsmu(1, threads, EDGES, 1.0, MU_BINS, x, y, z, boxsize=SIDE, isa=isa)


def binned_on_the_sky(catalog, threads, dtype="float64", other=None, edges=EDGES):
    def sky(points, suffix):
        x, y, z = points.positions.T
        distance = np.linalg.norm(points.positions, axis=1)
        ra, dec = np.degrees(np.arctan2(y, x)) % 360, np.degrees(np.arcsin(z / distance))
        return {f"RA{suffix}": ra, f"DEC{suffix}": dec, f"CZ{suffix}": distance}

    columns = sky(catalog, 1) | (sky(other, 2) if other else {})
    if catalog.weights is not None:
        columns["weights1"] = catalog.weights
    columns = {name: values.astype(dtype) for name, values in columns.items()}
    if catalog.weights is not None:
        columns["weight_type"] = "pair_product"
    return lambda isa: DDsmu_mocks(
        not other, 1, threads, 1.0, MU_BINS, edges, is_comoving_dist=True, isa=isa, **columns
    )


def treecorr(catalog, threads):
    import treecorr

    def count():
        x, y, z = catalog.positions.T
        counter = treecorr.NNCorrelation(
            min_sep=60, max_sep=120, nbins=20, bin_type="Linear", bin_slop=0, period=SIDE
        )
        counter.process(treecorr.Catalog(x=x, y=y, z=z), metric="Periodic", num_threads=threads)

    return count
