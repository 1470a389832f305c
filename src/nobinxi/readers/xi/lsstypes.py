"""Read the HDF5 files in which DESI publishes ξ and its covariance, as lsstypes writes them."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from nobinxi.readers.xi.covariance_file import Stored
from nobinxi.readers.xi.xi_tables import Pole, Poles
from nobinxi.support import checks
from nobinxi.support.arrays import Vector
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_TABLE_COLUMNS
from nobinxi.support.stored import open_to_read

_CURE = "give the multipoles of ξ, as lsstypes' project(ells=...) makes them"


def kind_of(path: Path) -> str | None:
    """The name of the type that lsstypes wrote, or None for any other file."""
    if path.is_file():  # opening a pipe would wait for ever
        with (
            contextlib.suppress(OSError, KeyError, TypeError, ValueError),
            open_to_read(path) as file,
        ):
            if file.keys() & {"labels_names", "observable", "coords_names"}:
                return _kind(file)
    return None


def has_covariance(path: Path) -> bool:
    return kind_of(path) == "gaussianlikelihood"


def attributes_of(path: Path) -> dict[str, Any]:
    with _opened(path) as file:
        return dict(file.attrs) | dict(file.get("observable", file).attrs)


def read_poles(path: Path, orders: Sequence[int]) -> Poles:
    if kind_of(path) == "covariancematrix":
        raise InputError(
            f"{path} holds a covariance; give it as `covariance`, beside the file of ξ"
        )
    with _opened(path) as file:
        groups = _multipoles(file.get("observable", file), path)
        if lacking := [order for order in orders if order not in groups]:
            held = ", ".join(map(str, groups))
            raise InputError(f"{path} has no ℓ = {lacking[0]}; it holds ℓ = {held}")
        poles, each = [], {order: _edges(groups[order], path) for order in orders}
        low, high = max(e[0] for e in each.values()), min(e[-1] for e in each.values())
        for order, edges in each.items():
            xi = _vector(groups[order]["value"], path)
            if len(xi) != len(edges) - 1:
                raise InputError(f"{path} has {len(xi)} values for {len(edges) - 1} bins")
            shared = (edges > low - 1e-6) & (edges < high + 1e-6)  # a multipole may start later
            edges, xi = edges[shared], xi[shared[:-1] & shared[1:]]
            poles.append(
                Pole(
                    source=str(path), order=order, edges=edges, places=_centres(edges),
                    rows=np.arange(len(xi)), xi=xi, errors=None, errors_are_named=False,
                    has_name=True, squares=None,
                )
            )  # fmt: skip
        return Poles(poles, tuple(groups))


def read_covariance(path: Path, table: Vector) -> Stored:
    """`table` is the edges of ξ's bins."""
    with _opened(path) as file:
        part = file.get("covariance", file)
        if _kind(part) != "covariancematrix":
            raise InputError(f"{path} holds a {_word(part['name'])}, and no covariance")
        edges = {n: _edges(g, path) for n, g in _multipoles(part["observable"], path).items()}
        places = np.concatenate([*map(_centres, edges.values())])
        if part["value"].shape != (len(places),) * 2:
            raise InputError(
                f"{path} has {len(places)} bins, but a matrix of {part['value'].shape}"
            )
        for own in edges.values():
            shared = own[(own >= table[0]) & (own <= table[-1])]
            listed = table[(table > shared.min(initial=np.inf) - 1e-6) & (table < own[-1] + 1e-6)]
            if shared.shape != listed.shape or not np.allclose(shared, listed):
                raise InputError(
                    f"{path} has bins {own[1] - own[0]:g} wide from {own[0]:g}, but ξ's are "
                    f"{table[1] - table[0]:g} wide from {table[0]:g}; rebin ξ to the covariance's"
                )
        orders = np.repeat(list(edges), [len(own) - 1 for own in edges.values()])
        return Stored(str(path), np.array(part["value"], float), orders.astype(float), places)


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with open_to_read(path) as file:
            yield file
    except InputError:
        raise
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged, or is not as lsstypes writes ξ: {error}") from None


def _word(dataset: Any) -> str:
    return str(np.asarray(dataset[()]).astype(str).item())


def _kind(group: Any) -> str:
    """Until November 2025 lsstypes wrote these names without their underscores."""
    return _word(group["name"]).replace("_", "")


def _multipoles(group: Any, path: Path) -> dict[int, Any]:
    """In the file's own order, which is that of a covariance's blocks."""
    name = _word(group["name"])
    if (
        "correlation" not in name
        or "labels_names" not in group
        or _word(group["labels_names"]) != "ells"
    ):
        raise InputError(f"{path} holds a {name}; {_CURE}")
    return {int(label): group[label] for label in group["labels_values"][()].astype(str)}


def _vector(dataset: Any, path: Path) -> Vector:
    checks.whole_number(len(dataset), f"the number of bins in {path}", most=MOST_TABLE_COLUMNS)
    return np.array(dataset, float)


def _edges(pole: Any, path: Path) -> Vector:
    """`s` is the pairs' mean separation, which does not give the edges."""
    lows, highs = _vector(pole["s_edges"], path).T
    if not np.allclose(lows[1:], highs[:-1]):
        raise InputError(f"{path} has gaps between its bins")
    return checks.increasing(np.append(lows, highs[-1]), f"the edges in {path}")


def _centres(edges: Vector) -> Vector:
    return (edges[1:] + edges[:-1]) / 2
