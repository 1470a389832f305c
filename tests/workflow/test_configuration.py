import pytest
import yaml
from snakemake.utils import update_config

from common import configuration
from common.locations import Locations, expand_ranges
from common.preflight import check_plan
from project import ROOT


def merged(changes):
    config = yaml.safe_load((ROOT / "config/config.yaml").read_text())
    update_config(config, changes)
    return configuration.checked(config)


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.yaml")), ids=lambda p: p.name)
def test_shipped_configs_are_valid_and_only_one_is_the_papers(path):
    config = merged(yaml.safe_load(path.read_text()))
    assert (configuration.run_name(config, [str(path)], {}) == "paper") == (path.stem == "config")
    assert bool(Locations(config).catalogs["box"]) == (config["catalogs"] == "files")


def test_no_change_can_take_the_papers_folder():
    changes = {"mocks": {"boxes": "3"}}
    assert configuration.run_name(merged(changes), [], changes).startswith("config-")
    assert configuration.run_name(merged(changes), ["a/paper.yaml"], {}) == "paper-changed"
    assert configuration.run_name(merged(changes | {"name": "Paper"}), [], {}) == "Paper-changed"


def test_numbers_that_arrive_as_text():
    config = merged(
        {"mocks": {"number_density": "1e-4", "boxes": "3"}, "basis": {"smearing": "4.6"}}
    )
    assert [
        config["mocks"]["number_density"],
        config["mocks"]["boxes"],
        config["basis"]["smearing"],
    ] == [1e-4, 3, 4.6]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"basis": {"smeering": 4}}, "unknown key 'basis.smeering'; did you mean 'smearing'"),
        ({"mock": {}}, "did you mean 'mocks'"),
        ({"mocks": {"boxes": 2.5}}, "mocks.boxes"),
        ({"bias": "nan"}, "bias"),
        ({"basis": {"kind": "polynomial"}, "pairs": {"r_min": 0}}, "from r = 0"),
        ({"name": "../up"}, "name"),
        ({"mocks": {"box_size": 200}}, "past half"),
        ({"files": {"paths": ["a"]}}, "catalogs: files"),
        ({"linear_power": "pk{z}.txt"}, "braces in .pk{z}.txt"),
        ({"catalogs": "files", "files": {"paths": ["a"], "randoms": "r"}}, "jackknife or scatter"),
        ({"downloads": [{"url": "http://127.0.0.1/a", "to": "../a"}]}, "must stay inside"),
        ({"catalogs": "files", "files": {"paths": ["{0..999}/{1..999}"]}}, "at most 100,000"),
        ({"basis": {"size": 18}}, "too large to solve"),
        ({"pairs": {"degree": 2}}, "needs pairs.degree"),
        ({"basis": {"smearing": "evolution"}, "bias": 12}, "bias must be from"),
        ({"mocks": {"number_density": 1}}, "tracers"),
    ],
)
def test_mistakes_are_named(changes, cause):
    with pytest.raises(configuration.ConfigError, match=cause):
        Locations(config := merged(changes))
        check_plan(config)


def test_ranges():
    assert expand_ranges("a{08..10}/b{08..10}") == ["a08/b08", "a09/b09", "a10/b10"]


def test_the_record_names_no_folder_or_host():
    files = {"paths": ["/home/someone/a.csv", "http://127.0.0.1/b.csv?key=1"]}
    record = configuration.for_the_record(merged({"catalogs": "files", "files": files}))
    assert record["files"]["paths"] == ["a.csv", "b.csv"]
