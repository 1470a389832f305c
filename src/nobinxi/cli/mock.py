"""`nobinxi mock`."""

from argparse import Namespace
from pathlib import Path

from nobinxi.cli.outputs import check_outputs, marked
from nobinxi.mocks.boxes import make_mock, tracer_count
from nobinxi.readers.tables import read_power
from nobinxi.support.errors import InputError
from nobinxi.support.whole_files import MARKS, write_whole
from nobinxi.theory.cosmology import Cosmology
from nobinxi.theory.linear_checks import check_linear


def run(options: Namespace) -> None:
    check_outputs(options, [(options.output, "mock")], [options.linear_power])
    ending = Path(options.output).suffix.lower()
    if ending not in (".h5", ".hdf5", ".txt", ".csv"):
        raise InputError(
            f"a mock's name must end in .h5, .hdf5, .txt or .csv, unlike {options.output}"
        )
    tracer_count(options.box_size, options.number_density, options.grid)
    if options.linear_power:
        linear = read_power(options.linear_power, linear=True)
        check_linear(linear, wiggles=False)
    else:
        linear = Cosmology().linear_power(options.redshift)
    recipe = ("seed", "kind", "box_size", "number_density", "bias", "grid", "growth_rate")
    catalog = make_mock(linear, **{name: getattr(options, name) for name in recipe})
    if ending in (".txt", ".csv"):
        gap = "," if ending == ".csv" else " "
        rows = (gap.join(map(repr, point)) for point in catalog.positions.tolist())
        stated = [MARKS["mock"], f"Box size: {options.box_size!r} Mpc/h"]
        stated += [] if linear.redshift is None else [f"Redshift: {linear.redshift!r}"]
        stated.append("Space: redshift, along z" if options.growth_rate else "Space: real")
        header = [*(f"# {line}" for line in stated), gap.join("xyz")]
        write_whole(options.output, "\n".join([*header, *rows]) + "\n")
    else:
        write_whole(options.output, marked(catalog, "mock"))
    space = ", in redshift space along z" if options.growth_rate else ""
    print(
        f"{options.output}: {len(catalog):,} tracers in a periodic box of "
        f"{options.box_size:g} Mpc/h{space}; "
        f"their smearing is {linear.smearing():.3g}"
    )
