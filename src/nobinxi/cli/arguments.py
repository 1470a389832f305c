"""The command's arguments and help."""

import argparse
import difflib
import re
import sys
from typing import Any, NoReturn

from nobinxi.bases.kinds import KINDS
from nobinxi.support.doubts import CHECKS
from nobinxi.support.limits import MOST_PAIRS, MOST_TRIPLET_PAIRS
from nobinxi.version import __version__

_STATUS = (
    "The status is 0, or 2 for input that is refused, or 3 for a result that must not be quoted."
)
_UNITS = "Lengths are in Mpc/h, k in h/Mpc, P in (Mpc/h)^3 and masses in Msun/h."
_EXAMPLES = {
    "measure": """\
  nobinxi measure halos.csv --box-size 1100 --redshift 0.5 --plot xi.png
  nobinxi measure halos.csv --box-size 1000 --smearing 6.49 --plot xi.png
  nobinxi measure box*.hdf5 --linear-power pk.txt --number-density 8.6e-5 --output xi.h5
  nobinxi measure galaxies.fits --randoms randoms.fits --sky redshift --omega-m 0.31 \\
      --weights WEIGHT,WEIGHT_FKP --redshift 0.7 --multipoles 0,2,4
  nobinxi measure galaxies.fits --randoms randoms.fits --sky redshift --cosmology desi \\
      --redshift 0.7 --multipoles 0,2 --recon --cobaya lrg""",
    "survey": "  nobinxi survey desi.yaml --cobaya desi --plot hubble.png --output desi.h5",
    "fit": """\
  nobinxi fit monopole.dat --covariance covariance.dat --redshift 0.8 --space redshift
  nobinxi fit xi0.dat xi2.dat --covariance cov.dat --redshift 0.51 --cosmology boss \\
      --samples 1000 --recon reciso --number-density 3e-4 --cobaya boss
  nobinxi fit correlation-recsym-poles_LRG.h5 --covariance covariance.h5 --multipoles 0,2""",
    "refit": "  nobinxi refit desi.h5 --alpha-range 60,140 --template desi --cobaya desi",
    "triplets": """\
  nobinxi triplets box*.h5 --smearing 6.49 --plot zeta.png --output zeta.h5
  nobinxi triplets halos.csv --box-size 1100 --basis tophat --size 10 --multipoles 0,1,2""",
    "mock": "  nobinxi mock --seed 1 --output box.h5",
    "plot": "  nobinxi plot xi.h5 --output xi.png",
}


class _Once(argparse.Action):
    """Keeps a flag's last value, and says so if that drops another."""

    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        seen = vars(options).setdefault("flags_given", set())
        if self.dest in seen and getattr(options, self.dest) != value:
            print(f"note: {flag} is given more than once; its last value is used", file=sys.stderr)
        seen.add(self.dest)
        setattr(options, self.dest, value)


class _Joined(argparse.Action):
    """`--weights A --weights B` is `--weights A,B`."""

    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        setattr(options, self.dest, ",".join(filter(None, [getattr(options, self.dest), value])))


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.register("action", None, _Once)
        self._negative_number_matcher = re.compile(r"-[\d.]")  # so that -990,-990,-990 is a value

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"nobinxi: error: {message}; see `{self.prog} --help`\n")

    def parse_known_args(self, *arguments: Any, **more: Any) -> Any:
        """Each command reports its own unknown flags, so that the hint leads to its own help."""
        options, unknown = super().parse_known_args(*arguments, **more)
        if unknown:
            flags = re.findall(r"--[\w-]+", self.format_usage())
            close = difflib.get_close_matches(unknown[0].split("=")[0], flags, 1)
            hint = f" (did you mean {close[0]}?)" if close else ""
            if not unknown[0].startswith("-"):
                hint = " (a flag takes one name: quote a glob, or repeat the flag)"
            self.error(f"unrecognised arguments: {' '.join(unknown)}{hint}")
        return options, unknown


