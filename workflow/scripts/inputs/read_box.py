"""One of the user's catalogs, selected and in the product's own format."""

from common.step import Step, run
from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.sky import check_redshift
from nobinxi.distance.bias import space_from_quadrupole
from nobinxi.readers.cosmology import read_cosmology
from nobinxi.readers.files.parts import find_parts
from nobinxi.readers.points.catalogs import options_for, read_catalog
from nobinxi.theory.background import Background
from nobinxi.theory.cosmology import Cosmology, planck_power


def main(step: Step) -> None:
    options = step.settings["read"]
    if given := options.get("cosmology"):
        options["cosmology"] = (
            read_cosmology(given) if isinstance(given, str) else Cosmology(**given)
        )
    role, first = step.settings["role"], find_parts(step.settings["path"])[0]
    catalog = read_catalog(
        step.settings["path"], **options | options_for(role, options | step.settings["own"], first)
    )
    if background := step.settings["background"]:
        epoch = Background(**background | (catalog.expansion or {}))
        check_redshift(catalog, epoch, from_origin=not (catalog.volume or catalog.line_of_sight))
        if catalog.volume and not catalog.line_of_sight:
            linear = planck_power(epoch.redshift)
            catalog.line_of_sight = space_from_quadrupole(catalog, linear, epoch.growth_rate)[1]
    if step.files.get("data"):
        from nobinxi.counts.matched_randoms import scaled_to

        catalog = scaled_to(Catalog.load(step.file("data")), catalog)
    step.save(catalog)


if __name__ == "__main__":
    run(main)
