"""What single curves, multipoles and ensembles share: amplitudes, and how they were found."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from nobinxi.bases.basis import Basis
from nobinxi.estimates.response import Binning
from nobinxi.support.arrays import Array, Matrix
from nobinxi.support.provenance import Provenance
from nobinxi.support.stored import Stored, Tree


class Amplitudes(Stored):
    amplitudes: Array
    amplitude_covariance: Matrix | None
    samples: int | None
    binning: Binning | None

    if TYPE_CHECKING:

        @property
        def basis(self) -> Basis: ...

    @property
    def effective_samples(self) -> int | None:
        """The number of `samples`, less the degrees of freedom of any fit to bins."""
        return self.samples and self.samples - (self.binning.spare if self.binning else 0)

    @property
    def _slice(self) -> Provenance:
        """For w_p or wedges, what the pairs were cut by, "of", and the "ends" of the cuts."""
        record = self.provenance
        while "slice" not in record and "members" in record:
            record = record["members"][0]
        return dict(record.get("slice", {}))

    def _numbers(self) -> Tree:
        return {
            "amplitudes": self.amplitudes,
            "amplitude_covariance": self.amplitude_covariance,
            "samples": self.samples,
            "binning": self.binning and self.binning._asdict(),
        }

    @staticmethod
    def _numbers_from(tree: Tree, provenance: Provenance) -> tuple[Any, ...]:
        """The fields after the basis, in order."""
        binning = (
            Binning(**tree["binning"]) if "binning" in tree else Binning.recorded_in(provenance)
        )
        covariance = tree.get("amplitude_covariance")
        return tree["amplitudes"], covariance, tree.get("samples"), provenance, binning


Result = TypeVar("Result", bound=Amplitudes)


def with_covariance(result: Result, covariance: Matrix | None, samples: int | None) -> Result:
    """Attach a covariance measured on the amplitudes directly, for which all `samples` count."""
    binning = result.binning and result.binning._replace(spare=0)
    changed: Any = result
    return replace(changed, amplitude_covariance=covariance, samples=samples, binning=binning)  # type: ignore[no-any-return]
