import operator
import os
import pkgutil
import re
import runpy
import shutil
import subprocess
import sys
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import nobinxi as nx
from project import ROOT, blocks
from published import files
from records.tutorial_output import outputs

PAGES = [*ROOT.glob("[CR]*.md"), ROOT / "config/README.md", *sorted((ROOT / "docs").glob("*.md"))]
NUMBER = r"[-+]?\d+\.\d+|\d{1,3}(?:,\d{3})+"


@pytest.fixture
def run_tutorial(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)

    def run(page):
        printed = "\n".join(outputs(ROOT / page, tmp_path))
        assert differences(printed, blocks(page, "text")) == []
        return printed

    return run


def differences(printed, shown):
    """The numbers that differ by over 0.1%, and by over two units of their last decimal.

    AVX2 and AVX-512 round differently, which can move a few of a mock's 100,000 points. That
    changes a result by about a hundredth of its error, and rounding it for print adds one unit.
    """
    assert re.sub(NUMBER, "#", printed).split() == re.sub(NUMBER, "#", shown).split()
    pairs = zip(re.findall(NUMBER, printed), re.findall(NUMBER, shown), strict=True)
    return [(found, expected) for found, expected in pairs if not agree(found, expected)]


def agree(found, expected):
    found, expected = (Decimal(text.replace(",", "")) for text in (found, expected))
    last_decimal = Decimal(10) ** expected.as_tuple().exponent
    return abs(found - expected) <= max(2 * last_decimal, abs(expected) / 1000)


def test_each_number_is_compared_at_its_own_precision():
    assert differences("0.00502 92.99 -0.00001", "0.00500 92.96 0.00000") == []
    assert len(differences("0.00503 93.10 -0.46", "0.00500 92.96 0.46")) == 3


def test_the_box_tutorial_prints_what_it_shows_and_the_examples_run(run_tutorial, tmp_path):
    run_tutorial("docs/tutorial.md")
    shutil.copy(tmp_path / "halos1.csv", tmp_path / "halos.csv")
    pages = "tutorial library ../README twins three-point field-reconstruction cosmology extending"
    code = "".join(blocks(f"docs/{page}.md", "python") for page in pages.split())
    assert " ± " in subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)


def test_small_scales_agree_between_the_command_and_the_library(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    outputs(ROOT / "docs/small-scales.md", tmp_path)
    exec(blocks("docs/small-scales.md", "python"), names := {})
    r, _, _, wp, _ = np.loadtxt("wp.txt").T
    assert names["projected"].wp(r) == pytest.approx(wp, rel=0.05)


def test_the_survey_tutorial_prints_what_it_shows_and_detects_the_feature(run_tutorial):
    printed = run_tutorial("docs/tutorial-survey.md")
    features = [*map(float, re.findall(r"(\S+) sigma", printed))]
    assert len(features) == 2 and min(features) > 2
    low, true, high = map(float, re.findall(r"Omega_m = \S+: chi2 = (\S+)", printed))
    assert true < min(low, high)


def test_boss_is_fitted_by_the_command_that_the_manual_gives(published, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    download, fit = blocks("docs/boss.md", "sh").split("\n\n")
    for name in (name for name in files.BOSS if "zbin2" in name):
        assert files.PLACES[name].removesuffix(f"/{name}") in download
        shutil.copy(published(name), tmp_path)
    printed = subprocess.check_output(["bash", "-c", fit], cwd=tmp_path, text=True)
    row = re.search(r"\| 0\.51 \| (\S+)", (ROOT / "docs/published.md").read_text())
    assert agree(re.search(r"D_M/r_d = (\S+)", printed)[1], row[1])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    links = re.findall(r'(?:\]\(|src=")([^)"#]+)', page.read_text())
    local = [link for link in links if not link.startswith("https://")]
    assert [link for link in local if not (page.parent / link).exists()] == []


def test_the_generated_reference_has_every_public_name():
    text = runpy.run_path(str(ROOT / "docs/site/pages.py"))["library"]()
    assert [name for name in nx.__all__ if f":: {name}\n" not in text] == []
    assert all(map(callable, operator.attrgetter(*nx.__all__)(nx)))


def test_each_equation_has_its_function():
    names = re.findall(r"\| `([\w.]+)` \|\n", (ROOT / "docs/method.md").read_text())
    assert len(names) > 15 and all(callable(pkgutil.resolve_name(f"nobinxi.{n}")) for n in names)


def test_every_config_key_is_explained():
    lines = (ROOT / "config/config.yaml").read_text().split("\nredshift:")[1].splitlines()
    keys = [(before, line) for before, line in pairwise(lines) if re.match(r"(  )?\w+: \S", line)]
    assert len(keys) > 60
    assert [line for before, line in keys if "#" not in before.strip()[:1] + line] == []
