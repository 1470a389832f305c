"""Time nobinxi against its peers, in one run and on the same threads.

pip install -e ".[benchmark,workflow]"    # Corrfunc builds against libgsl-dev
python benchmarks/run.py                  # 40 minutes; --quick takes five
"""

import argparse
import contextlib
import io
import platform
import re
from pathlib import Path

import numpy as np

import exact
import mesh
import nobinxi as nx
import peers
import processes
import small_scales
import survey_files
import triplets
import whole_survey
from nobinxi.pairs.simd import INSTRUCTIONS
from timing import LAGUERRE, RATIOS, SIDE, ours, paper_box, race, warm_race

ROOT = Path(__file__).resolve().parents[1]
QUICK = [
    exact.monopole,
    exact.multipoles,
    small_scales.small_scales,
    exact.single_error,
    triplets.three_point,
    exact.survey_agreement,
    exact.variations,
    processes.command,
]
LONG = [
    survey_files.from_files,
    survey_files.wide_caps,
    whole_survey.distance,
    mesh.mesh_survey,
    mesh.box_error,
    small_scales.jackknife,
    mesh.memory,
    processes.workflow,
    whole_survey.mesh_against_exact,
]


def plot_scaling(threads, quick, path):
    from matplotlib.figure import Figure

    figure = Figure((9, 3.8), layout="constrained")
    by_count, by_size = figure.subplots(1, 2)
    large, box = paper_box(1 if quick else 10), paper_box()
    counts = [n for n in (10_000, 30_000, 100_000, 300_000, 1_000_000) if n <= len(large)]
    picks, times = np.random.default_rng(0).permutation(len(large)), []
    for count in counts:
        part = nx.Catalog(large.positions[picks[:count]], SIDE)
        contenders = {
            "10 Laguerres, exact": ours(part, LAGUERRE, threads),
            "10 Laguerres, mesh": ours(part, LAGUERRE, threads, method="mesh"),
            "Corrfunc, 20 bins, float64": lambda part=part: peers.binned(part, threads)("fastest"),
        }
        times.append(warm_race(contenders, 3) if count < 500_000 else race(contenders, 1))
    for name in times[0]:
        by_count.loglog(counts, [row[name] for row in times], "o-", label=name)
    by_count.set(xlabel="points in the paper's box", ylabel="seconds")
    by_count.legend()
    for name, sizes, build in [
        ("Laguerres", [2, 4, 7, 10, 14, 16], lambda n: nx.Laguerre(n, 60, 120, 6.49)),
        ("tophats", [2, 5, 10, 20, 50, 100], lambda n: nx.Tophat(np.linspace(60, 120, n + 1))),
        ("B-splines", [5, 10, 20, 50, 100], lambda n: nx.BSpline(n, 60, 120)),
    ]:
        found = race({n: ours(box, build(n), threads) for n in sizes}, 7)
        by_size.semilogx(sizes, list(found.values()), "o-", label=name)
    by_size.set(xlabel="basis size", ylabel="seconds, for the paper's box", ylim=(0, None))
    by_size.legend()
    figure.savefig(path, dpi=130, metadata={"Software": None})


def processor():
    listing = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", listing.read_text()) if listing.exists() else None
    return found[1] if found else platform.processor()


def headline(survey, threads):
    double, single = (
        RATIOS[f"10 Laguerres, {len(paper_box()):,} halos, {precision}", f"`DD`, {dtype}"]
        for dtype, precision in peers.DTYPES.items()
    )
    return (
        f"An exact count of the paper's box is {double:.1f} times as fast as Corrfunc's when both "
        f"work in double precision, and {single:.1f} times in single. "
        f"A survey of {round(survey['galaxies'], -4):,} galaxies and ten times the "
        f"randoms goes through field reconstruction to its distance in {survey['seconds']:.0f} s, "
        f"or {survey['of_peer']:.1f} times as long as Corrfunc takes just to count the galaxy "
        f"pairs. All use {threads} threads, on a processor with {INSTRUCTIONS} instructions.\n"
    )


def as_markdown(printed):
    """A part's table, and then its sentences."""
    lines = printed.splitlines()
    blocks = ([line for line in lines if line.startswith("|") is kind] for kind in (True, False))
    return "\n".join("\n".join(block) + "\n" for block in blocks if block)


def publish(texts):
    """Renew the generated blocks that have these names."""
    for page in (ROOT / "README.md", ROOT / "docs/performance.md"):
        text = re.sub(
            r"(<!-- generated: (\w+) -->\n)(.*?)(<!-- end -->)",
            lambda found: found[1] + texts.get(found[2], found[3]) + found[4],
            page.read_text(encoding="utf-8"),
            flags=re.DOTALL,
        )
        page.write_text(text, encoding="utf-8")


def main():
    parts = {part.__name__: part for part in QUICK + LONG}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--quick", action="store_true", help="leave out the large catalogs")
    parser.add_argument("--only", nargs="+", choices=[*parts, "plot"])
    parser.add_argument("--plot", type=Path, default=Path(__file__).with_name("scaling.png"))
    parser.add_argument("--publish", action="store_true", help="renew the manual's timings")
    options = parser.parse_args()
    usual = [part.__name__ for part in QUICK + ([] if options.quick else LONG)]
    print(machine := f"{processor()} ({INSTRUCTIONS}), on {options.threads} threads.\n")
    texts, returned = {"machine": machine}, {}
    for name in options.only or [*usual, "plot"]:
        if name == "plot":
            plot_scaling(options.threads, options.quick, options.plot)
            continue
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            returned[name] = parts[name](options.threads, options.quick)
        texts[name] = as_markdown(printed.getvalue())
        print(texts[name], flush=True)
        if {"monopole", "distance"} <= set(returned):
            texts["speed"] = headline(returned["distance"], options.threads)
        if options.publish:
            publish(texts)


if __name__ == "__main__":
    main()
