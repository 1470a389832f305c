"""Check the config, and name the folder that it writes to."""

import difflib
import functools
import hashlib
import json
import math
import re
import textwrap
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeAlias

import jsonschema
import yaml

from common.config_text import ConfigError as ConfigError
from nobinxi.bases.kinds import KINDS
from nobinxi.readers.cosmology import read_cosmology
from nobinxi.support.doubts import CHECKS
from nobinxi.support.errors import InputError
from nobinxi.theory.cosmology import Cosmology

Config: TypeAlias = dict[str, Any]

ROOT = Path(__file__).resolve().parents[3]
PAPER = "paper"
_WORDS = {"true": True, "false": False, "null": None, "none": None}
_EARLIER_SOURCES = {
    "scatter": {"source": "mocks"},
    **{name: {"source": "gaussian", "power": name} for name in ("damped", "undamped", "measured")},
}


def checked(given: Any) -> Config:
    """The config with its numbers as numbers, or a ConfigError that names the key."""
    schema = _load(ROOT / "workflow/schemas/config.schema.yaml")
    keys = schema["properties"]
    keys["basis"]["properties"]["kind"]["enum"] = [kind for kind in KINDS if kind != "tophat"]
    keys["allow"]["items"]["enum"] = [*CHECKS]
    config: Config = _typed(given, schema)
    problems = [_explain(e) for e in jsonschema.Draft202012Validator(schema).iter_errors(config)]
    if not problems and config["basis"]["size"] == "auto":
        config["basis"]["size"] = 6 if config["basis"]["kind"] == "acoustic" else 10
    if not problems and config["pairs"]["degree"] == "auto":
        config["pairs"]["degree"] = _usual_degree(config)
    if not problems and config["covariance"]["power"] == "auto":
        config["covariance"]["power"] = "measured" if config["catalogs"] == "files" else "damped"
    if not problems:
        config["cosmology"] = _parameters(config["cosmology"])
        config["covariance"] |= _EARLIER_SOURCES.get(config["covariance"]["source"], {})
    if problems := problems or _conflicts(config):
        raise ConfigError("the config is not valid:\n  " + "\n  ".join(problems))
    return config


@functools.cache
def paper_config() -> Config:
    return checked(_load(ROOT / "config/config.yaml"))


def run_name(config: Config, config_files: Sequence[str], overrides: Config) -> str:
    """Only the unchanged config.yaml is the paper's run, which alone writes to figures/.

    Fetching the published files from elsewhere does not count as a change, since their checksums
    fix what they hold.
    """
    paper = paper_config()
    if _without_origin(config) == _without_origin(paper):
        return PAPER
    name = config["name"] if config["name"] != paper["name"] else None
    if name is None:
        stems = [re.sub(r"[^\w.-]", "_", Path(file).stem) for file in config_files]
        name = "+".join(stems) or "config"
        if overrides:
            name += (
                "-" + hashlib.sha256(json.dumps(overrides, sort_keys=True).encode()).hexdigest()[:6]
            )
    return f"{name}-changed" if name.lower() == PAPER else str(name)


def for_the_record(config: Config) -> Config:
    """The config as results store it. Folders and URLs may name a user or a host, so only
    the names of files are kept; their checksums are recorded where they are read."""

    def bare(value: Any) -> Any:
        if isinstance(value, list):
            return [bare(item) for item in value[:100]]
        return value and Path(value.split("?")[0]).name

    located = ("paths", "other", "randoms", "other_randoms")
    return _without_origin(config) | {
        "linear_power": bare(config["linear_power"]),
        "survey_file": bare(config["survey_file"]),
        "basis": config["basis"] | {"table": bare(config["basis"]["table"])},
        "files": config["files"] | {key: bare(config["files"][key]) for key in located},
        "downloads": bare([entry["url"] for entry in config["downloads"]]),
    }


def _without_origin(config: Config) -> Config:
    return config | {"published": {"sha256": config["published"]["sha256"]}}


def _parameters(given: str | Config) -> Config:
    """A cosmology's name or file becomes its parameters, less those that are as in ΛCDM."""
    try:
        found = asdict(read_cosmology(given) if isinstance(given, str) else Cosmology(**given))
    except InputError as error:
        raise ConfigError(f"the config is not valid:\n  cosmology: {error}") from None
    usual = {name: getattr(Cosmology, name) for name in ("m_nu", "w0", "wa")}
    return {name: value for name, value in found.items() if value != usual.get(name)}


def _usual_degree(config: Config) -> int:
    """The degree of the moments. On narrow bins, 11 suits every smooth basis with no new count."""
    pairs, basis = config["pairs"], config["basis"]
    narrow = pairs["bins"] >= max(20, (pairs["r_max"] - pairs["r_min"]) / 3)
    smooth = basis["kind"] in ("laguerre", "polynomial", "acoustic") and basis["size"] <= 16
    plain = narrow and smooth and pairs["r_min"] >= 30 and not config["files"]["randoms"]
    return 11 if plain else 15


