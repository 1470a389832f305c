"""Turn what callers pass into clean numbers and arrays, or say what is wrong with it."""

import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.support.arrays import Array, Matrix, Vector
from nobinxi.support.errors import InputError
from nobinxi.support.limits import (
    HIGHEST_MULTIPOLE,
    LONGEST_SEPARATION,
    NARROWEST_SMEARING,
    WIDEST_SMEARING,
)
from nobinxi.support.units import ANYTHING, LENGTH, NUMBER, Quantity, factor


def bare(value: Any, name: str, quantity: Quantity) -> Any:
    """The plain numbers in a value that may carry a mask or a unit, as astropy's do."""
    if isinstance(value, list | tuple):
        plain = set(map(type, value)) <= {float, int, np.float64}
        return value if plain else [bare(item, name, quantity) for item in value]
    mask = getattr(value, "mask", None)
    if isinstance(mask, np.ndarray | np.bool_) and mask.dtype == bool and mask.any():
        row = np.argwhere(np.atleast_1d(mask))[0, 0]
        raise InputError(
            f"{name} has masked entries, the first in row {row} (counting from 0); "
            "remove or fill them first"
        )
    unit = getattr(value, "unit", None) or getattr(value, "units", None)
    if unit is None or hasattr(value, "columns"):
        return value
    numbers, text = np.asarray(getattr(value, "magnitude", value)), str(unit)
    if quantity is ANYTHING or text in ("", "dimensionless", "redshift"):
        return numbers
    return numbers * np.float64(factor(text, quantity, name, ", as with u.Mpc / cu.littleh"))


def real_array(
    values: ArrayLike, name: str, quantity: Quantity = NUMBER, *, copy: bool = True
) -> Array:
    """A float64 copy in C order, in the project's units, which may hold NaN."""
    values = bare(values, name, quantity)
    try:
        given = np.asarray(values)
        if given.dtype.kind not in "bfiuO":
            raise TypeError(f"its type is {given.dtype}")
        return np.array(given, dtype=np.float64, order="C", copy=copy or None)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of real numbers: {error}") from None


def finite_array(
    values: ArrayLike, name: str, quantity: Quantity = NUMBER, *, copy: bool = True
) -> Array:
    """A float64 copy in C order, with no NaN or infinity."""
    array = real_array(values, name, quantity, copy=copy)
    if not np.isfinite(array).all():
        bad = np.argwhere(~np.isfinite(np.atleast_1d(array)))
        raise InputError(
            f"{name} holds {len(bad)} NaN or infinite value(s), the first in row {bad[0, 0]} "
            "(counting from 0); remove or repair them"
        )
    return array


def increasing(values: ArrayLike, name: str, quantity: Quantity = LENGTH) -> Vector:
    """Two or more values that rise strictly from zero or above."""
    array = finite_array(values, name, quantity)
    if array.ndim != 1 or array.size < 2:
        raise InputError(f"{name} must be a list of two or more numbers, not shape {array.shape}")
    if array[0] < 0:
        raise InputError(f"{name} must not be negative, but starts at {array[0]:g}")
    falls = np.flatnonzero(np.diff(array) <= 0)
    if falls.size:
        before, after = array[falls[0] : falls[0] + 2]
        raise InputError(f"{name} must increase strictly, but {after:g} follows {before:g}")
    return array


def finite_number(value: Any, name: str, quantity: Quantity = NUMBER) -> float:
    value = bare(value, name, quantity)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def positive(value: Any, name: str, quantity: Quantity = NUMBER) -> float:
    number = finite_number(value, name, quantity)
    if number <= 0:
        raise InputError(f"{name} must be positive, not {number:g}")
    return number


def whole_number(value: Any, name: str, *, least: int = 1, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    number = int(value)
    if number < least:
        raise InputError(f"{name} must be at least {least}, not {number}")
    if most is not None and number > most:
        raise InputError(f"{name} is {number:,}, too large: the limit is {most:,}")
    return number


def one_of(value: Any, name: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value


def separation_range(r_min: Any, r_max: Any) -> tuple[float, float]:
    low, high = finite_number(r_min, "r_min", LENGTH), finite_number(r_max, "r_max", LENGTH)
    if not 0 <= low < high:
        raise InputError(f"the range needs 0 <= r_min < r_max, not r_min={low:g}, r_max={high:g}")
    if high > LONGEST_SEPARATION:
        raise InputError(f"r_max is {high:g}, too large: the limit is {LONGEST_SEPARATION:,} Mpc/h")
    return low, high


def cholesky(covariance: Matrix, name: str) -> Matrix:
    """The lower factor of a covariance that is about to be inverted."""
    try:
        return np.linalg.cholesky(finite_array(covariance, name)).astype(np.float64)
    except np.linalg.LinAlgError:
        raise InputError(
            f"{name} is not positive definite, so it cannot be inverted; "
            "one estimated from samples needs more samples than it has rows"
        ) from None


def read_only(array: Array) -> Array:
    array.setflags(write=False)
    return array


def between(
    value: Any, name: str, low: float, high: float, reason: str = "", quantity: Quantity = NUMBER
) -> float:
    number = finite_number(value, name, quantity)
    if not low <= number <= high:
        raise InputError(f"{name} must be from {low:g} to {high:g}{reason}, not {number:g}")
    return number


def level(value: Any) -> float:
    """The probability that an interval holds."""
    if not 0 < finite_number(value, "level") < 1:
        raise InputError(f"level must lie between 0 and 1, such as 0.683 or 0.95, not {value!r}")
    return float(value)


def width(value: Any, name: str = "smearing") -> float:
    """Check the width of a smearing kernel, in Mpc/h."""
    return between(
        positive(value, name, LENGTH), name, NARROWEST_SMEARING, WIDEST_SMEARING, " Mpc/h"
    )


def multipoles(
    given: Any, highest: int = HIGHEST_MULTIPOLE, *, odd: bool = False
) -> tuple[int, ...]:
    """Orders ℓ, rising. They must be even, unless `odd` ones are allowed."""
    if isinstance(given, str) or not isinstance(given, Collection) or not len(given):
        raise InputError(f"multipoles must be a list such as (0, 2, 4), not {given!r}")
    orders = tuple(whole_number(ell, "a multipole", least=0, most=highest) for ell in given)
    if wrong := next((ell for ell in orders if ell % 2 and not odd), None):
        raise InputError(f"multipoles must be even, unlike {wrong}: pairs here have no direction")
    if list(orders) != sorted(set(orders)):
        raise InputError(f"list each multipole once, in rising order, unlike {orders}")
    return orders
