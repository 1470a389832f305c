"""One box's matter and tracers against its own initial field, in bands of k."""

import numpy as np

from common.step import Step, run
from nobinxi.mocks.boxes import random_numbers, tracer_count
from nobinxi.mocks.initial_field import displaced, divide_by_cell_window, on_modes
from nobinxi.mocks.nbody import with_matter
from nobinxi.mocks.peaks import initial_peaks
from nobinxi.numerics.mesh import Field, Mesh
from nobinxi.pairs.painting import paint
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.theory.power import PowerSpectrum


def contrast(positions: Matrix, mesh: Mesh) -> Field:
    """The modes of δ. Matter is painted in parts, so that it is never all in double precision."""
    density, scale = np.zeros(mesh.shape, np.float32), mesh.cells / len(positions)
    for part in np.array_split(positions, 1 + len(positions) // 10**6):
        points, corner = np.ascontiguousarray(part, float), np.zeros(3, np.int64)
        paint(points, None, mesh.spacing, corner, mesh.shape, 1, scale=scale, onto=density)
    modes = mesh.forward(density - 1)
    divide_by_cell_window(modes, mesh, 3)
    return modes


def main(step: Step) -> None:
    mock, edges = step.settings["mock"], np.array(step.settings["edges"])
    linear = PowerSpectrum.load(step.file("linear"))
    mesh = Mesh(np.full(3, float(mock["box_size"])), (mock["grid"],) * 3)
    count = tracer_count(mock["box_size"], mock["number_density"], mock["grid"])
    rng = random_numbers("nbody", mock["seed"])
    start, initial = initial_peaks(linear, mesh, count, mock["bias"], rng)
    lengths = on_modes(lambda k: k, mesh)
    chosen = np.nonzero((lengths > edges[0]) & (lengths < edges[-1]))
    k, first = lengths[chosen], initial[chosen]
    # A mode with k_z > 0 stands for its mirror image too.
    band, copies = np.searchsorted(edges, k) - 1, np.where(chosen[2], 2, 1)

    def summed(one: Field, other: Field) -> Vector:
        return np.bincount(band, copies * (one * other.conj()).real, len(edges) - 1).astype(float)

    tracers, matter = with_matter(start, initial.copy(), mesh, step.threads)
    evolved = contrast(matter, mesh)[chosen]
    del matter
    kinds = {"nbody": tracers, "peaks": displaced(start, initial, mesh)}
    boost = np.interp(k, *(step.read_json("halofit")[key] for key in ("k", "boost")))
    results = {
        kind: {
            "cross": summed(contrast(moved.positions(), mesh)[chosen], first),
            "density": len(moved.start) / mesh.sides.prod(),
        }
        for kind, moved in kinds.items()
    }
    powers = {"matter": summed(evolved, evolved), "halofit": summed(boost * first, first)}
    step.save_json({"edges": edges, "initial": summed(first, first), **powers, **results})


if __name__ == "__main__":
    run(main)
