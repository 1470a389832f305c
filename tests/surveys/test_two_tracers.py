"""Tracers that share a volume: combined, cross-correlated, and in one likelihood."""

import json
from dataclasses import replace

import numpy as np
import pytest
import yaml

import nobinxi as nx
from mock_surveys import DENSITY, sky_table, write_fits
from nobinxi.cli.main import main
from nobinxi.counts.moments import shot_noise_of
from nobinxi.fields.combined import combine
from nobinxi.fields.sample import Sample
from nobinxi.reports.cobaya import correlation_of
from nobinxi.surveys.likelihood import joint_covariance
from nobinxi.surveys.survey_file import read_survey_file

READ = {"sky": "redshift", "cosmology": "desi", "weights": "WEIGHT,WEIGHT_FKP"}
SPAN, R = (0.6, 0.9), [65, 85, 100, 115]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A sample, and its two random halves. The second has other randoms and a scale of weights."""
    folder, rng = tmp_path_factory.mktemp("tracers"), np.random.default_rng(3)
    galaxies = sky_table(rng, 180, 9, SPAN, density=2 * DENSITY)
    randoms = sky_table(rng, 180, 9, SPAN, per_galaxy=8, density=2 * DENSITY)
    for role, table, share in [("dat", galaxies, 0.5), ("ran", randoms, 0.4)]:
        first = rng.random(len(table["Z"])) < share
        for name, rows, scale in [("all", first | True, 1), ("A", first, 1), ("B", ~first, 30)]:
            own = {key: values[rows] for key, values in table.items()}
            write_fits(folder / f"{name}.{role}.fits", own | {"WEIGHT": scale * own["WEIGHT"]})
    write_fits(folder / "south.dat.fits", sky_table(rng, 0, 9, SPAN))
    write_fits(folder / "south.ran.fits", sky_table(rng, 0, 9, SPAN, per_galaxy=4))
    return folder


def tracer(name, **changes):
    files = {"data": f"{name}.dat.fits", "randoms": f"{name}.ran.fits"}
    return {"bias": 2, "weights": ["WEIGHT", "WEIGHT_FKP"], "caps": {"N": files}} | changes


def described(folder, **tracers):
    path = folder / "survey.yaml"
    path.write_text(yaml.safe_dump({"cosmology": "desi", "tracers": tracers}, sort_keys=False))
    return path


def read(folder, name):
    return [nx.read_catalog(folder / f"{name}.{role}.fits", **READ) for role in ("dat", "ran")]


@pytest.fixture(scope="module")
def whole(folder):
    return nx.measure_survey(described(folder, all=tracer("all", bins=[*SPAN])), checks=False).bins[
        0
    ]


def test_two_halves_combined_give_the_whole(folder, whole):
    both = {"combine": ["A", "B"], "bins": [*SPAN]}
    path = described(folder, A=tracer("A"), B=tracer("B"), both=both)
    (combined,) = nx.measure_survey(path, checks=False).bins
    assert combined.facts["count"] == whole.facts[
        "count"
    ] and combined.evolution.bias == pytest.approx(2)
    assert combined.scale.alpha == pytest.approx(whole.scale.alpha, abs=whole.scale.error / 5)
    assert combined.scale.error == pytest.approx(whole.scale.error, rel=0.05)


def test_each_tracer_is_weighed_by_its_bias_and_a_common_galaxy_counts_once(rng):
    points = rng.uniform(500, 900, (1500, 3))
    one = Sample(nx.Catalog(points[:200]), randoms=nx.Catalog(points[500:1400]))
    two = Sample(
        nx.Catalog(points[100:500], weights=np.full(400, 7)), randoms=nx.Catalog(points[1400:])
    )
    galaxies, randoms, bias = combine([one, two], [3, 1])
    values, counts = np.unique(
        (galaxies.weights / galaxies.weights.min()).round(9), return_counts=True
    )
    assert values.tolist() == [1, 3, 4] and counts.tolist() == [300, 100, 100]
    assert randoms.weights[:900].sum() / randoms.weights[900:].sum() == pytest.approx(600 / 400)
    assert bias == pytest.approx((600 * 3 + 400) / 1000)


@pytest.mark.parametrize(
    ("both", "cause"),
    [
        ({"combine": ["A", "C"]}, r"tracers with caps \(A, B\).* not A, C"),
        ({"combine": ["A", "A"]}, "each only once"),
        ({"combine": "A"}, "two or more"),
        ({"combine": ["A", "B"], "weights": "none"}, "give `weights` there"),
        ({"combine": ["A", "B"]}, "A has N and B has North; name them alike"),
        (tracer("A", combine=["A", "B"]), "either its `caps`, or"),
        ({}, "either its `caps`, or"),
    ],
)
def test_a_wrong_combination_is_refused(folder, both, cause):
    other = tracer("B", bins=[*SPAN], caps={"North": tracer("B")["caps"]["N"]})
    path = described(folder, A=tracer("A", bins=[*SPAN]), B=other, both=both | {"bins": [*SPAN]})
    with pytest.raises(nx.InputError, match=cause):
        read_survey_file(path)


def test_the_cross_correlation_of_two_halves_is_the_wholes(folder, whole, capsys):
    """It has half of the pairs, which about doubles the variance where shot noise rules."""
    words = f"""measure {folder}/A.dat.fits --randoms {folder}/A.ran.fits --recon --bias 2,2
        --other {folder}/B.dat.fits --other-randoms {folder}/B.ran.fits --weights WEIGHT,WEIGHT_FKP
        --sky redshift --cosmology desi --redshift 0.76 --multipoles 0,2 --output {folder}/x.h5"""
    assert main([*words.split(), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["errors"] == "from the catalog's own P(k)"
    cross = nx.load(folder / "x.h5")
    assert cross.evolution.smearing == pytest.approx(whole.evolution.smearing, rel=0.02)
    assert cross.scale.alpha == pytest.approx(whole.scale.alpha, abs=2 * whole.scale.error)
    for order in (0, 2):
        ours, theirs = cross.wide[order], whole.wide[order]
        assert (abs(ours.xi(R) - theirs.xi(R)) < 2.5 * theirs.error(R)).all()
        assert ours.error(R) / theirs.error(R) == pytest.approx([1.3] * 4, abs=0.2)
    assert cross.refit(alpha_range=(60, 140)).scale.quotable


@pytest.mark.filterwarnings("ignore::nobinxi.DoubtfulFitWarning")
def test_a_reconstructed_box_is_crossed_alike_exactly_and_on_the_mesh(linear, rng):
    box = nx.make_mock(linear, seed=1, box_size=500, grid=64, number_density=2e-4, growth_rate=0.7)
    one, two = (nx.Catalog(half, 500, line_of_sight="z") for half in np.split(box.positions, 2))
    options = {"other": two, "redshift": 0.5, "recon": nx.Recon()}
    mesh = nx.measure_distance(one, **options)
    exact = nx.measure_distance(one, **options, method="exact", random_splits=10)
    assert mesh.evolution.bias == pytest.approx(2.6, abs=0.3)
    assert (abs(mesh.wide.xi(R) - exact.wide.xi(R)) < 0.6 * mesh.wide.error(R)).all()
    with pytest.raises(nx.InputError, match="two values of `bias`"):
        nx.measure_distance(one, redshift=0.5, bias=(2, 1))


def test_the_errors_of_tracers_that_overlap_in_part_match_the_scatter_of_gaussian_fields():
    """The points are unclustered, and are weighed by 1 + δ."""
    rng, side, cells = np.random.default_rng(5), 900.0, 60
    k = np.sqrt(sum(np.meshgrid(*[(2 * np.pi * np.fft.fftfreq(cells, side / cells)) ** 2] * 3)))
    spectrum = lambda k: 6e4 * np.exp(-((20 * k) ** 2))  # noqa: E731
    ends = [(0, 450), (225, 600)]

    def points(count, low, high):
        return rng.uniform([low, 0, 0], [high, 450, 450], (count, 3))

    def tracers():
        modes = np.fft.fftn(rng.normal(size=k.shape)) * np.sqrt(spectrum(k) * (cells / side) ** 3)
        delta = np.fft.ifftn(modes).real
        for span, bias, count in zip(ends, (1, 0.7), (3000, 1500), strict=True):
            places = points(count, *span)
            weights = 1 + bias * delta[*(places * cells / side).astype(int).T]
            yield nx.Catalog(places + 1000, weights=weights)

    randoms = [nx.Catalog(points(15_000, *span) + 1000) for span in ends]
    bins, k_table = nx.Tophat([40, 70, 100]), np.linspace(0, 1, 400)
    pairs = nx.count_randoms(randoms[0], bins.breaks, other_randoms=randoms[1])
    window = np.sinc(k_table * side / cells / 2 / np.pi) ** 2
    power = [nx.PowerSpectrum(k_table, b * spectrum(k_table) * window) for b in (1, 0.49, 0.7)]
    moments = [
        nx.count_survey(one, randoms[0], pairs, other=two, other_randoms=randoms[1], checked=True)
        for one, two in (tracers() for _ in range(150))
    ]
    scatter = np.std([nx.project(each, bins).coefficients for each in moments], axis=0, ddof=1)
    estimate = nx.project(moments[0], bins, power=power, randoms=randoms)
    assert estimate.error([55, 85]) == pytest.approx(scatter, rel=0.15)
    with pytest.raises(nx.InputError, match="give both as `randoms`"):
        nx.project(moments[0], bins, power=power, randoms=randoms[0])


def test_a_cross_spectrum_in_a_survey_has_no_shot_noise(folder):
    (one, first), (two, second), (galaxies, randoms) = (read(folder, n) for n in ("A", "B", "all"))
    k = np.linspace(0.03, 0.25, 30)
    expected = nx.measure_power(galaxies, randoms=randoms)(k).mean()
    for given in [{"randoms": first, "other_randoms": second}, {"randoms": first}]:
        assert nx.measure_power(one, two, **given)(k).mean() == pytest.approx(expected, abs=250)


@pytest.fixture(scope="module")
def overlapping(folder):
    quick = {"recon": None, "multipoles": [0]}
    spans = {"all": [0.6, 0.8], "A": [0.6, 0.8], "B": [0.6, 0.8], "south": [0.6, 0.9]}
    tracers = {name: tracer(name, bins=span, **quick) for name, span in spans.items()}
    tracers |= {"far": tracer("A", bins=[0.7, 0.9], **quick), "again": tracers["A"]}
    # Icosahedra are correlated out to 190 Mpc/h, as galaxies are not.
    with pytest.warns(nx.InputWarning), nx.allow("randoms"):
        return nx.measure_survey(described(folder, **tracers), checks=False)


def test_bins_of_the_same_galaxies_are_correlated_as_the_volume_that_they_share(overlapping):
    used = [entry["tracer"] for entry in overlapping.entries if not entry["left_out"]]
    assert used == ["all", "A", "B", "south", "far"]
    assert "already counted in all z = 0.6 to 0.8 and" in overlapping.notes[-1]
    correlation = correlation_of(np.array(overlapping.to_dict()["likelihood"]["covariance"]))
    near, south, far = map(used.index, ("A", "south", "far"))
    volumes = np.diff(
        nx.sky_positions([0] * 4, [0] * 4, redshift=[0.6, 0.7, 0.8, 0.9], cosmology="desi")[:, 0]
        ** 3
    )
    expected = volumes[1] / np.sqrt(volumes[:2].sum() * volumes[1:].sum())
    assert correlation[near, far] == pytest.approx(expected, abs=0.05)
    assert np.count_nonzero(correlation[south]) == 1
    # The whole holds its halves, so they add next to nothing to it.
    covariance = overlapping.covariance[:3, :3]
    assert np.linalg.inv(covariance).sum() * covariance[0, 0] == pytest.approx(1, abs=0.2)


@pytest.mark.filterwarnings("ignore::nobinxi.InputWarning")
def test_a_saved_survey_keeps_its_correlations(overlapping, tmp_path):
    overlapping.save(tmp_path / "s.h5")
    assert nx.load(tmp_path / "s.h5").refit().covariance == pytest.approx(overlapping.covariance)


def test_two_tracers_of_a_white_spectrum_have_the_closed_form(overlapping):
    """P² / ((P + N₁)(P + N₂)), for fits that respond alike."""
    power, halves, noises = nx.PowerSpectrum(np.linspace(0, 2, 50), np.full(50, 2e4)), [], []
    for result in overlapping.bins[1:3]:
        (part,) = result.counts[0].parts
        noises.append(part.volume * shot_noise_of(part.moments.parts()).first)
        counts = replace(result.counts[0], parts=(replace(part, spectra=(power,)),))
        halves.append(replace(result, counts=(counts,), scale=overlapping.bins[0].scale))
    entries = overlapping.entries[1:3]
    found = correlation_of(joint_covariance(halves, entries, [])[0])[0, 1]
    assert found == pytest.approx(1 / np.prod(1 + np.array(noises) / 2e4), rel=0.05)


def test_enough_mocks_give_the_correlation_in_its_place(overlapping, rng):
    bins, entries = (
        overlapping.bins[1:4],
        [e | {"left_out": None} for e in overlapping.entries[1:4]],
    )
    draws = 1 + 0.01 * rng.multivariate_normal([0] * 3, [[1, -0.6, 0], [-0.6, 1, 0], [0, 0, 1]], 40)
    mocks = [
        [replace(own, scale=replace(own.scale, alpha=a)) for own, a in zip(bins, row, strict=True)]
        for row in draws
    ]
    r, errors = np.corrcoef(draws.T)[0, 1], [own.scale.dv_over_rd.error for own in bins]
    expected = np.array([[1, r, 0], [r, 1, 0], [0, 0, 1]]) * np.outer(errors, errors)
    assert joint_covariance(bins, entries, mocks)[0] == pytest.approx(expected)
