# The figures' names, labels and places in the report.
import json
import sys
from pathlib import Path

PAPER_FIGURES = ["fig1_binned", "fig2_unbinned", "fig3_reconstruction", "fig4_linear_point", "fig5_distance"]
CLAIM_FIGURES = {"bands": 3, "bin_width": 4, "reconstruction": 5, "basis_size": 7, "volume": 8, "field": 13, "triplets": 15}
MOCK_NAMES = {
    "nbody": "Peaks moved by N-body gravity",
    "peaks": "Peaks moved by Zel'dovich flows",
    "halos": "Zel'dovich mock tracers",
    "control": "Lognormal control mocks",
}


def label(kind=CONFIG["catalogs"], boxes=len(BOXES), moved=False, side=MOCKS["box_size"]):
    """What a figure or a table says of its catalogs."""
    counted = f"{boxes} {'box' if PERIODIC else 'catalog'}"
    counted += "" if boxes == 1 else "es" if PERIODIC else "s"
    if kind == "files":
        return f"{FILES['label']}, {counted}"
    name = MOCK_NAMES[kind] + (" in redshift space" if moved else "")
    return f"{name}, {counted} of {side:g} Mpc/h, z = {CONFIG['redshift']:g}"


LABEL = label(moved=MOCKS["growth_rate"])
# The captions of the paper's run say how far its boxes lie from the mean.
RECORD = str(Path(workflow.basedir, "workflow", "record.json"))
LUCK = json.loads(Path(RECORD).read_bytes()).get("luck", "") if NAME == configuration.PAPER else ""
ERROR_TESTS = ["survey_errors", *(["large_survey_errors"] if CONFIG["survey_errors"]["large"] else [])]
ERROR_TABLES = [*ERROR_TESTS, *(["untidy_survey"] if CONFIG["survey_errors"]["untidy"] else [])]
ERROR_TABLES += ["redshift_bins", "two_tracers"] if CONFIG["survey_errors"]["redshift_bins"] else []


def figure_files(name):
    return [f"{FIGURES}/{name}.png", f"{FIGURES}/{name}.pdf"]


def figure_outputs(name, category):
    png, pdf = figure_files(name)
    caption = f"../report/{Path(name).name}.rst"
    return [report(png, caption=caption, category=category, labels={"figure": Path(name).name}), pdf]


def finished_extras():
    """A report covers the validation, the survey and redshift space too, once they have been run."""
    reporting = any(word.startswith("--report") for word in sys.argv)
    extras = [f"{OUT}/validation/claims.html", f"{OUT}/survey/survey.html"]
    extras += [f"{OUT}/survey/{name}.html" for name in ERROR_TABLES]
    extras += [figure_files(name)[1] for name in ERROR_TESTS]
    extras += [figure_files(f"validation/{name}")[1] for name in CLAIM_FIGURES]
    extras += [f"{OUT}/redshift_space/scales.html"]
    extras += [figure_files(name)[1] for name in ("survey", "redshift_space", "fig6_published", "fig3_summit_halos", "sdss")]
    return [path for path in extras if reporting and Path(path).exists()]
