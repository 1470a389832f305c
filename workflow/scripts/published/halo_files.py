"""The files of AbacusSummit's halos: their samples, their places and their checksums."""

from pathlib import Path
from typing import Any, NamedTuple

import yaml


class Halos(NamedTuple):
    label: str
    redshift: float
    bias: float
    prefix: str

    @property
    def files(self) -> list[str]:
        return [f"{self.prefix}_ph{phase:03}.txt" for phase in range(25)]


SAMPLES = [
    Halos("8e12", 0.8, 2.38, "xi_lgMmin12.90_z0.800"),
    Halos("1e12", 1.1, 1.78, "xi_lgMmin12.00_z1.100"),
]
"""Each label is the least mass in Msun/h. The two samples share their 25 boxes."""

_LISTED = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_bytes())
CHECKSUMS = {name: sha256 for files in _LISTED.values() for name, sha256 in files.items()}
PLACES = {
    name: f"a-paranjape/zeldovich-smearing/{commit}/examples/data/AbacusSummit/{folder}/{name}"
    for place, files in _LISTED.items()
    for commit, folder in [place.split("/", 1)]
    for name in files
}


def at_hand(origin: dict[str, Any], usual_server: str) -> bool:
    """Whether `published` fits the halos. A folder or a mirror may hold only the other files."""
    if origin["halos"] != "auto":
        return bool(origin["halos"])
    if origin["folder"]:
        return any(Path(origin["folder"]).expanduser().rglob("xi_lgMmin*_ph*.txt"))
    return bool(origin["server"] == usual_server)
