TWIN_RANGE = twin_range(CONFIG)

if NO_TWINS:

    rule verdict:
        input:
            lambda wildcards: sys.exit(f"error: the verdict needs twins, but {NO_TWINS}"),

else:

    rule featureless_power:
        input:
            linear=LINEAR,
        output:
            f"{OUT}/twins/linear_power.h5",
        params:
            settings=settings("verdict.featureless_power"),
        log:
            f"{LOGS}/featureless_power.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **SMALL,
        shell:
            "python -m verdict.featureless_power {params.settings:q} --linear {input.linear:q}"
            " --out {output:q} 2> {log:q}"

    use rule mock as twin with:
        input:
            linear=f"{OUT}/twins/linear_power.h5",
        output:
            f"{OUT}/twins/catalogs/box{{box}}.h5",
        log:
            f"{LOGS}/twin/{{box}}.log",

    use rule count as count_twin with:
        input:
            catalog=f"{OUT}/twins/catalogs/box{{box}}.h5",
            other=[],
            randoms=[],
            other_randoms=[],
            random_pairs=[],
        output:
            f"{OUT}/twins/moments/box{{box}}.h5",
        params:
            settings=lambda wildcards: counting(wildcards, alpha_range=TWIN_RANGE),
        log:
            f"{LOGS}/count_twin/{{box}}.log",

    rule cancel_twins:
        input:
            boxes=[f"{OUT}/moments/box{box}.h5" for box in BOXES],
            twins=[f"{OUT}/twins/moments/box{box}.h5" for box in BOXES],
            linear=LINEAR,
            theory=f"{OUT}/linear_theory.h5",
        output:
            f"{OUT}/verdict.json",
            f"{OUT}/verdict.md",
            f"{OUT}/luck.md",
        params:
            settings=settings(
                "verdict.cancel_twins", bases=compared_bases(CONFIG), window=WINDOW, twin_range=TWIN_RANGE
            ),
        log:
            f"{LOGS}/cancel_twins.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **SMALL,
        shell:
            "python -m verdict.cancel_twins {params.settings:q} --boxes {input.boxes:q}"
            " --twins {input.twins:q} --linear {input.linear:q} --theory {input.theory:q}"
            " --out {output:q} 2> {log:q}"

    rule verdict:
        input:
            verdict=f"{OUT}/verdict.json",
        output:
            figure_outputs("verdict", "The verdict"),
        params:
            settings=settings("verdict.verdict_figure", label=f"{LABEL}, with their noise cancelled by twins"),
        log:
            f"{LOGS}/verdict.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **SMALL,
        shell:
            "python -m verdict.verdict_figure {params.settings:q} --verdict {input.verdict:q}"
            " --out {output:q} 2> {log:q}"
