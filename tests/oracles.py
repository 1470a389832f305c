"""Slow, plain and independent ways to the right answers."""

import functools
from itertools import pairwise

import mpmath as mp
import numpy as np


def all_pairs(first, second=None, box=None, weights=None, other_weights=None):
    """Every distinct pair's separation and weight."""
    auto = second is None
    second, other_weights = (first, weights) if auto else (second, other_weights)
    i, j = (
        np.triu_indices(len(first), 1)
        if auto
        else np.indices((len(first), len(second))).reshape(2, -1)
    )
    gaps = first[i] - second[j]
    if box is not None:
        gaps -= np.round(gaps / box) * box
    left = np.ones(len(first)) if weights is None else weights
    right = np.ones(len(second)) if other_weights is None else other_weights
    return np.sqrt((gaps**2).sum(axis=1)), left[i] * right[j]


def binned(r, weights, edges):
    """Bins are [low, high), the last one too."""
    inside = r < edges[-1]
    return np.array([weights[inside & (r >= a) & (r < b)].sum() for a, b in pairwise(edges)])


@functools.cache
def gauss_nodes():
    return mp.calculus.quadrature.GaussLegendre(mp.mp).calc_nodes(6, 240)


def mu(n, x):
    return _mu(n, x, mp.mp.prec)


@functools.cache
def _mu(n, x, bits):
    with mp.workprec(bits):
        half = mp.mpf(n) / 2
        return 2**half * mp.gamma(half + 1.5) / mp.gamma(1.5) * mp.hyp1f1(-half, 1.5, -(x**2) / 2)


def laguerre_in_high_precision(separations, total, volume, size, low, high, smearing, r):
    """Equation 9 as the paper writes it, in 70 digits: a_k, ξ_NL(r) and ξ_Lag(r)."""
    with mp.workdps(70):

        def row(s):
            return mp.matrix([mu(n, mp.mpf(s) / smearing) for n in range(size)])

        gram, volumes = mp.zeros(size), mp.zeros(size, 1)
        half = mp.mpf(high - low) / 2
        for node, weight in gauss_nodes():
            s = low + half * (1 + node)
            values, shell = row(s), 4 * mp.pi * s**2 * weight * half / volume
            gram += values * values.T * shell
            volumes += values * shell
        counts = sum((row(s) for s in separations if low <= s < high), mp.zeros(size, 1)) / total
        a = mp.lu_solve(gram, counts - volumes)
        evolved = [(row(s).T * a)[0] for s in r]
        restored = [sum(a[n] * (mp.mpf(s) / smearing) ** n for n in range(size)) for s in r]
        return (np.array(list(map(float, values))) for values in (a, evolved, restored))


def direct_xi(functions, separations, weights, volume, breaks, r, probes=None):
    """Equation 9 in float64, for well-conditioned functions."""
    probes = probes or functions
    nodes, shares = np.polynomial.legendre.leggauss(60)
    halves = np.diff(breaks)[:, None] / 2
    s = (np.array(breaks[:-1])[:, None] + halves * (1 + nodes)).ravel()
    shells = 4 * np.pi * s**2 * (halves * shares).ravel() / volume
    inside = (separations >= breaks[0]) & (separations < breaks[-1])
    excess = weights[inside] @ probes(separations[inside]) / weights.sum() - shells @ probes(s)
    return functions(r) @ np.linalg.solve((probes(s).T * shells) @ functions(s), excess)


def zeldovich_xi(linear, bias, r):
    """Real-space ξ of tracers with a linear Lagrangian bias, moved in the Zel'dovich approximation.

    It is the full integral over initial separations q (Carlson, Reid and White 2013), which makes
    no expansion in the displacement, and shares no formula with `Evolution`.
    """
    from scipy.special import spherical_jn

    k = np.arange(0.001, 3, 0.002)
    power = linear(k) * np.exp(-((k / 1.5) ** 4)) * 0.002 / (2 * np.pi**2)
    q = np.arange(5.25, 230, 0.5)
    j0, j1 = (spherical_jn(n, np.outer(q, k)) for n in (0, 1))
    xi, shift = j0 @ (k**2 * power), -j1 @ (k * power)
    total = linear.smearing() ** 2
    across = total - 2 * (j1 / np.outer(q, k)) @ power
    along = across - 2 * (j0 - 3 * j1 / np.outer(q, k)) @ power
    b1, found = bias - 1, []
    nodes, shares = np.polynomial.legendre.leggauss(48)
    for s in r:
        lowest = 1 - min(2, 0.5 * (70 / s) ** 2 * 1.6)
        cosine = (1 + lowest) / 2 + (1 - lowest) / 2 * nodes[:, None]
        g = (q - s * cosine) / along
        gauss = np.exp(-(g**2 * along + s**2 * (1 - cosine**2) / across) / 2)
        gauss /= np.sqrt((2 * np.pi) ** 3 * along) * across
        weight = 1 + b1**2 * xi - 2 * b1 * shift * g - b1**2 * shift**2 * (1 / along - g**2)
        found.append(np.pi * (1 - lowest) * shares @ (gauss * weight) @ (q**2 * 0.5) - 1)
    return np.array(found)


def no_wiggles(linear):
    """A spectrum of the same broad shape with no acoustic feature (Eisenstein and Hu 1998)."""
    k, h, matter, baryons = linear.k, 0.6726, 0.1421, 0.1564
    horizon = 44.5 * np.log(9.83 / matter) / np.sqrt(1 + 10 * (baryons * matter) ** 0.75)
    drop = 1 - 0.328 * np.log(431 * matter) * baryons + 0.38 * np.log(22.3 * matter) * baryons**2
    q = k * 1.019 * h / matter / (drop + (1 - drop) / (1 + (0.43 * k * h * horizon) ** 4))
    log = np.log(2 * np.e + 1.8 * q)
    shape = k**0.9652 * (log / (log + (14.2 + 731 / (1 + 62.5 * q)) * q**2)) ** 2
    return type(linear)(k, shape * linear.values[0] / shape[0])


def all_cosines(first, second=None, box=None, sight="z"):
    """μ of every distinct pair, in the order of `all_pairs`."""
    if second is None:
        (i, j), second = np.triu_indices(len(first), 1), first
    else:
        i, j = np.indices((len(first), len(second))).reshape(2, -1)
    gaps = first[i] - second[j]
    if box is not None:
        gaps -= np.round(gaps / box) * box
    line = first[i] + second[j] if sight == "midpoint" else np.eye(3)[["xyz".index(sight)]]
    lengths = np.linalg.norm(gaps, axis=1) * np.linalg.norm(line, axis=1)
    return (gaps * line).sum(axis=1) / np.where(lengths > 0, lengths, 1)


def stretched_bins(curves, along=1.0, across=1.0, covariance=None):
    """Binned ξ₀ and ξ₂ of the ξ(α∥ s∥, α⊥ s⊥) that has these multipoles."""
    from scipy.special import eval_legendre

    import nobinxi as nx

    bins = nx.Tophat(np.arange(50, 151, 5.0))
    mu = (np.arange(400) + 0.5) / 400
    factor = np.sqrt((along * mu) ** 2 + across**2 * (1 - mu**2))

    def pole(order):
        def curve(r):
            s = np.outer(r, factor)
            full = sum(f(s) * eval_legendre(n, along * mu / factor) for n, f in curves.items())
            return (2 * order + 1) * (full * eval_legendre(order, mu)).mean(axis=1)

        return nx.project_function(curve, bins).coefficients

    return nx.fit(bins.edges, [pole(0), pole(2)], bins, covariance=covariance, multipoles=(0, 2))