def build_parser() -> argparse.ArgumentParser:
    def described(text: str, examples: str) -> dict[str, Any]:
        return {
            "description": f"{text}\n{_UNITS}\n{_STATUS}",
            "epilog": f"examples:\n{examples}",
            "formatter_class": argparse.RawDescriptionHelpFormatter,
            "allow_abbrev": False,
        }

    firsts = "\n".join(text.splitlines()[0] for text in _EXAMPLES.values())
    summary = "Measure the correlation function without bins, and the distance scale from it."
    parser = _Parser(prog="nobinxi", **described(summary, firsts))
    parser.add_argument("--version", action="version", version=f"nobinxi {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, text, add_arguments in [
        ("measure", "Measure xi, its reconstruction and the linear point of catalogs.", _measure),
        ("survey", "Take a survey's files to the distances of its redshift bins.", _survey),
        ("fit", "Fit a binned xi and its covariance, for the curve and the distances.", _fit),
        ("refit", "Fit a saved result again, with another range, template or priors.", _refit),
        ("triplets", "Measure the three-point function of periodic boxes.", _triplets),
        ("mock", "Make a periodic box of mock tracers.", _mock),
        ("plot", "Draw a saved result.", _plot),
    ]:
        command = commands.add_parser(name, help=text, **described(text, _EXAMPLES[name]))
        add_arguments(command)
        _safeguards(command)
        command.set_defaults(flags=re.findall(r"--[\w-]+", command.format_usage()))
    return parser


def numbers(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]


def whole_numbers(text: str) -> list[int]:
    return [int(part) for part in text.split(",")]


def span(text: str) -> tuple[float, float]:
    low, high = numbers(text)
    return low, high


def one_or_two(text: str) -> float | tuple[float, float]:
    return span(text) if "," in text else float(text)


def number_or_jackknife(text: str) -> float | str:
    return text if text == "jackknife" else float(text)


def number_or_exact(text: str) -> int | str:
    return text if text == "exact" else int(text)


def _safeguards(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("safeguards").add_argument
    add(
        "--overwrite",
        action="store_true",
        help="replace a file that is not this command's own earlier output of the same kind",
    )
    add(
        "--allow",
        action="extend",
        type=lambda text: text.split(","),
        default=[],
        metavar="CHECK",
        help=f"overrule a check that refuses an input which you know is right: {', '.join(CHECKS)}",
    )


def _max_pairs(add: Any, usual: float) -> None:
    text = f"refuse an exact count of more pairs (default {usual:.0e}, which takes some hours)"
    add("--max-pairs", type=float, default=usual, metavar="N", help=text)


def _catalogs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="a catalog: a file, a folder, or a quoted glob of parts; several are "
        "measured in turn, and averaged",
    )
    add = parser.add_argument_group("reading").add_argument
    add(
        "--box-size",
        type=numbers,
        metavar="L",
        help="the side of the periodic box, or its three sides Lx,Ly,Lz (default: the file's own)",
    )
    add(
        "--columns",
        metavar="X,Y,Z",
        help="the columns that hold the positions, by name or by number from 0 (default: found by "
        "their names)",
    )
    add(
        "--units",
        metavar="UNIT",
        help="the unit of the positions, for a file that does not say: Mpc/h (default), kpc/h or "
        "Gpc/h",
    )
    add("--table", metavar="NAME", help="the HDF5 group or FITS extension to read")
    add("--min-mass", type=float, metavar="M", help="keep halos of at least this mass")
    add(
        "--number-density",
        type=float,
        metavar="N",
        help="keep the most massive halos, down to this number density in (h/Mpc)^3",
    )
    add(
        "--mass-column",
        metavar="COLUMN",
        help="the column that holds the masses (default: found by its name)",
    )
    add("--subhalos", action="store_true", help="keep subhalos as well as their hosts")
    add(
        "--cleaned",
        action=argparse.BooleanOptionalAction,
        help="use the cleaned halos of a CompaSO catalog (default: if its cleaning files are "
        "found)",
    )
    add(
        "--weights",
        action=_Joined,
        metavar="A,B",
        help="the columns whose product is each point's weight, or 'boss' or 'eboss' for those "
        "surveys' rules; a file that has weights needs this, or 'none'",
    )


def _velocities(add: Any) -> None:
    add(
        "--add-velocities",
        nargs="?",
        const=True,
        choices=["x", "y", "z"],
        help="move the points into redshift space along this axis (default: the line of sight); "
        "needs --redshift and --cosmology or --omega-m unless the file has them",
    )
    add(
        "--velocities",
        metavar="VX,VY,VZ",
        help="the columns that hold the velocities, in km/s (default: found by their names)",
    )


