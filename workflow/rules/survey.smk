from common.mock_kinds import survey_kind

SURVEY = CONFIG["survey"]
SURVEY_KIND = survey_kind(CONFIG)
FOOTPRINT = {
    "radius": MOCKS["box_size"],
    **{key: SURVEY[key] for key in ("inner_radius", "far_completeness", "holes", "hole_radius", "seed")},
}
SURVEY_BASIS = {"size": CONFIG["basis"]["size"], "range": RANGE}


rule survey:
    input:
        f"{OUT}/survey/survey.html",
        figure_files("survey"),
        [f"{OUT}/survey/{name}.html" for name in ERROR_TABLES],
        [figure_files(name) for name in ERROR_TESTS],


rule survey_randoms:
    input:
        linear=LINEAR,
    output:
        f"{OUT}/survey/randoms.h5",
        f"{OUT}/survey/random_pairs.h5",
    params:
        settings=settings(
            "survey.survey_randoms",
            **SURVEY_BASIS,
            footprint=FOOTPRINT,
            density=MOCKS["number_density"] * SURVEY["randoms_per_point"],
            splits=SURVEY["random_splits"],
            regions=SURVEY["regions"],
        ),
    log:
        f"{LOGS}/survey_randoms.log",
    conda:
        ENVIRONMENT
    threads: 8
    resources:
        mem_mb=growing(mock_memory),
        runtime=growing(10),
    shell:
        "python -m survey.survey_randoms {params.settings:q} --linear {input.linear:q}"
        " --out {output:q} 2> {log:q}"


rule survey_box:
    input:
        linear=LINEAR,
        randoms=f"{OUT}/survey/randoms.h5",
        random_pairs=f"{OUT}/survey/random_pairs.h5",
    output:
        f"{OUT}/survey/full/box{{box}}.h5",
        f"{OUT}/survey/cut/box{{box}}.h5",
    params:
        settings=lambda wildcards: settings(
            "survey.survey_box",
            **SURVEY_BASIS,
            footprint=FOOTPRINT,
            mock=mock_recipe(SURVEY_KIND, SURVEY["seed"], wildcards.box),
        ),
    log:
        f"{LOGS}/survey/{{box}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(mock_memory),
        runtime=growing(mock_minutes),
    shell:
        "python -m survey.survey_box {params.settings:q} --linear {input.linear:q}"
        " --randoms {input.randoms:q} --random_pairs {input.random_pairs:q} --out {output:q}"
        " 2> {log:q}"


rule survey_table:
    input:
        full=[f"{OUT}/survey/full/box{box}.h5" for box in range(SURVEY["boxes"])],
        cut=[f"{OUT}/survey/cut/box{box}.h5" for box in range(SURVEY["boxes"])],
    output:
        f"{OUT}/survey/survey.json",
        f"{OUT}/survey/survey.md",
    params:
        settings=settings("survey.survey_table", window=WINDOW),
    log:
        f"{LOGS}/survey_table.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m survey.survey_table {params.settings:q} --full {input.full:q} --cut {input.cut:q}"
        " --out {output:q} 2> {log:q}"


rule figure_survey:
    input:
        numbers=f"{OUT}/survey/survey.json",
        randoms=f"{OUT}/survey/randoms.h5",
    output:
        figure_outputs("survey", "Tests on surveys"),
    params:
        settings=settings("survey.survey_figure", label=label(SURVEY_KIND, SURVEY["boxes"])),
    log:
        f"{LOGS}/figure_survey.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m survey.survey_figure {params.settings:q} --numbers {input.numbers:q}"
        " --randoms {input.randoms:q} --out {output:q} 2> {log:q}"
