"""Scale each large patch's randoms to its own galaxies, and find where their shot noise lies."""

from typing import NamedTuple, cast

import numpy as np
from scipy import special

from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.survey_patches import SurveyPatches, coarser, patches_of
from nobinxi.support import checks
from nobinxi.support.arrays import Array, Vector
from nobinxi.support.doubts import warn

_FEWEST_CELLS, _FEWEST_GALAXIES = 8, 50
"""A patch with fewer cells of 120 Mpc/h, or fewer galaxies, is too small for a scale of its own."""
_CHANCE = 0.002
"""The share of surveys with the right randoms that may be scaled all the same."""
_NEIGHBOURS = 1.3
"""Neighbouring cells are correlated, which raises the variance of their mean by up to this."""
_EVEN_NOISE = 0.1
"""Within this rms, the randoms' own weights describe where the galaxies' shot noise lies."""


class MatchedRandoms(Catalog):
    """Randoms that share their positions with those that were given."""

    patches: SurveyPatches
    noise_factors: Array | None = None
    """Times each random's squared weight, the survey's shot noise there, up to a constant."""
    matched_to: str | None = None
    """The galaxies' checksum."""

    @classmethod
    def of(cls, randoms: Catalog, scales: Vector | None = None) -> "MatchedRandoms":
        matched = cls.__new__(cls)
        vars(matched).update(vars(randoms), patches=patches_of(randoms))
        matched.noise_factors = matched.matched_to = None
        if scales is not None:
            for stale in ("total_weight", "effective_count", "checksum"):
                vars(matched).pop(stale, None)
            weights = scales if randoms.weights is None else scales * randoms.weights
            matched.weights = checks.read_only(weights)
            matched.provenance = {"unscaled_sha256": randoms.checksum} | randoms.provenance
        return matched

    def __getstate__(self) -> dict[str, object]:
        """The patches hold a cache, which cannot be pickled, and are found again."""
        return {name: value for name, value in vars(self).items() if name != "patches"}


class _Ratio(NamedTuple):
    """A patch's weight in galaxies over that in randoms."""

    value: float
    variance: float
    """Of its logarithm."""
    cells: float
    is_large: bool


def match_randoms(catalog: Catalog, randoms: Catalog) -> Catalog:
    """Scale the randoms of a survey's large, separate patches to their own galaxies.

    `measure`, `measure_power`, `measure_distance` and `reconstruct_field` do this themselves. Call
    it before `count_randoms`, so that the stored pairs are those of the scaled randoms.

    Parameters
    ----------
    catalog
        The galaxies.
    randoms
        Their randoms, such as a north's and a south's in one catalog.

    Returns
    -------
    The randoms, with new weights if the patches' ratios of randoms to galaxies differ by more than
    chance. They also record where the galaxies' shot noise lies, for a Gaussian covariance.

    Warns
    -----
    InputWarning
        If the weights were changed.

    Examples
    --------
    >>> import numpy as np, nobinxi as nx
    >>> points = np.random.default_rng(1).uniform(500, 900, size=(6000, 3))
    >>> galaxies, randoms = nx.Catalog(points[:1000]), nx.Catalog(points[1000:])
    >>> match_randoms(galaxies, randoms) is randoms  # one patch, with no weights
    True
    """
    if randoms.volume or getattr(randoms, "matched_to", None) == catalog.checksum:
        return randoms
    patches, scaled = patches_of(randoms), scaled_to(catalog, randoms)
    weighted = catalog.weights is not None or scaled.weights is not None
    factors = _noise_factors(catalog, scaled, patches) if weighted else None
    if scaled is randoms and factors is None:
        return randoms
    matched = MatchedRandoms.of(randoms) if scaled is randoms else cast(MatchedRandoms, scaled)
    matched.noise_factors, matched.matched_to = factors, catalog.checksum
    return matched