def _measure(parser: argparse.ArgumentParser) -> None:
    _catalogs(parser)
    add = parser.add_argument_group("redshift space").add_argument
    add(
        "--multipoles",
        type=whole_numbers,
        metavar="0,2,4",
        help="the multipoles to measure: even orders, from 0 up to 8",
    )
    add(
        "--line-of-sight",
        choices=["x", "y", "z", "midpoint", "endpoint"],
        help="the direction that a pair's angle is measured from (default: z in a box; in a survey"
        " each pair's midpoint, or on a mesh its endpoints)",
    )
    _velocities(add)
    add = parser.add_argument_group("in place of xi").add_mutually_exclusive_group().add_argument
    add("--pi-max", type=float, metavar="P", help="measure w_p, out to P along the line of sight")
    add("--mu-edges", type=numbers, metavar="0,0.5,1", help="measure the wedges between these mu")

    add = parser.add_argument_group("surveys and cross-correlation").add_argument
    add("--other", action="append", metavar="FILE", help="a second catalog to cross-correlate with")
    add(
        "--other-columns",
        metavar="X,Y,Z",
        help="the position columns of the second catalog (default: as for the first)",
    )
    add(
        "--other-weights",
        action=_Joined,
        metavar="A,B",
        help="the weight columns of the second catalog, or 'none' (default: as for the first)",
    )
    add(
        "--randoms",
        action="append",
        metavar="FILE",
        help="unclustered points that fill the survey, for the Landy-Szalay estimator; the "
        "geometry is open unless --box-size is given, and several files are joined",
    )
    add(
        "--other-randoms",
        action="append",
        metavar="FILE",
        help="the second catalog's own randoms (default: those of the first)",
    )
    add("--random-table", metavar="NAME", help="the --table of the randoms, if it is another")
    add(
        "--random-columns",
        metavar="X,Y,Z",
        help="the position columns of the randoms (default: as for the data)",
    )
    add(
        "--random-weights",
        action=_Joined,
        metavar="A,B",
        help="the weight columns of the randoms, or 'none' (default: as for the data)",
    )
    add(
        "--random-splits",
        type=int,
        metavar="N",
        help="split the randoms into N sets and count pairs only within each, which is faster",
    )
    add("--random-pairs", metavar="FILE", help="reuse the random pairs in FILE, or save them there")
    add(
        "--sky",
        choices=["redshift", "distance", "cz"],
        help="read RA and Dec in degrees, with a redshift, a comoving distance or cz in km/s, "
        "in place of Cartesian positions",
    )
    add(
        "--observer",
        type=numbers,
        metavar="X,Y,Z",
        help="where a Cartesian survey or light cone is seen from (default: the origin)",
    )
    add(
        "--redshift-range",
        type=span,
        metavar="A,B",
        help="keep the rows whose redshift is at least A and below B",
    )
    add = _reconstruction(parser, "move the galaxies back along their flows first")
    add(
        "--shifted-randoms",
        action="append",
        metavar="FILE",
        help="the randoms that were moved together with a catalog that has been reconstructed "
        "already; nothing is then moved again",
    )
    add(
        "--save-moved",
        metavar="PREFIX",
        help="write the moved catalog and randoms to PREFIX_data.h5 and PREFIX_randoms.h5",
    )
    add = parser.add_argument_group("errors").add_argument
    add(
        "--errors",
        choices=["gaussian", "jackknife", "mocks", "none"],
        help="the source of the covariance (default: gaussian, or a jackknife where that fails, as "
        "below 20 Mpc/h); --power, --shot-noise, --jackknife and --mocks also choose it",
    )
    add(
        "--power",
        metavar="FILE",
        help="the tracers' P(k) without shot noise, for gaussian errors (default: measured)",
    )
    add(
        "--shot-noise",
        type=number_or_jackknife,
        default=1.0,
        metavar="X",
        help="the shot noise as a multiple of Poisson's, for gaussian errors (default 1); or "
        "'jackknife' to match a jackknife",
    )
    add(
        "--jackknife",
        type=int,
        metavar="N",
        help="take the errors from a jackknife over N regions (default 64); 0 for no errors",
    )
    add(
        "--mocks",
        action="extend",
        nargs="+",
        metavar="FILE",
        help="saved results, one for each mock, whose scatter is the covariance",
    )
    _analysis(parser)
    add = parser.add_argument_group("running").add_argument
    add(
        "--method",
        choices=["exact", "mesh"],
        help="how pairs are counted; mesh is far faster for dense catalogs and surveys, and "
        "approximate (default: mesh for a survey's distance and --recon, else exact)",
    )
    add(
        "--cell",
        type=float,
        metavar="H",
        help="the width of the mesh's cells (default: chosen for the basis)",
    )
    add(
        "--precision",
        choices=["double", "single"],
        default="double",
        help="of an exact count; single is faster, and within 0.01σ (default: double)",
    )
    add("--threads", type=int, metavar="N", help="the number of threads (default: all cores)")
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show progress bars (default: on a terminal)",
    )
    _max_pairs(add, MOST_PAIRS)
    add("--slices", type=int, metavar="N", help="the slices of --pi-max or of a wedge in a survey")