def _load(path: Path) -> Any:
    return yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def _typed(value: Any, schema: Config) -> Any:
    """Convert text to the numbers, booleans and nulls that the schema asks for.

    YAML reads 1e-4 as text, and Snakemake does so with every nested --config value.
    """
    allowed = schema.get("type", [])
    allowed = [allowed] if isinstance(allowed, str) else allowed
    if isinstance(value, dict):
        known = schema.get("properties", {})
        return {key: _typed(item, known.get(key, {})) for key, item in value.items()}
    if isinstance(value, list):
        return [_typed(item, schema.get("items", {})) for item in value]
    if isinstance(value, str) and value.lower() in _WORDS:
        word = _WORDS[value.lower()]
        return word if ("null" if word is None else "boolean") in allowed else value
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return value
    if not {"number", "integer"} & set(allowed):
        return str(value) if "string" in allowed else value
    try:
        number = float(value)
    except ValueError:
        return value
    if not math.isfinite(number):
        return str(value)
    return value if isinstance(value, int) else int(number) if number.is_integer() else number


def _explain(error: Any) -> str:
    place = ".".join(map(str, error.absolute_path))
    if error.validator != "additionalProperties":
        return f"{place}: {textwrap.shorten(error.message, 300)}"
    known = list(error.schema["properties"])
    key = str(next(key for key in error.instance if key not in known))
    close = difflib.get_close_matches(key, known, 1)
    hint = f"did you mean {close[0]!r}?" if close else f"the keys there are {', '.join(known)}"
    return f"unknown key {(place + '.' + key).lstrip('.')!r}; {hint}"


def _conflicts(config: Config) -> list[str]:
    pairs, basis, files = config["pairs"], config["basis"], config["files"]
    source, own = config["covariance"]["source"], config["catalogs"] == "files"
    low, high = config["linear_point"]["window"]
    open_survey = own and files["randoms"] and "box_size" not in files["read"]
    wide, sight = pairs["alpha_range"], config["redshift_space"]["line_of_sight"]
    conflicts = {
        "pairs.r_min must be below pairs.r_max": pairs["r_min"] >= pairs["r_max"],
        "pairs.r_max is past half of mocks.box_size": (
            not own and pairs["r_max"] > config["mocks"]["box_size"] / 2
        ),
        "pairs.alpha_range must hold pairs.r_min to pairs.r_max, and stay within half the box": (
            wide
            and not (
                wide[0] <= pairs["r_min"] < pairs["r_max"] <= wide[1]
                and (own or wide[1] <= config["mocks"]["box_size"] / 2)
            )
        ),
        "pairs.precision: single is for exact counts, and pairs.method is mesh": (
            pairs["method"] == "mesh" and pairs["precision"] == "single"
        ),
        "pairs.method: mesh is not counted in shards": (
            pairs["method"] == "mesh" and pairs["shards"] > 1
        ),
        "control tracers do not move, so mocks.growth_rate must be 0": (
            config["catalogs"] == "control" and config["mocks"]["growth_rate"]
        ),
        "redshift_space.multipoles must hold 0 and 2": (
            not {0, 2} <= set(config["redshift_space"]["multipoles"])
        ),
        "redshift_space.range must rise": (
            config["redshift_space"]["range"][0] >= config["redshift_space"]["range"][1]
        ),
        "mocks are moved along z, so redshift_space.line_of_sight must be z or auto": (
            not own and sight not in ("auto", "z")
        ),
        "pairs.bins must be at least basis.size, to fit the bins": pairs["bins"] < basis["size"],
        "linear_point.window must rise, and overlap pairs.r_min to pairs.r_max": (
            max(low, pairs["r_min"]) >= min(high, pairs["r_max"])
        ),
        "polynomials cannot be reconstructed from r = 0; raise pairs.r_min, or use laguerre": (
            basis["kind"] == "polynomial" and pairs["r_min"] == 0
        ),
        "basis.smearing: evolution needs laguerre in place of polynomial; they span the same": (
            basis["kind"] == "polynomial" and basis["smearing"] == "evolution"
        ),
        "basis.constant needs basis.kind: acoustic": (
            basis["constant"] and basis["kind"] != "acoustic"
        ),
        "basis.kind: table and basis.table go together": (
            (basis["kind"] == "table") != bool(basis["table"])
        ),
        "catalogs: files and a list of files.paths go together": own != bool(files["paths"]),
        "files.other_randoms needs files.other and files.randoms": (
            files["other_randoms"] and not (files["other"] and files["randoms"])
        ),
        "the jackknife of a box needs pairs.method: exact and pairs.shards: 1": (
            source == "jackknife"
            and not (own and files["randoms"])
            and (pairs["method"] == "mesh" or pairs["shards"] > 1)
        ),
        "a survey has no box, so covariance.source must be jackknife or mocks": (
            open_survey and source == "gaussian"
        ),
    }
    return [message for message, broken in conflicts.items() if broken]
