"""Names for the array shapes that recur in signatures."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Vector: TypeAlias = Array
Matrix: TypeAlias = Array
Integers: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]


def block_diagonal(blocks: Sequence[Matrix]) -> Matrix:
    """SciPy's version is slow to import."""
    return np.block(
        [
            [one if i == j else np.zeros((len(one), two.shape[1])) for j, two in enumerate(blocks)]
            for i, one in enumerate(blocks)
        ]
    )
