"""What a count leaves: all that is needed for ξ and its errors once the catalogs are let go."""

import contextlib
import json
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from nobinxi.analysis.settings import Settings
from nobinxi.bases.basis import Basis
from nobinxi.bases.integrals import reprojection
from nobinxi.bases.local import Tophat, piecewise_polynomials
from nobinxi.bases.polynomials import Polynomial
from nobinxi.counts.moments import MOMENTS, Moments, PairMoments, data_pairs
from nobinxi.distance.scale_fit import template_basis
from nobinxi.estimates.fitting import fit_bins
from nobinxi.estimates.mixing import random_gram
from nobinxi.estimates.multipoles import Curves, Multipoles, bases_for
from nobinxi.estimates.projection import GAUSSIAN_FROM, project
from nobinxi.fields.coverage import Coverage
from nobinxi.fields.window import SurveyShape
from nobinxi.support import checks
from nobinxi.support.arrays import Array, Matrix, Vector
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_FUNCTIONS
from nobinxi.support.provenance import Provenance
from nobinxi.support.stored import Stored, Tree
from nobinxi.theory.power import PowerSpectrum

_SMOOTH = 3.0
"""In Mpc/h: the detail that a smooth basis is taken to have."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Part:
    """One cap in one redshift bin. A box is a single part."""

    moments: Moments
    spectra: tuple[PowerSpectrum, ...] = ()
    """For Gaussian errors: P(k), or for two catalogs P₁₁, P₂₂ and P₁₂."""
    shape: SurveyShape | None = None
    cap: str = ""
    bin: int = 0
    weight: float = 1.0
    """The galaxies' Σw."""
    volume: float = 1.0
    density: float | None = None
    bias: float | None = None
    """The one that field reconstruction took."""
    redshift: float | None = None
    coverage: Coverage | None = None
    """Of a redshift bin, for its correlation with other tracers' bins."""

    @property
    def record(self) -> Provenance:
        """What the galaxies' catalog says of itself."""
        return dict(self.moments.provenance["catalogs"][0])

    def estimate(self, basis: Basis, settings: Settings) -> Curves:
        pairs = data_pairs(self.moments)
        jackknife = pairs.regions is not None or pairs.region_offsets is not None
        too_close = basis.r_min < GAUSSIAN_FROM and jackknife and settings.shot_noise == 1
        if too_close or not self.spectra:
            return project(self.moments, basis, multipoles=settings.multipoles)
        return project(
            self.moments, basis, multipoles=settings.multipoles, randoms=self.shape,
            power=self.spectra[0] if len(self.spectra) == 1 else self.spectra,
            shot_noise=settings.shot_noise,
        )  # fmt: skip

    def to_tree(self) -> Tree:
        return vars(self) | {
            "moments": self.moments.to_subtree(),
            "content": self.moments.content,
            "spectra": {str(n): power.to_subtree() for n, power in enumerate(self.spectra)},
            "shape": self.shape and self.shape._asdict(),
            "coverage": self.coverage and self.coverage._asdict(),
        }

    @classmethod
    def from_tree(cls, tree: Tree) -> Self:
        tree["moments"] = MOMENTS[tree.pop("content")].from_subtree(tree["moments"])
        tree["spectra"] = tuple(map(PowerSpectrum.from_subtree, tree["spectra"].values()))
        tree["shape"] = SurveyShape(**tree["shape"]) if "shape" in tree else None
        tree["coverage"] = Coverage(**tree["coverage"]) if "coverage" in tree else None
        return cls(**tree)


