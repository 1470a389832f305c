"""Load any file that nobinxi saved."""

from typing import Any

from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.moments import PairMoments, SurveyMoments
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.estimates.estimate import Estimate
from nobinxi.support.errors import InputError
from nobinxi.support.stored import content_of
from nobinxi.support.whole_files import PathLike
from nobinxi.theory.power import PowerSpectrum


def load(path: PathLike) -> Any:
    """The Estimate, Ensemble, PairMoments, SurveyMoments, Catalog or PowerSpectrum in a file.

    Each class's own `load` insists on its kind, and tells a type checker so.
    """
    content = content_of(path)
    for kind in (Estimate, Ensemble, PairMoments, SurveyMoments, Catalog, PowerSpectrum):
        if kind.content == content:
            return kind.load(path)
    raise InputError(f"{path} holds {content!r}, which needs a newer nobinxi")
