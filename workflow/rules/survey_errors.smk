WEDGES = CONFIG["survey_errors"]
LARGE_WEDGES = WEDGES | (WEDGES["large"] or {})
# One job takes several mocks, which share their randoms and the randoms' window.
WEDGE_JOBS = {
    "gaussian": [range(WEDGES["mocks"])[first : first + 10] for first in range(0, WEDGES["mocks"], 10)],
    "jackknife": [[mock] for mock in range(WEDGES["jackknives"])],
}
WEDGE_JOBS["large_gaussian"] = WEDGE_JOBS["untidy"] = WEDGE_JOBS["gaussian"]
WEDGE_JOBS["large_jackknife"] = [[mock] for mock in range(LARGE_WEDGES["jackknives"])]
# Half as long again, with cells of the same size.
LARGE_BOX = {"box_size": 1.5 * MOCKS["box_size"], "grid": 2 * round(0.75 * MOCKS["grid"])}


rule survey_wedges:
    input:
        linear=LINEAR,
    output:
        f"{OUT}/survey/{{errors}}/job{{job}}.json",
    wildcard_constraints:
        errors="|".join(WEDGE_JOBS),
        job=r"\d+",
    params:
        script=wedge_script,
        settings=wedge_settings,
    log:
        f"{LOGS}/survey/{{errors}}{{job}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(lambda wildcards: (1 + wedge_volume(wildcards)) * mock_memory(wildcards)),
        runtime=growing(lambda wildcards: 5 * wedge_volume(wildcards) * mock_minutes(wildcards)),
    shell:
        "python -m {params.script} {params.settings:q} --linear {input.linear:q} --out {output:q} 2> {log:q}"


rule survey_errors_table:
    input:
        linear=LINEAR,
        **wedge_results(),
    output:
        f"{OUT}/survey/survey_errors.json",
        f"{OUT}/survey/survey_errors.md",
    params:
        settings=settings("survey.errors_table"),
    log:
        f"{LOGS}/survey_errors_table.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(600 + WEDGES["mocks"]),
        runtime=growing(5 + WEDGES["mocks"] / 50),
    shell:
        "python -m survey.errors_table {params.settings:q} --linear {input.linear:q}"
        " --gaussian {input.gaussian:q} --jackknife {input.jackknife:q} --out {output:q} 2> {log:q}"


rule figure_survey_errors:
    input:
        numbers=f"{OUT}/survey/survey_errors.json",
    output:
        figure_outputs("survey_errors", "Tests on surveys"),
    params:
        settings=settings("survey.errors_figure", label=label("halos", WEDGES["mocks"], moved=True)),
    log:
        f"{LOGS}/figure_survey_errors.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m survey.errors_figure {params.settings:q} --numbers {input.numbers:q}"
        " --out {output:q} 2> {log:q}"


if WEDGES["untidy"]:

    rule untidy_survey_table:
        input:
            mocks=[f"{OUT}/survey/untidy/job{job}.json" for job in range(len(WEDGE_JOBS["untidy"]))],
        output:
            f"{OUT}/survey/untidy_survey.md",
        params:
            settings=settings("survey.untidy_table"),
        log:
            f"{LOGS}/untidy_survey_table.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **SMALL,
        shell:
            "python -m survey.untidy_table {params.settings:q} --mocks {input.mocks:q} --out {output:q}"
            " 2> {log:q}"


if BINNED := WEDGES["redshift_bins"]:
    BINNED_JOBS = [range(BINNED["mocks"])[first : first + 5] for first in range(0, BINNED["mocks"], 5)]

    rule redshift_bins:
        output:
            f"{OUT}/survey/redshift_bins/job{{job}}.json",
        params:
            script="redshift_bins",
            settings=lambda wildcards: settings(
                "survey.redshift_bins",
                **{key: BINNED[key] for key in ("number_density", "randoms_per_point")},
                bias=WEDGES["bias"],
                seeds=[[WEDGES["seed"], mock] for mock in BINNED_JOBS[int(wildcards.job)]],
            ),
        log:
            f"{LOGS}/survey/redshift_bins{{job}}.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=growing(3000),
            runtime=growing(20),
        shell:
            "python -m survey.{params.script} {params.settings:q} --out {output:q} 2> {log:q}"

    rule redshift_bins_table:
        input:
            mocks=[f"{OUT}/survey/redshift_bins/job{job}.json" for job in range(len(BINNED_JOBS))],
        output:
            f"{OUT}/survey/redshift_bins.md",
        params:
            script="redshift_bins_table",
            settings=settings("survey.redshift_bins_table"),
        log:
            f"{LOGS}/redshift_bins_table.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **SMALL,
        shell:
            "python -m survey.{params.script} {params.settings:q} --mocks {input.mocks:q}"
            " --out {output:q} 2> {log:q}"

    use rule redshift_bins as two_tracers with:
        output:
            f"{OUT}/survey/two_tracers/job{{job}}.json",
        params:
            script="two_tracers",
            settings=lambda wildcards: settings(
                "survey.two_tracers", seeds=[[WEDGES["seed"], mock] for mock in BINNED_JOBS[int(wildcards.job)]]
            ),
        log:
            f"{LOGS}/survey/two_tracers{{job}}.log",

    use rule redshift_bins_table as two_tracers_table with:
        input:
            mocks=[f"{OUT}/survey/two_tracers/job{job}.json" for job in range(len(BINNED_JOBS))],
        output:
            f"{OUT}/survey/two_tracers.md",
        params:
            script="two_tracers_table",
            settings=settings("survey.two_tracers_table"),
        log:
            f"{LOGS}/two_tracers_table.log",


if WEDGES["large"]:

    use rule survey_errors_table as large_survey_errors_table with:
        input:
            linear=LINEAR,
            **wedge_results("large_"),
        output:
            f"{OUT}/survey/large_survey_errors.json",
            f"{OUT}/survey/large_survey_errors.md",
        log:
            f"{LOGS}/large_survey_errors_table.log",

    use rule figure_survey_errors as figure_large_survey_errors with:
        input:
            numbers=f"{OUT}/survey/large_survey_errors.json",
        output:
            figure_outputs("large_survey_errors", "Tests on surveys"),
        params:
            settings=settings(
                "survey.errors_figure", label=label("halos", WEDGES["mocks"], moved=True, side=LARGE_BOX["box_size"])
            ),
        log:
            f"{LOGS}/figure_large_survey_errors.log",