def scaled_to(catalog: Catalog, randoms: Catalog, *, quietly: bool = False) -> Catalog:
    """The same randoms, unless their patches need scales of their own."""
    if randoms.volume or (patches := patches_of(randoms)).label is None:
        return randoms
    ratios = [*map(_ratio, patches.sums(catalog), patches.sums(randoms))]
    large = [ratio for ratio in ratios if ratio.is_large]
    # Randoms that were scaled to another catalog carry that catalog's noise too.
    if not _differ(large, _NEIGHBOURS * (2 if "unscaled_sha256" in randoms.provenance else 1)):
        return randoms
    # A small patch takes the scale of the large one whose ratio is nearest its own.
    nearest = [min(large, key=lambda other: abs(other.value - own.value)) for own in ratios]
    scales = np.array([ratio.value for ratio in nearest])
    scales *= randoms.total_weight / catalog.total_weight
    if not quietly:
        warn(
            "the number of randoms to a galaxy differs between the survey's separate patches, by a "
            f"factor of {scales.max() / scales.min():.3g}, so each patch's randoms are scaled to "
            "its own galaxies"
        )
    return MatchedRandoms.of(randoms, scales[patches.label(randoms.positions)])


def own_scales(catalog: Catalog, randoms: Catalog) -> list[float]:
    """The factor on each large patch's randoms that leaves it no mean contrast; 1 for others."""
    if randoms.volume or (patches := patches_of(randoms)).label is None:
        return [1.0]
    overall = catalog.total_weight / randoms.total_weight
    ratios = map(_ratio, patches.sums(catalog), patches.sums(randoms))
    return [float(ratio.value / overall) if ratio.is_large else 1.0 for ratio in ratios]


def _ratio(galaxies: Array, randoms: Array) -> _Ratio:
    """Its variance is from the scatter between cells, so it holds for any clustering."""
    found, expected = coarser(galaxies[0], 2), coarser(randoms[0], 2)
    if found.sum() <= 0 or expected.sum() <= 0:
        return _Ratio(0, np.inf, 0, False)
    cells = expected.sum() ** 2 / np.square(expected).sum()
    is_large = cells >= _FEWEST_CELLS and found.sum() ** 2 >= _FEWEST_GALAXIES * galaxies[1].sum()
    scatter = np.square(found / found.sum() - expected / expected.sum()).sum()
    return _Ratio(
        found.sum() / expected.sum(), scatter * cells / max(cells - 1, 1), cells, is_large
    )


def _differ(ratios: list[_Ratio], spread: float) -> bool:
    """Whether any is further from the most precise than chance allows, by Student's t."""
    ratios = sorted(ratios, key=lambda ratio: ratio.variance)
    for other in ratios[1:]:
        best, tail = ratios[0], _CHANCE / 2 / (len(ratios) - 1)
        sigmas = -special.stdtrit(min(other.cells, best.cells) - 1, tail)
        error = np.sqrt(spread * (other.variance + best.variance))
        if abs(np.log(other.value / best.value)) > max(sigmas * error, 1e-6):
            return True
    return False


def _noise_factors(catalog: Catalog, randoms: Catalog, patches: SurveyPatches) -> Array | None:
    """The shot noise of galaxies and randoms over that of the randoms alone, or None if even."""
    factors, shares = [], []
    for own, reference in zip(patches.sums(catalog), patches.sums(randoms), strict=True):
        (weight, squares), (random_weight, random_squares) = coarser(own, 4), coarser(reference, 4)
        found = squares / catalog.total_weight
        typical = random_squares / np.where(random_weight > 0, random_weight, np.inf)
        expected = weight.clip(min=0) * typical / randoms.total_weight
        # A cell with few galaxies leans on its patch's mean, as if ten of those were added.
        prior = 10 * squares.sum() / max(weight.sum() ** 2, 1e-300)
        above, below = found + prior * found.sum(), expected + prior * expected.sum()
        factors.append(1 + above / np.where(below > 0, below, np.inf))
        shares.append(random_squares)
    values, weights = (np.concatenate([*map(np.ravel, each)]) for each in (factors, shares))
    relative = values / np.average(values, weights=weights)
    if np.average((relative - 1) ** 2, weights=weights * values) < _EVEN_NOISE**2:
        return None
    each = np.empty(len(randoms))
    for patch, (rows, coarse) in enumerate(zip(patches.rows(randoms), factors, strict=True)):
        fine = np.kron(coarse / values.max(), np.ones((4, 4, 4)))
        each[rows] = fine.ravel()[patches.cells(patch, randoms.positions[rows])[0]]
    return each