@dataclass(frozen=True, eq=False)
class Measurement(Stored):
    """The parts of one sample. The measurements of a survey's caps add."""

    content = "measurement"
    parts: tuple[Part, ...] = ()
    left_out: tuple[tuple[int, str], ...] = ()
    """Each redshift bin in which a cap could not be counted, and why."""
    notes: tuple[str, ...] = ()
    provenance: Provenance = field(default_factory=dict)
    _estimates: dict[tuple[Basis, Part], Curves] = field(default_factory=dict, repr=False)

    def __add__(self, other: "Measurement") -> "Measurement":
        caps = [*self.provenance.get("caps", ()), *other.provenance.get("caps", ())]
        lists = (getattr(self, n) + getattr(other, n) for n in ("parts", "left_out", "notes"))
        return Measurement(*lists, provenance={"caps": caps})  # type: ignore[misc]

    def only(self, **wanted: Any) -> Self:
        """The parts of one `bin`, or of one `cap`."""
        kept = (p for p in self.parts if all(getattr(p, n) == v for n, v in wanted.items()))
        return replace(self, parts=tuple(kept))

    def mean(self, name: str) -> float | None:
        """Of the parts' density, bias or redshift, weighed by their close pairs, ∫(n̄w)² dV."""
        values = [getattr(part, name) for part in self.parts]
        if None in values or len(values) == 1:
            return values[0]  # type: ignore[no-any-return]
        return float(np.average(values, weights=[p.weight**2 / p.volume for p in self.parts]))

    def without_errors(self) -> Self:
        return replace(self, parts=tuple(replace(part, spectra=()) for part in self.parts))

    def estimate(self, basis: Basis, settings: Settings) -> Curves:
        """Adding the caps' sums is the same as weighing their amplitudes by their matrices F."""
        if not self.parts:
            raise InputError("a mock has no galaxies where the data have some")
        for part in self.parts:
            if (basis, part) not in self._estimates:
                self._estimates[basis, part] = part.estimate(basis, settings)
        first, *_ = each = [self._estimates[basis, part] for part in self.parts]
        if len(each) == 1:
            return first
        bases = bases_for(basis, settings.multipoles or (0,))
        grams = [
            part.weight**2 * random_gram(part.moments.parts()["random_random"], bases)  # type: ignore[union-attr]
            for part in self.parts
        ]
        shares, covariance = np.linalg.solve(np.sum(grams, axis=0), grams), None
        if first.amplitude_covariance is not None:
            own = np.array([curves.amplitude_covariance for curves in each])
            covariance = (shares @ own @ shares.transpose(0, 2, 1)).sum(axis=0)
        return replace(
            first,
            amplitudes=np.einsum("cij,cj->i", shares, [curves.amplitudes for curves in each]),
            amplitude_covariance=covariance,
            provenance=first.provenance | {"caps": [curves.provenance for curves in each]},
        )

    def alpha_basis(self, span: tuple[float, float]) -> Basis:
        return template_basis(*span)

    def bins(self, width: float, span: tuple[float, float]) -> Basis:
        count = int((span[1] - span[0]) / width + 1e-9)
        checks.whole_number(count, "the number of bins", most=MOST_FUNCTIONS)
        return Tophat((span[0] + width * np.arange(count + 1)).clip(max=span[1]))

    def rebinned(self, basis: Basis, settings: Settings) -> Curves:
        """The estimate in a basis that the count was not planned for."""
        moments = self.parts[0].moments
        randoms = None if isinstance(moments, PairMoments) else moments.parts().get("random_random")
        pairs, binned = randoms or data_pairs(moments), basis.orthonormal.degree == 0
        edges = pairs.edges
        if basis.r_min < edges[0] * (1 - 1e-9) or basis.r_max > edges[-1] * (1 + 1e-9):
            raise InputError(
                f"the pairs were counted from {edges[0]:g} to {edges[-1]:g} Mpc/h, and not from "
                f"{basis.r_min:g} to {basis.r_max:g}; measure again with that `alpha_range`"
            )
        if np.isin(basis.breaks, edges).all() and not (binned and pairs.method == "mesh"):
            with contextlib.suppress(InputError):  # the moments' degree may be too low
                return self.estimate(basis, settings)
        inside = (edges[1:] > basis.r_min * (1 + 1e-9)) & (edges[:-1] < basis.r_max * (1 - 1e-9))
        edges, width = np.union1d(edges[1:][inside], edges[:-1][inside]), np.diff(basis.breaks)[0]
        needed = np.diff(edges) / (width if binned else _SMOOTH)
        # Random pairs also give the products of two functions, and so need twice the degree.
        most = (pairs.degree - pairs.over_r) // (1 + bool(randoms)) + 1
        if needed.max() > most or not pairs.degree:
            least = np.diff(edges).max() / max(most, 1)
            raise InputError(
                f"this count resolves nothing finer than {least:.2g} Mpc/h; use wider bins, or "
                "measure again with `basis=tophat`"
            )
        # A mesh has few lags on each piece. An exact count comes closer to a tophat with more.
        sizes = np.ceil((1.3 if pairs.method == "mesh" else 4) * needed + 1)
        sizes = sizes.clip(min=np.minimum(4, np.ceil(np.diff(edges))), max=most)
        fine = piecewise_polynomials(edges, sizes.astype(int))
        return _reprojected(self.estimate(fine, settings), basis)

    def _to_tree(self) -> Tree:
        parts = {str(n): part.to_tree() for n, part in enumerate(self.parts)}
        return {"parts": parts, "settings": json.dumps([self.left_out, self.notes])}

    @classmethod
    def _from_tree(cls, tree: Tree, provenance: Provenance) -> Self:
        parts = (Part.from_tree(tree["parts"][n]) for n in sorted(tree["parts"], key=int))
        left_out, notes = json.loads(tree["settings"])
        return cls(tuple(parts), tuple(map(tuple, left_out)), tuple(notes), provenance)


