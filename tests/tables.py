"""A noiseless binned ξ₀ and ξ₂ at z = 0.8, with errors."""

import numpy as np

import nobinxi as nx

BINS, Z = nx.Tophat(np.arange(40.0, 165, 5)), 0.8
LINEAR = nx.planck_power(Z)
MODEL = nx.Evolution(LINEAR, 2, nx.Cosmology().background(Z).growth_rate)
ERRORS = np.outer([1, 5**0.5], 0.02 / BINS.centres)
COVARIANCE = np.diag(ERRORS.ravel() ** 2)


def theory(alpha=1.0):
    curves = (lambda r, n=n: MODEL.xi(alpha * r, n) for n in (0, 2))
    return np.array([nx.project_function(curve, BINS).coefficients for curve in curves])


XI = theory()


def save_table(columns, header="s xi0 xi2", name="xi.txt", s=BINS.centres):
    np.savetxt(name, np.column_stack([s, *columns]), header=header, encoding="utf-8")
    return name
