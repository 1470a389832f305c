"""The work on one cap: field reconstruction over its whole depth, and then each bin's count."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from nobinxi.analysis.errors import REGIONS
from nobinxi.analysis.settings import bias_for_shifts
from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.lags import Lags
from nobinxi.counts.matched_randoms import match_randoms
from nobinxi.counts.mesh import patches_for
from nobinxi.counts.moments import FieldMoments, SurveyMoments
from nobinxi.counts.options import CountOptions
from nobinxi.estimates.counting import Count, needed_cell
from nobinxi.estimates.survey_covariance import shape_for
from nobinxi.fields.density import effective_volume
from nobinxi.fields.reconstruction import (
    ReconstructedField,
    moved_by,
    plan_reconstruction,
    reconstruct_field,
    reconstruction_meshes,
)
from nobinxi.fields.sample import Sample
from nobinxi.fields.spectrum import sample_power
from nobinxi.fields.window import SurveyShape
from nobinxi.pairs.painting import cell_indices
from nobinxi.support.arrays import Integers
from nobinxi.support.errors import InputError
from nobinxi.support.notes import warn
from nobinxi.support.provenance import Provenance
from nobinxi.support.stored import Stored, Tree
from nobinxi.surveys.notes import about
from nobinxi.surveys.redshifts import bin_rows, effective_redshift, redshift_spread
from nobinxi.surveys.tracer import Span, Tracer, span_text
from nobinxi.theory.power import PowerSpectrum

FEWEST_GALAXIES = 200
"""A cap with fewer in a bin cannot describe its own shape there."""
_SKY_CELLS = 45
"""In sin(Dec), with twice as many in RA. Each holds ten square degrees."""


@dataclass(frozen=True, eq=False, kw_only=True)
class CapBin:
    """One cap in one redshift bin, with all that is needed once its catalogs are let go."""

    moments: SurveyMoments | FieldMoments
    power: PowerSpectrum | None
    shape: SurveyShape | None
    sky: Integers
    """The cells of the sky that it covers."""
    count: int
    weight: float
    """The galaxies' Σw."""
    volume: float
    density: float
    redshift: float

    @property
    def pair_weight(self) -> float:
        """∫(n̄w)² dV, which is in proportion to its close pairs."""
        return self.weight**2 / self.volume

    def to_tree(self) -> Tree:
        parts = {"moments": self.moments.to_subtree(), "content": self.moments.content}
        parts |= {"power": self.power and self.power.to_subtree()}  # type: ignore[dict-item]
        return vars(self) | parts | {"shape": self.shape and self.shape._asdict()}

    @classmethod
    def from_tree(cls, tree: Tree) -> Self:
        kind = FieldMoments if tree.pop("content") == FieldMoments.content else SurveyMoments
        parts: dict[str, Any] = {
            "moments": kind.from_subtree(tree["moments"]),
            "power": PowerSpectrum.from_subtree(tree["power"]) if "power" in tree else None,
            "shape": SurveyShape(**tree["shape"]) if "shape" in tree else None,
        }
        return cls(**tree | parts)


@dataclass(frozen=True, eq=False, kw_only=True)
class CapCounts(Stored):
    """Each bin of one cap. A bin that the cap hardly reaches is left out."""

    content = "cap counts"

    name: str
    bins: dict[int, CapBin]
    bias: float | None
    """The one that the shifts took."""
    notes: list[str]
    provenance: Provenance = field(default_factory=dict)

    def _to_tree(self) -> Tree:
        bins = {str(index): counted.to_tree() for index, counted in self.bins.items()}
        return {"name": self.name, "bins": bins, "bias": self.bias, "notes": json.dumps(self.notes)}

    @classmethod
    def _from_tree(cls, tree: Tree, provenance: Provenance) -> Self:
        return cls(
            name=tree["name"], bias=tree.get("bias"), notes=json.loads(tree["notes"]),
            bins={int(index): CapBin.from_tree(part) for index, part in tree["bins"].items()},
            provenance=provenance,
        )  # fmt: skip


def count_cap(
    tracer: Tracer, name: str, galaxies: Catalog, randoms: Catalog, options: CountOptions
) -> CapCounts:
    notes: list[str] = []
    place, bins, flows = f"{tracer.name} {name}".strip(), {}, None
    with about(place, notes):
        sample = Sample.of(galaxies, randoms=randoms)
        all_randoms = sample.randoms
        assert all_randoms is not None
        if tracer.recon:
            flows = _reconstructed(tracer, sample, options)
        cuts = [bin_rows(c, tracer.bins, tracer.background) for c in (galaxies, all_randoms)]
        columns = _columns_of(all_randoms)

    def of_bin(rows: Integers, random_rows: Integers) -> tuple[Catalog, Catalog] | None:
        if min(len(rows), len(random_rows)) < FEWEST_GALAXIES:
            return None
        # Neighbours in memory are then neighbours on every mesh, which the cache repays.
        in_order = random_rows[np.argsort(columns[random_rows], kind="stable")]
        return _rows(galaxies, rows), _rows(all_randoms, in_order)

    # The later bins are cut while the first is counted, which leaves a core partly idle.
    with ThreadPoolExecutor(options.workers) as pool:
        each = pool.map(of_bin, *cuts) if options.workers > 1 else map(of_bin, *cuts)
        for index, (span, own) in enumerate(zip(tracer.spans, each, strict=True)):
            rows, random_rows = cuts[0][index], cuts[1][index]
            with about(f"{place}, {span_text(span)}", notes):
                if own:
                    bins[index] = _counted(tracer, span, *own, flows, options)
                elif few := len(rows):
                    warn(f"{few} galaxies with {len(random_rows)} randoms are too few to count")
    record = {"catalogs": [galaxies.provenance], "randoms": [randoms.provenance]}
    return CapCounts(
        name=name, bins=bins, bias=flows.bias if flows else None, notes=notes, provenance=record
    )


