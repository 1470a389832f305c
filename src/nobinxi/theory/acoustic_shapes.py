"""The few spectra whose ξ span the linear ξ of many cosmologies."""

import functools
from collections.abc import Iterable

import numpy as np

from nobinxi.numerics.hankel import WAVENUMBERS, hankel
from nobinxi.support.arrays import Matrix
from nobinxi.theory.cosmology import TABLES
from nobinxi.theory.power import PowerSpectrum

CENTRE, DILATION = 93.0, 0.08
"""The shapes span curves whose r_LP lies within this share of the centre."""
COUNT = 10
_TRAINED_ON = np.linspace(35, 150, 231)


@functools.cache
def shipped_shapes() -> Matrix:
    """A column for each spectrum, at `WAVENUMBERS`."""
    return np.loadtxt(TABLES / "acoustic.txt")[:, 1:]


def principal_shapes(spectra: Iterable[tuple[PowerSpectrum, float]]) -> Matrix:
    """The principal components of r²ξ, from linear spectra that each come with their r_LP."""
    targets = CENTRE * (1 + DILATION * np.linspace(-1, 1, 17))
    dilated = np.column_stack(
        [power(WAVENUMBERS * target / own) for power, own in spectra for target in targets]
    )
    curves = hankel(dilated, 0, _TRAINED_ON) * _TRAINED_ON[:, None] ** 2
    norms = np.sqrt(np.square(curves).mean(axis=0))
    components, sizes, mixtures = np.linalg.svd(curves / norms, full_matrices=False)
    signs = np.sign(components[np.abs(components).argmax(axis=0), np.arange(len(sizes))])
    scales = signs * np.sqrt(len(_TRAINED_ON)) / sizes  # so that each r²ξ has an rms of 1
    shapes: Matrix = (dilated / norms) @ (mixtures.T * scales)[:, :COUNT]
    return shapes