@dataclass(frozen=True, eq=False)
class BinnedTable:
    """A published ξ, which stands in for a count."""

    edges: Vector
    xi: Array
    covariance: Matrix | None = None
    samples: int | str | None = None
    only_errors: bool = False
    polynomials: int | None = None
    """Their number, if the bins are averages of polynomials, which they then give back."""

    def estimate(self, basis: Basis, settings: Settings) -> Curves:
        table = self.edges, self.xi, basis, self.covariance, self.samples
        return fit_bins(*table, settings.multipoles, self.only_errors)

    def alpha_basis(self, span: tuple[float, float]) -> Basis:
        inside = self._edges_in(span)
        if len(inside) == len(self.edges) == (self.polynomials or 0) + 1:
            return Polynomial(len(inside) - 1, inside[0], inside[-1])
        return Tophat(inside)

    def bins(self, width: float, span: tuple[float, float]) -> Basis:
        edges = self._edges_in(span)
        steps = (edges - edges[0]) / width
        kept = edges[abs(steps - steps.round()) < 1e-3]
        if len(kept) < 2 or not np.allclose(np.diff(kept), width, rtol=1e-3):
            raise InputError(
                f"the table's bins are {edges[1] - edges[0]:.4g} Mpc/h wide, and cannot make bins "
                f"of {width:g}; give a multiple of that as the `bin_width`"
            )
        return Tophat(kept)

    def rebinned(self, basis: Basis, settings: Settings) -> Curves:
        own = self._edges_in((basis.r_min, basis.r_max))
        if len(own) == basis.size + 1:
            return self.estimate(basis, settings)
        return _reprojected(self.estimate(Tophat(own), settings), basis)

    def _edges_in(self, span: tuple[float, float]) -> Vector:
        return self.edges[(self.edges > span[0] - 1e-4) & (self.edges < span[1] + 1e-4)]

    def to_subtree(self) -> Tree:
        return vars(self)


Source = Measurement | BinnedTable


def source_from(tree: Tree) -> Source:
    return Measurement.from_subtree(tree) if "parts" in tree else BinnedTable(**tree)


def _reprojected(curves: Curves, basis: Basis) -> Curves:
    orders, covariance = getattr(curves, "multipoles", (0,)), curves.amplitude_covariance
    matrix = np.kron(np.eye(len(orders)), reprojection(curves.basis, basis))
    poles = Multipoles(
        bases_for(basis, orders), matrix @ curves.amplitudes,
        None if covariance is None else matrix @ covariance @ matrix.T,
        curves.samples, {name: kept for name, kept in curves.provenance.items() if name != "fit"},
    )  # fmt: skip
    return poles if isinstance(curves, Multipoles) else poles[0]
