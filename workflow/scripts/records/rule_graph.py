"""Draw the rule graph that Snakemake prints, with no need for Graphviz."""

import graphlib
import re
import sys

import numpy as np
from matplotlib.figure import Figure

from common import style
from common.step import Step, run

Graph = dict[str, set[str]]
"""For each rule, those that it takes files from."""
_GAP = 7
_RESULTS = re.compile(r"figure\d|verdict|table_page")


def main(step: Step) -> None:
    needs = without_shortcuts(parsed(sys.stdin.read()))
    places = laid_out(needs)
    # Lengths along x are in characters. A column is as wide as its longest name, and a gap.
    widths = np.zeros(1 + max(column for column, _ in places.values()))
    for rule, (column, _) in places.items():
        widths[column] = max(widths[column], len(rule) + _GAP)
    lefts = np.append(0, widths.cumsum())
    figure = Figure(figsize=(lefts[-1] / 15, 3.6), layout="constrained")
    axes = figure.subplots()
    bend = np.linspace(0, 1, 20)
    for rule, (column, row) in places.items():
        colour = style.PINK if _RESULTS.fullmatch(rule) else "0.94"
        box = {"boxstyle": "round,pad=0.3", "facecolor": colour, "edgecolor": style.GREY}
        axes.text(lefts[column], row, rule, va="center", size=10, bbox=box)
        # An arrow follows its source's row, and bends in the gap before its target.
        for start, height in sorted(places[source] for source in needs[rule]):
            x = np.append(lefts[start] + 1, lefts[column] - _GAP + (_GAP - 2) * bend)
            y = np.append(height, height + (row - height) * bend**2 * (3 - 2 * bend))
            axes.plot(x, y, color=style.GREY, linewidth=0.8)
            axes.plot(x[-1] + 0.6, row, ">", color=style.GREY, markersize=4)
    axes.set_xlim(-1, lefts[-1] - _GAP + 1)
    axes.invert_yaxis()
    axes.margins(y=0.08)
    axes.set_axis_off()
    style.save(figure, step)


def parsed(dot: str) -> Graph:
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', dot))
    needs: Graph = {name: set() for name in names.values()}
    for source, target in re.findall(r"(\d+) -> (\d+)", dot):
        needs[names[target]].add(names[source])
    del needs["all"]
    return needs


def without_shortcuts(needs: Graph) -> Graph:
    """Drop each arrow that a longer path implies."""
    upstream: Graph = {}
    direct: Graph = {}
    for rule in graphlib.TopologicalSorter(needs).static_order():
        implied = set().union(*(upstream[source] for source in needs[rule]))
        upstream[rule], direct[rule] = needs[rule] | implied, needs[rule] - implied
    return direct


def laid_out(needs: Graph) -> dict[str, tuple[int, float]]:
    """A rule lies one column past its last source, in the free row nearest to its sources' mean.

    A row that an arrow runs along is not free. `needs` lists sources before their users.
    """
    columns: dict[str, int] = {}
    for rule, sources in needs.items():
        columns[rule] = 1 + max((columns[source] for source in sources), default=-1)
    places: dict[str, tuple[int, float]] = {}
    taken: set[tuple[int, float]] = set()
    for rule in sorted(needs, key=lambda rule: (columns[rule], sorted(needs[rule]), rule)):
        last_use = max((columns[user] for user in needs if rule in needs[user]), default=0)
        span = range(columns[rule], max(last_use, columns[rule] + 1))
        wanted = np.mean([places[source][1] for source in needs[rule]] or [0])
        rows = sorted(range(-len(needs), len(needs)), key=lambda row: abs(row - wanted))
        row = next(row for row in rows if not any((column, row) in taken for column in span))
        places[rule] = columns[rule], row
        taken |= {(column, row) for column in span}
    return places


if __name__ == "__main__":
    run(main)
