import operator
import os
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import nobinxi as nx
from project import ROOT
from records.tutorial_output import outputs

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return "\n".join(re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))


def test_the_manuals_examples_run_and_print_what_it_shows(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    printed = "\n".join(outputs(ROOT / "docs/tutorial.md", tmp_path))
    shown, number = blocks("docs/tutorial.md", "text"), r"[-+]?\d+\.\d+"
    assert re.sub(number, "", printed).split() == re.sub(number, "", shown).split()
    found, expected = (list(map(float, re.findall(number, text))) for text in (printed, shown))
    assert found == pytest.approx(expected, rel=2e-3, abs=0.11)

    shutil.copy(tmp_path / "halos1.csv", tmp_path / "halos.csv")
    pages = "docs/tutorial.md", "README.md", "docs/redshift-space.md"
    code = "".join(blocks(page, "python") for page in pages)
    assert " ± " in subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    links = re.findall(r'(?:\]\(|src=")([^)"#]+)', page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_reference_lists_every_public_name():
    text = (ROOT / "docs/reference.md").read_text()
    assert [name for name in nx.__all__ if not re.search(rf"`{name}\b", text)] == []
    assert all(map(callable, operator.attrgetter(*nx.__all__)(nx)))


def test_each_equation_has_its_function():
    names = re.findall(r"\| `([\w.]+)` \|\n", (ROOT / "docs/method.md").read_text())
    assert len(names) > 15 and all(callable(pkgutil.resolve_name(f"nobinxi.{n}")) for n in names)


def test_every_config_key_is_explained():
    text = (ROOT / "config/README.md").read_text()
    config = yaml.safe_load((ROOT / "config/config.yaml").read_text())
    sections = [
        value for key, value in config.items() if isinstance(value, dict) and key != "cosmology"
    ]
    keys = [*config, *(key for section in sections for key in section)]
    assert [key for key in keys if not re.search(rf"[`.]{key}[`.]", text)] == []
