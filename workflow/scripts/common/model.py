"""The basis and the model of evolution that a config stands for."""

from typing import Any

from nobinxi.bases.basis import Basis
from nobinxi.bases.kinds import build_basis
from nobinxi.support.arrays import Matrix
from nobinxi.theory.evolution import Evolution
from nobinxi.theory.power import PowerSpectrum


def configured_basis(
    chosen: dict[str, Any], linear: PowerSpectrum | None, table: Matrix | None = None
) -> tuple[Basis, float | None]:
    """The basis, and the Σ that it undoes."""
    options = {key: value for key, value in chosen.items() if key != "evolution"}
    width = options.get("smearing")
    if linear and width in ("auto", "evolution"):
        evolved, width = width == "evolution", linear.smearing()
        options["smearing"] = Evolution(linear, **chosen["evolution"]) if evolved else width
    return build_basis(**options, table=table), width
