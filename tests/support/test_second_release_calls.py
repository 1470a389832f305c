"""Calls that were written against earlier releases, their modules' own helpers included."""

import inspect
import json
import pkgutil

import numpy as np
import pytest
from nobinxi.analysis.steps import Run
from nobinxi.cli.analysis import Source, deliver, prepare
from scipy.special import eval_legendre

import nobinxi as nx
from nobinxi.analysis.errors import Errors
from nobinxi.analysis.plan import Plan
from nobinxi.cli.arguments import build_parser
from nobinxi.cli.main import main
from nobinxi.counts.lags import Lags
from nobinxi.counts.options import CountOptions
from nobinxi.estimates.measure import check_serves, with_cell, with_sight
from nobinxi.estimates.response import joint_response, response_of
from nobinxi.fields.sample import Sample
from project import ROOT

EDGES = np.linspace(50, 150, 21)


def accepts(target, words):
    """`a=` is an argument given only by name, `a?` is optional, and `-` means no signature."""
    if words == ["-"]:
        return True
    signature = inspect.signature(getattr(target, "py_func", target))
    try:
        for given in (words, [word for word in words if not word.endswith("?")]):
            names = [word.rstrip("=?") for word in given]
            placed = [name for name, word in zip(names, given, strict=True) if "=" not in word]
            bound = signature.bind(*placed, **{name: name for name in names if name not in placed})
            if any(bound.arguments.get(name) != name for name in placed):
                return False
    except TypeError:
        return False
    return True


@pytest.mark.parametrize("release", [2, 3])
def test_every_function_and_class_takes_the_arguments_that_it_took(release):
    lines = (ROOT / f"tests/data/release{release}/signatures.txt").read_text().splitlines()
    broken = [
        name
        for name, *words in map(str.split, lines)
        if not accepts(pkgutil.resolve_name(f"nobinxi.{name}"), words)
    ]
    assert broken == []
    assert not accepts(lambda renamed: None, ["old"]) and not accepts(lambda a, b: None, ["a"])


@pytest.mark.parametrize(
    "flags", [["--smearing", "6"], ["--redshift", "0.5", "--space", "real", "--omega-m", "0.3"]]
)
def test_the_commands_own_steps_give_what_the_command_gives(flags, tmp_path, capsys):
    model = nx.Evolution(nx.planck_power(0.5), bias=2)
    xi = nx.project_function(model.xi, nx.Tophat(EDGES)).xi((EDGES[1:] + EDGES[:-1]) / 2)
    np.savetxt(tmp_path / "xi.txt", np.c_[EDGES[:-1], EDGES[1:], xi], header="r_low r_high xi")
    words = ["fit", str(tmp_path / "xi.txt"), "--json", *flags]
    assert main(words) == 0
    expected = json.loads(capsys.readouterr().out)

    plan = prepare(build_parser().parse_args(words), [])
    source = Source({}, lambda basis: nx.fit(EDGES, xi, basis))
    facts = {"description": "a table", "errors": "none"}
    deliver(plan, [source], lambda _: facts, plan.model and nx.Tophat(EDGES), "redshift")
    found = json.loads(capsys.readouterr().out)
    assert found["description"] == "a table" and len(plan.bases_to_count()) == 1 + bool(plan.model)
    shared = found.keys() & expected.keys() - facts.keys()
    assert {"scale", "model", "reconstruction"} <= shared
    assert {key: found[key] for key in shared} == {key: expected[key] for key in shared}


def test_a_run_counts_as_the_analysis_does(box):
    plan = Plan.chosen(None, None, 0.5, cosmology=None, bias=2, space=None, recon=None)
    run = Run(plan, Errors.chosen("none", None, None, 1, None), CountOptions(), None)
    counted = run.count(Sample.of(box))
    assert run.plan.model.space == "real"
    expected = nx.measure(box, run.wide).amplitudes
    assert counted.estimate(run.wide, None).amplitudes == pytest.approx(expected)


def test_a_response_is_read_from_a_fits_provenance():
    basis, bins = nx.Polynomial(5, 50, 150), nx.Tophat(EDGES)
    fitted = nx.fit(EDGES, nx.project_function(np.cos, bins).xi(bins.centres), basis)
    response = response_of(basis, fitted.provenance)
    assert response.matrix @ np.cos(response.r) == pytest.approx(fitted.amplitudes, rel=1e-3)
    assert joint_response(basis, [0], fitted.provenance)[1][0] == pytest.approx(response.matrix)


def test_the_moments_of_lags_have_a_layer_for_each_multipole():
    lags = Lags(np.ones(3), np.array([1.0, 4.0]), "z")
    found = lags.moments(lags.r, 1, 3, over_r=True)[:, 0, 0]
    assert found == pytest.approx([eval_legendre(order, lags.mu).sum() for order in (0, 2, 4)])


def test_options_are_settled_and_checked_as_dictionaries():
    points = nx.Catalog(np.random.default_rng(0).uniform(100, 300, (200, 3)))
    bases = [nx.Tophat([60, 90, 120])]
    assert with_cell(bases, {"method": "mesh"})["cell"] == 6 and with_cell(bases, {}) == {}
    assert with_sight([points], (0, 2), {}) == {"line_of_sight": "midpoint"}
    random_pairs = nx.count_randoms(points, [60, 90, 120])
    check_serves(random_pairs, bases, None, {})
    with pytest.raises(nx.InputError, match="counted with method='exact'"):
        check_serves(random_pairs, bases, None, {"method": "mesh"})
