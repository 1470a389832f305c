from pathlib import Path

from snakemake.utils import min_version

min_version("9.20")


configfile: Path(workflow.basedir, "config", "config.yaml")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common/config.smk"
include: "workflow/rules/common/settings.smk"
include: "workflow/rules/common/resources.smk"
include: "workflow/rules/common/paths.smk"
include: "workflow/rules/common/report.smk"


rule all:
    input:
        [figure_files(name) for name in PAPER_FIGURES],
        [] if NO_TWINS else figure_files("verdict"),
        f"{OUT}/linear_point.html",
        finished_extras(),
    default_target: True


include: "workflow/rules/inputs.smk"
include: "workflow/rules/pairs.smk"
include: "workflow/rules/estimates.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/verdict.smk"
include: "workflow/rules/redshift_space.smk"
include: "workflow/rules/gravity.smk"
include: "workflow/rules/validation.smk"
include: "workflow/rules/survey.smk"
include: "workflow/rules/survey_errors.smk"
include: "workflow/rules/distances.smk"
include: "workflow/rules/published.smk"
include: "workflow/rules/calibration.smk"
include: "workflow/rules/records.smk"