def _reconstruction(parser: argparse.ArgumentParser, meaning: str) -> Any:
    add = parser.add_argument_group("field reconstruction").add_argument
    add(
        "--recon",
        nargs="?",
        const=True,
        type=str.lower,
        choices=["recsym", "reciso", "none"],
        help=f"{meaning}; recsym is the default and DESI's, and reciso is BOSS's",
    )
    add(
        "--recon-radius",
        type=float,
        metavar="R",
        help="the radius of the Gaussian filter that smooths the density (default 15)",
    )
    return add


def _survey(parser: argparse.ArgumentParser) -> None:
    add, switch = parser.add_argument, argparse.BooleanOptionalAction
    add(
        "file", metavar="FILE", help="a YAML file that lists the tracers, their bins and their caps"
    )
    _outputs(parser, survey=True)
    add(
        "--checks",
        action=switch,
        default=True,
        help="fit each bin again with each cap alone, and with other ranges, smearings and smooth "
        "terms (default: on)",
    )
    add("--threads", type=int, metavar="N", help="the number of threads (default: all cores)")
    add("--progress", action=switch, help="show progress (default: on a terminal)")


def _fit(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file", metavar="FILE", help="a table of bin centres, or both edges, and xi; or DESI's HDF5"
    )
    add(
        "more_files",
        nargs="*",
        metavar="FILE",
        help="further tables, one for each of the multipoles 2 and 4",
    )
    add(
        "--covariance",
        metavar="FILE",
        help="the covariance of xi: a square table with the monopole's block first, or one element"
        " a row",
    )
    add(
        "--inverse-covariance",
        action="store_true",
        default=None,
        help="the file of --covariance holds the inverse (default: if its header says so)",
    )
    add(
        "--covariance-bins",
        type=numbers,
        metavar="LOW,HIGH",
        help="the range of the covariance's bins in each block, or all their edges, if they are "
        "not those of the table of xi",
    )
    add(
        "--columns",
        metavar="R,XI",
        help="the table's columns, as centre,xi or low,high,xi, by name or by number from 0",
    )
    add(
        "--multipoles",
        type=whole_numbers,
        metavar="0,2",
        help="the multipoles to fit; with the quadrupole, the fit also gives alpha_AP",
    )
    add(
        "--samples",
        type=number_or_exact,
        metavar="N",
        help="the number of mocks behind the covariance, whose noise widens the errors, or 'exact' "
        "(default: from its header, or else from its own noise)",
    )
    add = _reconstruction(parser, "the data were moved back along their flows")
    add(
        "--number-density",
        type=float,
        metavar="N",
        help="the number density about a typical galaxy, in (h/Mpc)^3, for the blurring that shot "
        "noise adds to field reconstruction",
    )
    _analysis(parser)