def check_cap(tracer: Tracer, galaxies: Catalog) -> list[int]:
    """Every check that the galaxies alone allow; then how many of them lie in each bin."""
    if galaxies.sides is not None:
        raise InputError("this is a periodic box, which has no redshift bins; use measure_distance")
    if galaxies.recon:
        raise InputError(
            "field reconstruction has moved these points, and bins go by observed redshifts; give "
            "the catalog as it was"
        )
    cuts, bases = bin_rows(galaxies, tracer.bins, tracer.background), tracer.bases_to_count
    if tracer.recon:
        reconstruction_meshes([galaxies], tracer.recon)
    reach = np.array([min(b.r_min for b in bases), max(b.r_max for b in bases)])
    for rows in cuts if tracer.method == "mesh" else ():
        if len(rows) >= FEWEST_GALAXIES:
            sight = "endpoint" if len(tracer.multipoles) > 1 else None
            lags = Lags(np.full(3, needed_cell(bases)), reach, sight)
            patches_for([_rows(galaxies, rows)], lags, 1)
    return [*map(len, cuts)]


def _reconstructed(tracer: Tracer, sample: Sample, options: CountOptions) -> ReconstructedField:
    redshift = redshift_spread(sample.catalog, tracer.background)[1]
    model = tracer.plan(redshift, tracer.bias).model
    assert model is not None
    plan_reconstruction(sample.catalog, sample.randoms, tracer.recon)
    return reconstruct_field(
        sample.catalog, tracer.bias or bias_for_shifts(sample, model, options), model.growth_rate,
        randoms=sample.randoms, recon=tracer.recon,
        threads=options.threads, progress=options.progress,
    )  # fmt: skip


def _counted(
    tracer: Tracer,
    span: Span,
    galaxies: Catalog,
    randoms: Catalog,
    flows: ReconstructedField | None,
    options: CountOptions,
) -> CapBin:
    """The catalogs are one bin's, by their observed redshifts, and are moved after the cut."""
    randoms = match_randoms(galaxies, randoms)
    sample, gaussian = Sample(galaxies, randoms=randoms), tracer.errors != "jackknife"
    options = replace(
        options, method=tracer.method, jackknife=None if gaussian else REGIONS,
        multipoles=tracer.multipoles if len(tracer.multipoles) > 1 else None,
    )  # fmt: skip
    count = Count.planned(sample, tracer.bases_to_count, options)
    if flows:
        moved, shifted = moved_by(flows, galaxies, randoms)
        sample = Sample(moved, randoms=randoms, shifted=shifted)
    moments = count.run(sample)
    assert isinstance(moments, SurveyMoments | FieldMoments)
    power = sample_power(sample, options) if gaussian else None
    volume, highest = effective_volume(galaxies, randoms), tracer.multipoles[-1]
    return CapBin(
        moments=moments,
        power=power,
        shape=shape_for(moments, highest, power, randoms, options.workers) if power else None,
        sky=_sky_cells(galaxies),
        count=len(galaxies),
        weight=galaxies.total_weight,
        volume=volume,
        density=galaxies.effective_count / volume,
        redshift=effective_redshift(randoms, span, tracer.background),
    )


def _rows(catalog: Catalog, rows: Integers) -> Catalog:
    return Catalog(
        catalog.positions.take(rows, axis=0),
        weights=None if catalog.weights is None else catalog.weights[rows],
        on_sky=catalog.on_sky,
        expansion=catalog.expansion,
    )


def _columns_of(catalog: Catalog) -> NDArray[np.uint16]:
    """The number of each point's column along z, in a grid of 256 by 256."""
    low, high = catalog.bounds
    size = np.maximum(high - low, 1) / 256
    return cell_indices(catalog.positions, low, size, (256, 256, 1)).astype(np.uint16)


def _sky_cells(galaxies: Catalog) -> Integers:
    x, y, z = galaxies.positions[:: len(galaxies) // 100_000 + 1].T
    ra, height = np.arctan2(y, x) / np.pi, z / np.sqrt(x**2 + y**2 + z**2).clip(1e-300)
    cells = np.floor((ra + 1) * _SKY_CELLS) * 1000 + np.floor((height + 1) * _SKY_CELLS / 2)
    return np.unique(cells.astype(np.int64))
