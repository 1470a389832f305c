"""Keep the module paths of earlier releases importing, for old programs and old pickles."""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "analysis.steps": ["retired.run"],
    "arrays": ["support.arrays"],
    "catalog": ["catalogs.catalog"],
    "checks": ["support.checks"],
    "cli.analysis": ["retired.command_steps"],
    "cli.drawing": ["reports.drawing"],
    "cli.model": ["retired.command_steps"],
    "cli.results": ["reports.results"],
    "cli.wording": ["reports.wording"],
    "cosmology": ["theory.cosmology"],
    "counting": ["counts.box"],
    "covariance": ["estimates.covariance"],
    "download": ["readers.files.download"],
    "ensemble": ["estimates.ensemble"],
    "errors": ["support.errors"],
    "estimate": ["estimates.estimate"],
    "extras": ["support.extras"],
    "files": ["support.whole_files"],
    "fitting": ["estimates.fitting"],
    "hdf5": ["support.stored"],
    "inference": ["estimates.inference", "distance.marginalised"],
    "integrals": ["bases.integrals"],
    "layout": ["estimates.moments_needed"],
    "linear_point": ["estimates.linear_point"],
    "measuring": ["estimates.measure"],
    "mesh": ["numerics.mesh", "support.limits"],
    "moments": ["counts.moments"],
    "piecewise": ["numerics.piecewise"],
    "power": ["theory.power"],
    "projection": ["estimates.projection"],
    "provenance": ["support.provenance"],
    "quadrature": ["numerics.quadrature"],
    "regions": ["catalogs.regions"],
    "sky": ["catalogs.sky"],
    "smearing": ["theory.smearing"],
    "spectra": ["catalogs.measured_power"],
    "storage": ["loading"],
    "survey": ["counts.survey"],
}
"""Each old module of the package, and the modules that now hold what it held."""
_READERS = {
    "points": ("catalog_columns catalogs compaso gadget simulations velocities "),
    "xi": (
        "bin_edges binned covariance_bins covariance_file covariance_layout covariance_size "
        "times_s2 xi_columns xi_tables roles "
    ),
    "files": (
        "columns containers download formats gzipped hdf5_tables header_words parts stated "
        "table text text_layout text_lines units "
    ),
}
MOVED |= {
    f"readers.{name}": [f"readers.{folder}.{name}"]
    for folder, names in _READERS.items()
    for name in names.split()
}
MOVED["readers.notes"] = ["support.notes"]


class MovedModules:
    """A finder and loader, which Python asks only when there is no such file."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        moved = package == __package__ and old in MOVED
        return ModuleSpec(name, self) if moved else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Let Python make an empty module."""

    def exec_module(self, module: ModuleType) -> None:
        homes = MOVED[module.__name__.partition(".")[2]]
        successors = [importlib.import_module(f"{__package__}.{home}") for home in homes]
        if len(successors) == 1:
            sys.modules[module.__name__] = successors[0]
            return
        for successor in successors:
            vars(module).update(
                {k: v for k, v in vars(successor).items() if not k.startswith("__")}
            )
