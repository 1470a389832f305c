import numpy as np
import pytest

import nobinxi as nx
from nobinxi.distance.linear_theory import linear_theory_point

R = np.linspace(60, 120, 25)


@pytest.fixture(scope="module")
def foreign():
    return nx.Cosmology(omega_b=0.021, omega_c=0.13, n_s=0.99, H0=69).linear_power(0.5)


@pytest.mark.parametrize("dilation", [0.95, 1, 1.05])
def test_six_functions_span_a_cosmology_that_they_were_not_made_from(foreign, dilation):
    other = nx.PowerSpectrum(foreign.k / dilation, foreign.values)
    basis = nx.Acoustic(6, 60, 120, smearing=6)
    found = nx.project_function(other.scaled(damping=6).correlation, basis).reconstruct()
    assert abs(found.xi(R) - other.correlation(R)).max() < 0.02 * other.correlation(R).max()
    assert found.linear_point().value == pytest.approx(linear_theory_point(other).value, abs=0.15)


def test_the_constant_takes_up_an_offset(damped):
    def shift(**options):
        basis = nx.Acoustic(6, 60, 120, 6.49, **options)
        points = [
            nx.project_function(lambda r, a=a: damped.correlation(r) + a, basis).reconstruct()
            for a in (0, 1e-3)
        ]
        return abs(points[1].linear_point().value - points[0].linear_point().value)

    assert shift(constant=True) < 1e-6 and shift() > 0.2


def test_any_kernel_smears_them_as_it_smears_a_table():
    ball, grid = nx.Kernel(np.ones_like, reach=10), np.linspace(40, 140, 401)
    table = nx.Tabulated(grid, nx.Acoustic(3, 40, 140)(grid), 60, 120, smearing=ball)
    np.testing.assert_allclose(nx.Acoustic(3, 60, 120, ball)(R), table(R), atol=2e-8)


def test_the_edge_of_the_prior_is_pointed_out(linear):
    far = nx.project_function(lambda r: linear.correlation(r / 1.085), nx.Acoustic(6, 60, 120))
    with pytest.warns(nx.InputWarning, match="edge of what acoustic functions span"):
        far.linear_point()


@pytest.mark.parametrize(
    ("arguments", "cause"), [((6, 20, 60), "holds the feature"), ((11, 60, 120), "limit")]
)
def test_bad_acoustic_bases(arguments, cause):
    with pytest.raises(nx.InputError, match=cause):
        nx.Acoustic(*arguments)
