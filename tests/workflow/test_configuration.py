import pytest
import yaml
from snakemake.utils import update_config

from common import configuration
from common.locations import Locations, expand_ranges
from common.mock_kinds import moving_kind, survey_kind, with_reachable_kind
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
        ({"catalogs": "files", "files": {"paths": ["a"], "randoms": "r"}}, "jackknife or mocks"),
        ({"downloads": [{"url": "http://127.0.0.1/a", "to": "../a"}]}, "must stay inside"),
        ({"catalogs": "files", "files": {"paths": ["{0..999}/{1..999}"]}}, "at most 100,000"),
        ({"basis": {"size": 18}}, "too large to solve"),
        ({"pairs": {"degree": 2}}, "needs pairs.degree"),
        ({"basis": {"smearing": "evolution"}, "bias": 12}, "bias must be from"),
        ({"mocks": {"number_density": 1}}, "tracers"),
        ({"pairs": {"alpha_range": [70, 150]}}, "must hold pairs.r_min"),
        ({"pairs": {"method": "mesh", "bins": 60}}, "a mesh cannot resolve bins"),
        ({"pairs": {"method": "mesh", "shards": 2}}, "not counted in shards"),
        ({"catalogs": "control", "mocks": {"growth_rate": "auto"}}, "do not move"),
        ({"redshift_space": {"multipoles": [0, 1, 2]}}, "redshift_space.multipoles"),
        ({"redshift_space": {"line_of_sight": "x"}}, "moved along z"),
    ],
)
def test_mistakes_are_named(changes, cause):
    with pytest.raises(configuration.ConfigError, match=cause):
        Locations(config := merged(changes))
        check_plan(config)


@pytest.mark.parametrize(
    "changes", [{"bias": 3.2}, {"mocks": {"grid": 64}}, {"mocks": {"number_density": 1e-3}}]
)
def test_a_config_that_peaks_cannot_serve_gets_halos_unless_it_names_them(changes, capsys):
    assert with_reachable_kind(merged(changes), changes)["catalogs"] == "halos"
    assert "using catalogs: halos, since peaks" in capsys.readouterr().err
    assert moving_kind(merged(changes | {"catalogs": "control"})) == "halos"
    with pytest.raises(configuration.ConfigError, match=r"peaks .* from .* to"):
        with_reachable_kind(merged(changes), {"catalogs": "peaks"})


def test_peaks_are_kept_where_they_serve():
    assert with_reachable_kind(merged({"bias": 2}), {})["catalogs"] == "nbody"
    assert moving_kind(merged({"catalogs": "control"})) == "nbody"
    assert survey_kind(merged({})) == moving_kind(merged({"catalogs": "peaks"})) == "peaks"
    assert with_reachable_kind(merged({"mocks": {"smoothing": 3}}), {})["catalogs"] == "halos"


@pytest.mark.parametrize(
    "basis",
    [
        {"size": 16},
        {"kind": "polynomial", "size": 16},
        {"smearing": "evolution"},
        {"kind": "acoustic", "size": 8},
    ],
)
def test_the_usual_degree_serves_other_smooth_bases(basis):
    check_plan(config := merged({"basis": basis}))
    assert config["pairs"]["degree"] == merged({})["pairs"]["degree"]


def test_ranges():
    assert expand_ranges("a{08..10}/b{08..10}") == ["a08/b08", "a09/b09", "a10/b10"]


def test_the_record_names_no_folder_or_host():
    files = {"paths": ["/home/someone/a.csv", "http://127.0.0.1/b.csv?key=1"]}
    record = configuration.for_the_record(merged({"catalogs": "files", "files": files}))
    assert record["files"]["paths"] == ["a.csv", "b.csv"]
