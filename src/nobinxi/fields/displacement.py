"""The large-scale displacement that a painted density implies (Burden et al. 2015)."""

import functools
import math

import numpy as np
from scipy import fft

from nobinxi.counts.frames import Frame, in_slabs
from nobinxi.numerics.mesh import Field
from nobinxi.support.progress import Advance

FEWEST_RANDOMS = 0.01
"""Where the smoothed randoms fall below this share of their typical density, δ is taken as 0."""
_TOLERANCE = 2e-3
"""The share of any mode's displacement that the iteration may leave unsolved."""


def smoothed_modes(field: Field, frame: Frame, radius: float, threads: int) -> Field:
    """Fourier modes of a field, with the mesh's smoothing replaced by a Gaussian of this radius."""
    modes: Field = fft.rfftn(field, workers=threads)
    _filter(modes, frame, radius, threads)
    return modes


def contrast_modes(data: Field, randoms: Field, frame: Frame, radius: float, threads: int) -> Field:
    """The modes of the smoothed δ = data / randoms − 1. Both are in units of a typical density."""
    data -= randoms
    for field in (data, randoms):
        field[:] = frame.mesh.backward(smoothed_modes(field, frame, radius, threads), threads)
    excess, mean = data, randoms
    mean[mean < FEWEST_RANDOMS] = np.inf
    excess /= mean
    modes: Field = fft.rfftn(excess, workers=threads)
    return modes


def iterations(beta: float) -> int:
    """Each step shrinks the error by β / (2 + β), and so does the first guess."""
    if not beta:
        return 0
    return max(math.ceil(math.log(_TOLERANCE) / math.log(beta / (2 + beta))) - 1, 1)


def potential_of(
    source: Field, frame: Frame, beta: float, axis: int | None, threads: int, advance: Advance
) -> Field:
    """The modes of the φ whose gradient Ψ has ∇·Ψ + β ∇·[(Ψ·n̂) n̂] = −source, which is used up.

    n̂ is the `axis`, or without one the direction from the origin.
    """
    k = frame.mesh.wavenumbers()
    inverse = k[0] ** 2 + k[1] ** 2 + k[2] ** 2
    inverse[0, 0, 0] = np.inf
    np.reciprocal(inverse, out=inverse)
    if axis is not None:
        source *= inverse / (1 + beta * k[axis] ** 2 * inverse)
        return source
    # Richardson's iteration, relaxed for a line of sight at any angle to k.
    inverse /= 1 + beta / 2
    source *= inverse
    potential = source.copy()
    for _ in range(iterations(beta)):
        _improve(potential, source, inverse, frame, beta, threads)
        advance()
    return potential


def gradient_of(potential: Field, frame: Frame, threads: int) -> Field:
    """Ψ as (x, y, z, component), less the smoothing that reading it at a point will add."""
    _filter(potential, frame, 0, threads)
    vectors = np.empty((*frame.shape, 3), np.float32)
    for component, gradient in enumerate(_gradients(frame)):
        vectors[..., component] = frame.mesh.backward(_times(potential, gradient, threads), threads)
    return vectors


def _improve(
    potential: Field, first: Field, inverse: Field, frame: Frame, beta: float, threads: int
) -> None:
    """One step of the iteration, in place, from the `first` guess."""
    (x, y, z), gradients = frame.coordinates(), _gradients(frame)
    outward = np.zeros(frame.shape, np.float32)
    for place, gradient in zip((x, y, z), gradients, strict=True):
        _add(
            outward,
            threads,
            frame.mesh.backward(_times(potential, gradient, threads), threads),
            place,
        )
    squares = y**2 + z**2 + np.float32(1e-6)
    in_slabs(
        lambda at: np.divide(outward[at], x[at] ** 2 + squares, out=outward[at]),
        frame.shape,
        threads,
    )
    potential *= beta / (2 + beta)
    potential += first
    for place, gradient in zip((x, y, z), gradients, strict=True):
        modes = fft.rfftn(_times(outward, place, threads), workers=threads)
        _add(potential, threads, modes, np.float32(beta) * gradient, inverse)
        del modes


def _times(field: Field, factor: Field, threads: int) -> Field:
    product, factor = np.empty_like(field), np.broadcast_to(factor, field.shape)
    in_slabs(lambda at: np.multiply(field[at], factor[at], out=product[at]), field.shape, threads)
    return product


def _add(total: Field, threads: int, *factors: Field) -> None:
    """Add the product of the factors, with no array of the mesh's size."""
    whole = [np.broadcast_to(factor, total.shape) for factor in factors]

    def add(at: slice) -> None:
        total[at] += functools.reduce(np.multiply, (factor[at] for factor in whole))

    in_slabs(add, total.shape, threads)


def _gradients(frame: Frame) -> list[Field]:
    """i k along each axis. The Nyquist mode has no sign, and so no gradient."""
    wavenumbers = frame.mesh.wavenumbers()
    for k, size in zip(wavenumbers, frame.shape, strict=True):
        if size % 2 == 0:
            k.flat[size // 2] = 0
    return [1j * k for k in wavenumbers]


def _filter(modes: Field, frame: Frame, radius: float, threads: int) -> None:
    """Smooth by a Gaussian, and undo the smoothing of one triangular cloud, in place."""
    x, y, z = (
        np.exp(-((k * radius) ** 2) / 2) / np.sinc(k * (step / (2 * np.pi))) ** 3
        for k, step in zip(frame.mesh.wavenumbers(), frame.spacing.tolist(), strict=True)
    )
    plane = y * z
    in_slabs(
        lambda part: np.multiply(modes[part], x[part] * plane, out=modes[part]),
        modes.shape,
        threads,
    )
