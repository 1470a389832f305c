"""`nobinxi survey`, from FITS files in DESI's layout to the likelihood, beside Corrfunc."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml
from astropy.io import fits

import nobinxi as nx
from nobinxi.catalogs.sky import bin_rows
from nobinxi.mocks.boxes import MockBox
from nobinxi.mocks.footprints import Wedge
from nobinxi.surveys.measure import galaxies_and_need
from nobinxi.surveys.survey_file import read_survey_file
from nobinxi.theory.cosmology import NAMED
from timing import heading, race, row

DESI = NAMED["desi"]
COLUMNS = "Survey", "Galaxies", "Time", "Peak memory", "Forecast over peak"
MEASURED = """
import resource, subprocess, sys
status = subprocess.run([sys.executable, "-m", "nobinxi", *sys.argv[1:]], stdout=2).returncode
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status not in (0, 3))  # a repeated box may fit badly
"""


class Tracer(NamedTuple):
    bins: list
    bias: float
    density: float
    """Before the selection, which leaves about three fifths."""
    files: int
    """Of randoms, with 2.5 to a galaxy in each."""
    caps: dict
    """The right ascension of each centre, and its half width and half height, in degrees."""
    radius: float = 15


LRG = Tracer([0.4, 0.6, 0.8, 1.1], 2.0, 4e-4, 8, {"NGC": (180, 42, 26), "SGC": (0, 31, 19)})
WIDE = {"NGC": (180, 62.8, 30)}
"""7,200 square degrees, as DESI's north."""
QSO, ELG = (
    Tracer([0.8, 2.1], 2.1, 4.68e-5, 4, WIDE, 30),
    Tracer([0.8, 1.1, 1.6], 1.2, 1.69e-4, 4, WIDE),
)


def write_table(path, catalog, ra):
    z = np.linspace(0, 2.4, 1201)
    distances = nx.sky_positions(0 * z, 0 * z, redshift=z, cosmology=DESI)[:, 0]
    (x, y, height), r = catalog.positions.T, np.linalg.norm(catalog.positions, axis=1)
    columns = {
        "RA": (ra + np.degrees(np.arctan2(y, x))) % 360,
        "DEC": np.degrees(np.arcsin(height / r)),
        "Z": np.interp(r, distances, z),
        "WEIGHT": np.ones(len(r)),
        "WEIGHT_FKP": catalog.weights,
    }
    table = np.rec.fromarrays(list(columns.values()), names=list(columns))
    fits.BinTableHDU(table, name="LSS").writeto(path)


def write_survey(folder, tracer):
    """One box is repeated to fill the caps, which does not change the times."""
    middle = np.mean(tracer.bins)
    box = MockBox.made(
        DESI.template(middle), seed=1, kind="halos", box_size=1100, number_density=tracer.density,
        bias=tracer.bias, grid=256, smoothing=2.5,
    )  # fmt: skip
    near, far = (DESI.background(tracer.bins[end]).comoving_distance for end in (0, -1))
    rng, galaxies = np.random.default_rng(1), []
    for name, (ra, width, height) in tracer.caps.items():
        wedge = Wedge(
            near=near, far=far, half_width=width, half_height=height, tilt=0, density=tracer.density
        )
        galaxies.append(wedge.observe(box, DESI.background(middle).growth_rate, rng))
        write_table(folder / f"{name}.dat.fits", galaxies[-1], ra)
        for part in range(tracer.files):
            write_table(folder / f"{name}_{part}.ran.fits", wedge.randoms(2.5, rng), ra)
    caps = {
        name: {"data": f"{name}.dat.fits", "randoms": f"{name}_*.ran.fits"} for name in tracer.caps
    }
    entry = {"bins": tracer.bins, "bias": tracer.bias, "recon": {"radius": tracer.radius}}
    entry |= {"weights": ["WEIGHT", "WEIGHT_FKP"], "caps": caps}
    (folder / "survey.yaml").write_text(
        yaml.safe_dump({"cosmology": "desi", "tracers": {"T": entry}})
    )
    return galaxies


def analysed(tracer, threads):
    """The galaxies, the seconds, and the peak and the forecast of the memory in GB."""
    with tempfile.TemporaryDirectory() as name:
        galaxies, path = write_survey(Path(name), tracer), Path(name, "survey.yaml")
        survey = read_survey_file(path)
        needs = [galaxies_and_need(cap, survey.tracers[0])[1].memory for cap in survey.caps[0]]
        start = time.perf_counter()
        # A small process starts it, since a child's peak begins at that of its parent.
        words = sys.executable, "-c", MEASURED, "survey", path, "--threads", threads
        peak = subprocess.run([*map(str, words)], check=True, capture_output=True).stdout
        return galaxies, time.perf_counter() - start, int(peak) / 1e6 * 1.024, max(needs) / 1e9


def shown(name, galaxies, seconds, peak, forecast):
    count = sum(map(len, galaxies))
    row(name, f"{count:,}", f"{seconds:.0f} s", f"{peak:.1f} GB", f"{forecast / peak:.2f}")


def wide_caps(threads, _quick):
    heading(*COLUMNS)
    for name, tracer in [("A quasar cap", QSO), ("An ELG cap", ELG)]:
        shown(name, *analysed(tracer, threads))


def from_files(threads, _quick):
    import peers

    galaxies, seconds, *memory = analysed(LRG, threads)
    counts = [
        peers.binned_on_the_sky(
            nx.Catalog(cap.positions[rows], weights=cap.weights[rows]), threads,
            edges=np.linspace(50, 150, 21),
        )
        for cap in galaxies
        for rows in bin_rows(cap, LRG.bins, DESI.background(0))
    ]  # fmt: skip
    each = {isa: lambda isa=isa: [count(isa) for count in counts] for isa in ("avx", "fastest")}
    peer = min(race(each, 1).values())
    heading(*COLUMNS)
    shown("Two LRG caps, in three bins", galaxies, seconds, *memory)
    print(
        f"That is {seconds / peer:.2f} times the {peer:.1f} s that `DDsmu_mocks` takes on float64 "
        "for the galaxies' own pairs."
    )