def _analysis(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the distance").add_argument
    add(
        "--redshift",
        type=float,
        metavar="Z",
        help="the tracers' redshift; with it you get alpha, and r_LP by acoustic functions with "
        "evolution",
    )
    add(
        "--space",
        choices=["real", "redshift"],
        help="whether the data are in real or redshift space (default: as the file states or a "
        "box's quadrupole shows; else redshift for surveys, multipoles and --recon, and real for "
        "a box)",
    )
    add(
        "--bias",
        type=one_or_two,
        metavar="B",
        help="the linear bias (default: fitted); for a cross-correlation, both, as in 2,1.2",
    )
    add(
        "--growth-rate",
        type=float,
        metavar="F",
        help="the growth rate f (default: the cosmology's at --redshift, and 0 in real space)",
    )
    add(
        "--blur",
        type=float,
        metavar="S",
        help="the width of a further Gaussian blurring to undo, such as that of redshift errors",
    )
    add(
        "--cosmology",
        metavar="NAME",
        help="the fiducial cosmology, which makes the distances, the template and r_d: planck "
        "(a box's default), boss, desi or a YAML file",
    )
    add(
        "--omega-m",
        type=float,
        metavar="OM",
        help="Omega_m of a flat LCDM that makes the distances but not the template, in place of "
        "--cosmology",
    )
    add(
        "--sound-horizon",
        type=float,
        metavar="RD",
        help="the sound horizon r_d that goes with --linear-power, for D_V/r_d",
    )
    _template(parser)
    group = parser.add_argument_group("basis and reconstruction")
    add = group.add_argument
    add(
        "--basis",
        choices=KINDS,
        help="the functions that xi is expanded in (default: acoustic with --redshift, laguerre "
        "with a smearing, else polynomial)",
    )
    add("--log", action="store_true", help="space the bins, or the splines' knots, evenly in ln r")
    add(
        "--constant",
        action=argparse.BooleanOptionalAction,
        help="add a constant to the acoustic functions, for an offset in xi (default: for a survey "
        "or a table)",
    )
    add(
        "--basis-table",
        metavar="FILE",
        help="your own basis, as a table of r and then a column for each function",
    )
    add(
        "--size",
        type=int,
        metavar="N",
        help="the number of functions (default 10, 6 acoustic, 20 tophats, or the whole table); at"
        " most 48 powers or 2000 bins",
    )
    add(
        "--r-min",
        type=float,
        default=60.0,
        metavar="A",
        help="the smallest separation of the curve (default 60)",
    )
    add(
        "--r-max",
        type=float,
        default=120.0,
        metavar="B",
        help="the largest separation of the curve (default 120)",
    )
    add(
        "--window",
        type=span,
        metavar="A,B",
        help="the separations between which the dip and the peak are sought (default: the middle "
        "of the range, and then all of it)",
    )
    add = group.add_mutually_exclusive_group().add_argument
    add(
        "--smearing",
        type=float,
        metavar="S",
        help="the width of the Gaussian smearing to undo; it is 6.49 at z = 0.5",
    )
    add(
        "--linear-power",
        metavar="FILE",
        help="the linear power spectrum at the tracers' redshift, from which the smearing is "
        "computed, and with --redshift the template",
    )
    add = _outputs(parser, survey=False)
    add("--text", metavar="FILE", help="write the curves as a text table")
    add(
        "--text-covariance",
        metavar="FILE",
        help="write the covariance of the table of --text, which then holds xi in bins",
    )


def _template(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the template's fit").add_argument
    add("--alpha-range", type=span, metavar="A,B", help="its separations (default 50,150)")
    text = "desi is DESI's baseline, with its smooth terms and no infall"
    add("--template", choices=("default", "desi"), help=text)
    text = "the width of the prior on the damping across the line of sight, and half of that along"
    add("--smearing-error", type=float, metavar="S", help=f"{text} it (default 1)")
    for name, what in [
        ("parallel", "along the line of sight (default: theory's)"),
        ("perpendicular", "across the line of sight (default: theory's)"),
        ("fog", "by fingers of God (default 2,2)"),
    ]:
        text = f"the Gaussian prior on the damping {what}"
        add(f"--sigma-{name}", type=span, metavar="MEAN,WIDTH", help=text)


def _outputs(parser: argparse.ArgumentParser, *, survey: bool) -> Any:
    add = parser.add_argument_group("output").add_argument
    add("--output", metavar="FILE", help="save the result: HDF5, or by its ending .json or .txt")
    add("--json", action="store_true", help="print one JSON object in place of the summary")
    add("--cobaya", metavar="PREFIX", help="write PREFIX_mean.txt and PREFIX_cov.txt for Cobaya")
    add("--data-vector", metavar="PREFIX", help="write xi in bins, and its covariance, as text")
    add("--lsstypes", metavar="PREFIX", help="write the same in DESI's HDF5 layout")
    add("--bin-width", type=float, metavar="W", help="the width of those bins (default 4)")
    add("--plot", metavar="FILE", help="draw the result, as .png, .pdf or .svg")
    add("--plot-fit", metavar="FILE", help="draw the fit, its wiggles, residuals and contours")
    if survey:
        add("--plot-checks", metavar="FILE", help="draw how far each check moves the distances")
    return add


def _refit(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the --output of survey, measure or fit")
    _template(parser)
    _outputs(parser, survey=True)


def _triplets(parser: argparse.ArgumentParser) -> None:
    _catalogs(parser)
    add = parser.add_argument_group("redshift space").add_argument
    _velocities(add)
    add("--redshift", type=float, metavar="Z", help="the redshift, for the velocities")
    add("--cosmology", metavar="NAME", help="for the velocities: planck, boss, desi or a YAML file")
    add("--omega-m", type=float, metavar="OM", help="Omega_m, in place of --cosmology")
    add = parser.add_argument_group("the basis of each side").add_argument
    add("--basis", choices=KINDS, help="default: acoustic with --smearing, else tophat")
    add("--basis-table", metavar="FILE", help="your own: r, and then a column for each function")
    add("--size", type=int, metavar="N", help="the number of functions (default 10, or 6 acoustic)")
    add("--r-min", type=float, default=40.0, metavar="A", help="the shortest side (default 40)")
    add("--r-max", type=float, default=140.0, metavar="B", help="the longest side (default 140)")
    add("--smearing", type=float, metavar="S", help="the functions' smearing; 6.49 at z = 0.5")
    add(
        "--multipoles",
        type=whole_numbers,
        default=[0, 1, 2, 3, 4],
        metavar="0,1,2",
        help="the Legendre orders of the angle between the sides, up to 8 (default 0 to 4)",
    )
    add = parser.add_argument_group("errors and output").add_argument
    add("--mocks", action="extend", nargs="+", metavar="FILE", help="saved results, for errors")
    add("--output", metavar="FILE", help="save the result as HDF5")
    add("--plot", metavar="FILE", help="draw each multipole, as .png, .pdf or .svg")
    add("--json", action="store_true", help="print one JSON object in place of the table")
    add = parser.add_argument_group("running").add_argument
    add("--precision", choices=["single", "double"], default="single", help="default: single")
    add("--threads", type=int, metavar="N", help="the number of threads (default: all cores)")
    add("--progress", action=argparse.BooleanOptionalAction, help="default: on a terminal")
    _max_pairs(add, MOST_TRIPLET_PAIRS)
    add("--randoms", action="append", metavar="FILE", help="refused: surveys are not measured")
    unused = [
        "sky",
        "observer",
        "redshift_range",
        "line_of_sight",
        "other",
        "other_randoms",
        "shifted_randoms",
    ]
    parser.set_defaults(**dict.fromkeys(unused))  # which the reading of catalogs asks for


def _mock(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--output",
        required=True,
        metavar="FILE",
        help="the catalog to write: HDF5, or by its ending .txt or .csv",
    )
    add("--seed", type=int, default=1, help="the seed of the random numbers (default 1)")
    add(
        "--kind",
        choices=["halos", "peaks", "nbody", "control"],
        default="halos",
        help="the tracers: halos are points in dense regions (default) and peaks are maxima of the"
        " density, both moved by the Zel'dovich approximation; nbody are peaks moved by "
        "gravity; control are lognormal",
    )
    add(
        "--box-size",
        type=float,
        default=1100.0,
        metavar="L",
        help="the side of the periodic box (default 1100)",
    )
    add(
        "--number-density",
        type=float,
        default=8.6e-5,
        metavar="N",
        help="the tracers' number density in (h/Mpc)^3 (default 8.6e-5); a box holds at most 5e7",
    )
    add(
        "--growth-rate",
        type=float,
        default=0.0,
        metavar="F",
        help="a growth rate above 0 moves the tracers into redshift space along z (default 0)",
    )
    add(
        "--bias",
        type=float,
        default=2.6,
        metavar="B",
        help="the tracers' linear bias (default 2.6)",
    )
    add(
        "--grid",
        type=int,
        default=256,
        metavar="N",
        help="the cells along a side of the density field (default 256, at most 1024)",
    )
    add = parser.add_mutually_exclusive_group().add_argument
    add(
        "--redshift",
        type=float,
        default=0.5,
        metavar="Z",
        help="the tracers' redshift, at which CAMB computes the spectrum of the paper's cosmology "
        "(default 0.5)",
    )
    add(
        "--linear-power",
        metavar="FILE",
        help="a table of the linear power spectrum, in place of CAMB's",
    )


def _plot(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="an HDF5 result of another command, or of the workflow"
    )
    parser.add_argument(
        "--output",
        "--plot",
        metavar="FILE",
        help="the figure to write, as .png, .pdf or .svg (default: the result's name with .png)",
    )
