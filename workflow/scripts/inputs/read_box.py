"""One of the user's catalogs, selected and in the product's own format."""

from common.step import Step, run
from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.epoch import check_redshift
from nobinxi.readers.cosmology import read_cosmology
from nobinxi.readers.files.formats import table_if_held
from nobinxi.readers.files.parts import find_parts
from nobinxi.readers.points.catalogs import read_catalog
from nobinxi.theory.background import Background
from nobinxi.theory.cosmology import Cosmology


def main(step: Step) -> None:
    options = step.settings["read"]
    if given := options.get("cosmology"):
        options["cosmology"] = (
            read_cosmology(given) if isinstance(given, str) else Cosmology(**given)
        )
    if step.settings["inherits_table"]:
        options["table"] = table_if_held(find_parts(step.settings["path"])[0], options.get("table"))
    catalog = read_catalog(step.settings["path"], **options)
    if background := step.settings["background"]:
        check_redshift(catalog, Background(**background | (catalog.expansion or {})))
    if step.files.get("data"):
        from nobinxi.counts.matched_randoms import scaled_to

        catalog = scaled_to(Catalog.load(step.file("data")), catalog)
    step.save(catalog)


if __name__ == "__main__":
    run(main)
