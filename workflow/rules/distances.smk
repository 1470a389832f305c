if SURVEY_JOBS:
    DISTANCES = f"{OUT}/distances"

    rule distances:
        input:
            f"{DISTANCES}/bao_mean.txt",

    onstart:
        SURVEY_JOBS.check()

    rule count_cap:
        input:
            files=lambda wildcards: SURVEY_JOBS.inputs(**wildcards),
        output:
            f"{DISTANCES}/counts/{{member}}/tracer{{tracer}}_cap{{cap}}.h5",
        wildcard_constraints:
            member=r"data|mock\d+",
            tracer=r"\d+",
            cap=r"\d+",
        params:
            settings=lambda wildcards: settings("distances.count_cap", **SURVEY_JOBS.cap_settings(**wildcards)),
        log:
            f"{LOGS}/distances/{{member}}/tracer{{tracer}}_cap{{cap}}.log",
        conda:
            ENVIRONMENT
        # Mocks are many, and run faster side by side than one at a time on many threads.
        threads: lambda wildcards: 8 if wildcards.member == "data" else 1
        resources:
            mem_mb=growing(lambda wildcards: SURVEY_JOBS.resources(**wildcards)[0]),
            runtime=growing(lambda wildcards: SURVEY_JOBS.resources(**wildcards)[1]),
        shell:
            "python -m distances.count_cap {params.settings:q} --out {output:q} 2> {log:q}"

    rule fit_survey:
        input:
            counts=cap_counts(["data"]),
            mock_counts=cap_counts(SURVEY_JOBS.mocks, "mocks"),
            mocks=mock_fits() if len(SURVEY_JOBS.file.tracers) > 1 else [],
        output:
            f"{DISTANCES}/distances.h5",
        params:
            settings=settings("distances.fit_survey", survey=SURVEY_JOBS.path, is_data=True),
        log:
            f"{LOGS}/distances/fit_survey.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=growing(1500 + 5 * len(SURVEY_JOBS.mocks)),
            runtime=growing(10 + len(SURVEY_JOBS.mocks) / 10),
        shell:
            "python -m distances.fit_survey {params.settings:q} --counts {input.counts:q}"
            " --mock_counts {input.mock_counts:q} --mocks {input.mocks:q} --out {output:q} 2> {log:q}"

    use rule fit_survey as fit_survey_mock with:
        input:
            counts=lambda wildcards: cap_counts([wildcards.member]),
            mock_counts=[],
            mocks=[],
        output:
            f"{DISTANCES}/mocks/{{member}}.h5",
        params:
            settings=settings("distances.fit_survey", survey=SURVEY_JOBS.path, is_data=False),
        log:
            f"{LOGS}/distances/{{member}}/fit.log",

    rule survey_outputs:
        input:
            result=f"{DISTANCES}/distances.h5",
        output:
            [f"{DISTANCES}/{name}" for name in ("distances.txt", "distances.json")],
            [f"{DISTANCES}/{name}.png" for name in ("hubble", "checks")],
        params:
            settings=settings("distances.survey_outputs"),
        log:
            f"{LOGS}/distances/survey_outputs.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **SMALL,
        shell:
            "python -m distances.survey_outputs {params.settings:q} --result {input.result:q} --out {output:q}"
            " 2> {log:q}"

    rule likelihood:
        input:
            result=f"{DISTANCES}/distances.h5",
            # These come first, since they say why no bin may be quoted.
            tables=[f"{DISTANCES}/distances.txt", *[f"{DISTANCES}/mocks.html"] * bool(SURVEY_JOBS.mocks)],
        output:
            [f"{DISTANCES}/bao_{part}.txt" for part in ("mean", "cov")],
        params:
            settings=settings("distances.likelihood"),
        log:
            f"{LOGS}/distances/likelihood.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **SMALL,
        shell:
            "python -m distances.likelihood {params.settings:q} --result {input.result:q} --out {output:q} 2> {log:q}"

    rule mock_table:
        input:
            mocks=mock_fits(),
        output:
            f"{DISTANCES}/mocks.json",
            f"{DISTANCES}/mocks.md",
        params:
            settings=settings(
                "distances.mock_table", survey=SURVEY_JOBS.path, truth=vars(SURVEY_JOBS.file.mock_cosmology)
            ),
        log:
            f"{LOGS}/distances/mock_table.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=growing(1000 + 5 * len(SURVEY_JOBS.mocks)),
            runtime=growing(5 + len(SURVEY_JOBS.mocks) / 50),
        shell:
            "python -m distances.mock_table {params.settings:q} --mocks {input.mocks:q} --out {output:q}"
            " 2> {log:q}"

else:

    rule distances:
        input:
            lambda wildcards: sys.exit("error: `distances` needs a survey's file: --config survey_file=FILE"),
