"""Find the rows of a covariance that belong to a table's multipoles and bins.

One with no labels shows its order itself. Within a multipole, the variance falls smoothly with the
separation, and neighbouring bins are correlated. Both break where the next multipole starts.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nobinxi.readers.xi.bin_edges import even_step, lie_at_middle
from nobinxi.readers.xi.covariance_file import Stored
from nobinxi.readers.xi.times_s2 import typical
from nobinxi.readers.xi.xi_columns import ORDERS
from nobinxi.readers.xi.xi_tables import Pole, Poles
from nobinxi.support import checks
from nobinxi.support.arrays import Integers, Matrix, Vector
from nobinxi.support.doubts import warn
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_TABLE_COLUMNS

_FEWEST_BINS = 6
"""In a shorter block, no pattern stands out from the noise."""
_OPTION = "`covariance_bins`"


def matching_part(stored: Stored, poles: Poles, given: ArrayLike | None) -> tuple[Matrix, slice]:
    """The covariance of the wanted multipoles, and the bins of the table that it is for."""
    table = poles.wanted[0]
    edges = None if given is None else _stated_edges(given, table.edges)
    bins = len(table.xi) if edges is None else len(edges) - 1
    found = []
    for rows in _blocks(stored, poles, bins, is_stated=edges is not None):
        if stored.places is not None:
            rows = rows[np.argsort(stored.places[rows])]
            within = _bins_at(stored.places[rows], table, stored.source)
            if edges is not None and not _all_within(stored.places[rows], edges):
                raise InputError(f"{stored.source} labels other bins itself; leave out {_OPTION}")
        elif len(rows) != bins:
            raise _misfit(f"{stored.source} has {len(rows)} bins a multipole", bins, edges is None)
        else:
            within = np.arange(bins) if edges is None else _bins_between(edges, table.edges)
        found.append(dict(zip(within.tolist(), rows, strict=True)))
    common = sorted(set.intersection(*map(set, found)) - {-1})
    if len(common) < 2 or common[-1] - common[0] >= len(common):
        raise InputError(
            f"{stored.source} shares no unbroken run of bins with {table.source}, which has "
            f"{len(table.xi)} from {table.edges[0]:g} to {table.edges[-1]:g}; give the covariance "
            "of these bins"
        )
    if len(common) < len(table.xi):
        warn(
            f"{len(table.xi) - len(common)} bins of {table.source} are left out: {stored.source} "
            f"has only those from {table.edges[common[0]]:g} to {table.edges[common[-1] + 1]:g}"
        )
    kept = [rows[place] for rows in found for place in common]
    return stored.matrix[np.ix_(kept, kept)], slice(common[0], common[-1] + 1)


def _stated_edges(given: ArrayLike, table: Vector) -> Vector:
    edges = checks.increasing(given, _OPTION)
    checks.separation_range(edges[0], edges[-1])
    if len(edges) > 2:
        return edges
    if not (width := even_step(table)):
        raise InputError(f"the table's bins differ in width, so list every edge in {_OPTION}")
    steps = (edges - table[0]) / width
    if abs(steps - steps.round()).max() > 0.02:
        raise InputError(
            f"{_OPTION} is {edges[0]:g},{edges[1]:g}, but the table's edges lie at {table[0]:g} "
            f"and every {width:g} from there; give the outer edges, not the centres"
        )
    bins = round(steps[1] - steps[0])
    checks.whole_number(bins, f"the number of bins in {_OPTION}", most=MOST_TABLE_COLUMNS)
    return np.linspace(edges[0], edges[1], bins + 1, dtype=np.float64)


def _blocks(stored: Stored, poles: Poles, bins: int, is_stated: bool) -> list[Integers]:
    """The rows of each wanted multipole."""
    orders = [pole.order for pole in poles.wanted]
    if stored.orders is not None:
        blocks = {int(ell): np.flatnonzero(stored.orders == ell) for ell in set(stored.orders)}
    else:
        rows = (
            _by_size(stored, poles, bins, is_stated)
            if stored.places is None
            else _by_repeats(stored.places)
        )
        options: list[Sequence[int]] = [orders, poles.held]
        held = next((ells for ells in options if len(ells) == len(rows)), None)
        blocks = dict(zip(held or ORDERS, rows, strict=False))
        if held is not None and list(held) != list(ORDERS[: len(held)]) and len(held) > 1:
            warn(f"{stored.source} has no labels; its blocks are taken as ℓ = {list(held)}")
        if held is None and set(orders) <= blocks.keys():
            taken = (
                "its first block is taken as the monopole's"
                if orders == [0]
                else "they are taken as ℓ = 0, 2, …"
            )
            warn(f"{stored.source} covers {len(rows)} multipoles; {taken}")
    if lacking := [ell for ell in orders if ell not in blocks]:
        size = len(stored.matrix)
        raise InputError(
            f"{stored.source} is {size} × {size}, and has no block for ℓ = {lacking[0]}, but there "
            f"are {bins} bins for each of {len(orders)} multipoles; give their joint covariance"
        )
    return [blocks[ell] for ell in orders]


def _by_repeats(places: Vector) -> list[Integers]:
    """Split the rows into multipoles, given that each separation occurs once in each multipole."""
    order = np.argsort(places, kind="stable")
    turn = np.arange(len(places)) - np.searchsorted(places[order], places[order])
    return [order[turn == block] for block in range(turn.max() + 1)]


def _by_size(stored: Stored, poles: Poles, bins: int, is_stated: bool) -> list[Integers]:
    """Split an unlabelled matrix into multipoles by its size, and check that against its values."""
    matrix, source, size = stored.matrix, stored.source, len(stored.matrix)
    rows, (blocks, left) = np.arange(size), divmod(size, bins)
    listed = poles.listed
    if listed is not None and not (left or is_stated) and len(listed) == size:
        may_rise = poles.wanted[0].squares is not None
        as_listed = disorder(matrix[np.ix_(listed, listed)], blocks, may_rise)
        if as_listed < disorder(matrix, blocks, may_rise):
            warn(
                f"by its diagonal, {source} follows the order in which ξ was given, and is so read"
            )
            rows = listed
    if count := interleaved(matrix[np.ix_(rows, rows)]):
        if size != count * bins:
            problem = f"{source} goes through {count} multipoles at each of {size // count} bins"
            raise _misfit(problem, bins, not is_stated)
        warn(
            f"{source} is interleaved: by its pattern, it goes through {count} multipoles at each "
            "bin in turn. It is put in the order of one multipole after another"
        )
        rows = rows.reshape(bins, count).T.ravel()
    if other := other_block_size(matrix[np.ix_(rows, rows)], bins):
        pattern = f"starts afresh every {other} rows" if other < size else "never starts afresh"
        raise _misfit(
            f"{source} is {size} × {size} and its diagonal {pattern}", bins, not is_stated
        )
    if left or blocks > len(ORDERS):
        raise _misfit(f"{source} is {size} × {size}", bins, not is_stated)
    return list(rows.reshape(blocks, bins))


def _misfit(problem: str, bins: int, of_table: bool) -> InputError:
    if of_table:
        return InputError(
            f"{problem}, but there are {bins} bins for each multipole. If it is on other bins "
            f"than the table, of the same width, give the range that it covers with {_OPTION}"
        )
    return InputError(
        f"{problem}, but {_OPTION} gives {bins} bins for each multipole. They must be as wide as "
        "the table's, and if they are not, ξ must be binned again"
    )


def _bins_between(edges: Vector, table: Vector) -> Integers:
    """The table's bin that has both edges of each of these, or −1."""
    near = _bins_holding((edges[1:] + edges[:-1]) / 2, table)
    apart = np.maximum(abs(table[near] - edges[:-1]), abs(table[near + 1] - edges[1:]))
    return np.where(apart < 0.02 * np.diff(edges), near, -1)


