"""Cobaya's own `bao.generic` reads what `to_cobaya` writes."""

import sys

import numpy as np
import pytest
from cobaya.theory import Theory

import nobinxi as nx

REDSHIFT, SOUND_HORIZON, LIGHT = 0.5, 147.0, 299_792.458


@pytest.fixture
def likelihood_of(monkeypatch):
    with monkeypatch.context() as hidden:
        hidden.setitem(sys.modules, "numba", None)  # or Cobaya compiles a sampler's helper
        from cobaya.likelihoods.bao.generic import generic
        from cobaya.model import get_model

    class Own(generic):
        """As in docs/cobaya.md: it does not ask for Cobaya's collection of published data."""

        install_options = {}  # noqa: RUF012

    def likelihood(result, folder):
        result.to_cobaya(folder / "own")
        files = {"measurements_file": "own_mean.txt", "cov_file": "own_cov.txt"}
        model = get_model(
            {
                "likelihood": {"own": {"external": Own, "path": str(folder), **files}},
                "theory": {"distances": Distances},
                "params": {name: {"prior": {"min": 1, "max": 50}} for name in ("across", "along")},
                "stop_at_error": True,
            }
        )
        return lambda across, along: model.loglike({"across": across, "along": along})[0]

    return likelihood


class Distances(Theory):
    """A stand-in for CAMB, whose parameters are D_M/r_d and D_H/r_d themselves."""

    def get_can_support_params(self):
        return ["across", "along"]

    def get_can_provide_params(self):
        return ["rdrag"]

    def calculate(self, state, want_derived=True, **params):
        state["derived"] = {"rdrag": SOUND_HORIZON}

    def get_angular_diameter_distance(self, z):
        assert z == REDSHIFT
        return np.array([self.provider.get_param("across") * SOUND_HORIZON / (1 + z)])

    def get_Hubble(self, z, units="km/s/Mpc"):
        assert z == REDSHIFT
        rate = np.array([1 / (self.provider.get_param("along") * SOUND_HORIZON)])
        return rate if units == "1/Mpc" else LIGHT * rate


def fitted(multipoles):
    edges = np.arange(40.0, 165, 5)
    model = nx.Evolution(nx.planck_power(REDSHIFT), bias=2, growth_rate=0.76)
    xi = np.array([model.xi(1.02 * (edges[1:] - 2.5), order) for order in multipoles])
    return nx.fit_distance(
        edges, xi, 1e-7 * np.eye(xi.size), redshift=REDSHIFT, space="redshift", bias=2,
        cosmology="planck",
    )  # fmt: skip


def test_the_distances_across_and_along(likelihood_of, tmp_path):
    result = fitted((0, 2))
    scale, log_likelihood = result.scale, likelihood_of(result, tmp_path)
    printed = scale.dm_over_rd, scale.dh_over_rd
    values, errors = np.array([(each.value, each.error) for each in printed]).T
    r = scale.covariance[0, 1] / np.sqrt(np.diag(scale.covariance).prod())
    for step in np.array([(0, 0), (2, 0), (0, 1), (2, 1), (2, -1)]):
        expected = -step @ np.linalg.solve([[1, r], [r, 1]], step) / 2
        found = log_likelihood(*(values + step * errors))
        assert found == pytest.approx(expected, rel=0.01, abs=1e-6)


def test_the_volume_averaged_distance_alone(likelihood_of, tmp_path):
    result = fitted((0,))
    scale, log_likelihood = result.scale, likelihood_of(result, tmp_path)
    value, error = scale.dv_over_rd.value, scale.dv_over_rd.error
    for sigmas, across in [(0, 13), (1, 13), (-2, 14)]:
        along = (value + sigmas * error) ** 3 / (REDSHIFT * across**2)
        assert log_likelihood(across, along) == pytest.approx(-(sigmas**2) / 2, abs=1e-5)
