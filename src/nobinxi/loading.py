"""Load any file that nobinxi saved."""

from typing import Any

from nobinxi.analysis.result import DistanceResult
from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.moments import FieldMoments, MeshMoments, PairMoments, SurveyMoments
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.multipoles import Multipoles
from nobinxi.projected.results import Projected, Wedges
from nobinxi.support.errors import InputError
from nobinxi.support.stored import Stored, content_of
from nobinxi.support.whole_files import PathLike
from nobinxi.surveys.result import SurveyResult
from nobinxi.theory.power import PowerSpectrum
from nobinxi.triplets.estimate import Triplets

KINDS: tuple[type[Stored], ...] = (
    Estimate, Multipoles, Ensemble, PairMoments, MeshMoments, SurveyMoments, Catalog, PowerSpectrum,
    FieldMoments, DistanceResult, SurveyResult, Triplets, Projected, Wedges,
)  # fmt: skip


def load(path: PathLike) -> Any:
    """Read any file that nobinxi saved, whatever kind of result it holds.

    Each class also has its own `load`, which accepts only its kind and so tells a type checker what
    is returned.

    Parameters
    ----------
    path
        An HDF5 file written by a `save` method or by the command.

    Returns
    -------
    The estimate, distance, pair moments, catalog or power spectrum that was saved.

    Raises
    ------
    InputError
        If the file is missing or damaged, was not written by nobinxi, or needs a newer nobinxi.

    Examples
    --------
    >>> import tempfile, nobinxi as nx
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     nx.Catalog([[1, 2, 3], [40, 50, 60]], box_size=100).save(f"{folder}/points.h5")
    ...     nx.load(f"{folder}/points.h5")
    Catalog(2 points, box_size=100.0)
    """
    content = content_of(path)
    for kind in KINDS:
        if kind.content == content:
            return kind.load(path)
    raise InputError(f"{path} holds {content!r}, which needs a newer nobinxi")