def _bins_at(places: Vector, table: Pole, source: str) -> Integers:
    """The table's bin that each separation stands for, or −1 beyond the table."""
    low, high = table.edges[:-1], table.edges[1:]
    near = _bins_holding(places, table.edges)
    found = np.where(lie_at_middle(places, low[near], high[near]), near, -1)
    if (found < 0).all():  # they may be edges, as the table's own separations are
        near = np.searchsorted((table.places[1:] + table.places[:-1]) / 2, places)
        found = np.where(abs(places - table.places[near]) < 0.02 * (high - low)[near], near, -1)
    if (stray := (found < 0) & (places > low[0]) & (places < high[-1])).any():
        raise InputError(
            f"{source} has a bin at {places[stray][0]:g}, which {table.source} has not: its "
            f"nearest runs from {low[near][stray][0]:g} to {high[near][stray][0]:g}. Give the "
            "covariance of the table's own bins"
        )
    return found


def _bins_holding(places: Vector, edges: Vector) -> Integers:
    return np.searchsorted(edges[1:-1], places)


def _all_within(places: Vector, edges: Vector) -> bool:
    return len(places) == len(edges) - 1 and bool(edges[0] <= places[0] <= places[-1] <= edges[-1])


def other_block_size(matrix: Matrix, expected: int) -> int | None:
    """The rows in each multipole's block, if they are plainly not the `expected` number."""
    size, seams = len(matrix), _block_starts(matrix)
    for count in reversed(_block_counts(size)):
        starts = np.arange(size // count, size, size // count)
        if seams[starts - 1].all() and (starts % expected).any():
            return size // count
    if size % expected or expected < _FEWEST_BINS:
        return None
    ends = range(expected, size, expected)
    if smooth := [start for start in ends if _continues_smoothly(matrix, start, expected)]:
        return min(set(ends) - set(smooth), default=size)
    return None


def interleaved(matrix: Matrix) -> int | None:
    """The number of multipoles, if the rows go through all of them before the next bin."""
    logs, roughness = _log_variances(matrix), {}
    for count in _block_counts(len(matrix)):
        steps = np.diff(logs.reshape(-1, count), axis=1)[:, 0]
        rough = typical(abs(logs[count:] - logs[:-count]))
        step, noise = typical(steps), _scatter(steps) / math.sqrt(len(steps))
        zigzag = abs(step) > max(0.7, 2 * rough, 8 * noise)
        far, near = (typical(_correlations(matrix, lag)) for lag in (count, 1))
        if zigzag or far > max(0.5, abs(near) + 0.4):
            roughness[count] = rough - far
    return min(roughness, key=roughness.__getitem__, default=None)


def disorder(matrix: Matrix, blocks: int, may_rise: bool) -> float:
    """How far the diagonal is from falling smoothly with s and rising with ℓ."""
    logs = _log_variances(matrix).reshape(blocks, -1)
    along, across = np.diff(logs, axis=1), np.diff(logs, axis=0)
    faults = [abs(along), (-across).clip(min=0), along.clip(min=0) * (not may_rise)]
    return sum(float(np.nansum(fault)) for fault in faults)


def _block_counts(size: int) -> list[int]:
    return [n for n in range(2, len(ORDERS) + 1) if size % n == 0 and size // n >= _FEWEST_BINS]


def _block_starts(matrix: Matrix) -> NDArray[np.bool_]:
    """For each row but the first, whether a jump in variance or correlation starts a new block."""
    steps, links = np.diff(_log_variances(matrix)), _correlations(matrix, 1)
    jumps = steps > max(1.2, 5 * _scatter(steps))
    usual = typical(links)
    breaks = (usual > 0.6) & (links < min(usual / 3, usual - 8 * _scatter(links)))
    return jumps | breaks


def _continues_smoothly(matrix: Matrix, start: int, bins: int) -> bool:
    """Whether the variance continues smoothly at row `start`, where a multipole should begin."""
    logs = _log_variances(matrix)
    steps, last = np.diff(logs), typical(logs[start - 3 : start])
    fall = typical(logs[start - bins :][:3]) - last
    if not (abs(fall) > max(0.7, 4 * _scatter(steps)) and abs(steps[start - 1]) < 0.5):
        return False
    # The variance of s²ξ rises, and its next block may start just where this one ends.
    falls_on = fall > 0 and typical(logs[start : start + 3]) < last
    return bool(falls_on or _correlations(matrix, 1)[start - 1] > 0.75)


def _log_variances(matrix: Matrix) -> Vector:
    diagonal = np.diag(matrix)
    return np.log(np.where(np.isfinite(diagonal) & (diagonal > 0), diagonal, np.nan))


def _correlations(matrix: Matrix, lag: int) -> Vector:
    logs = _log_variances(matrix)
    return np.diag(matrix, lag) * np.exp(-(logs[lag:] + logs[:-lag]) / 2)


def _scatter(values: Vector) -> float:
    """A standard deviation that a few outliers do not move."""
    return 1.48 * typical(abs(values - typical(values)))
