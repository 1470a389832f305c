CALIBRATION, CALIBRATED = CONFIG["calibration"], f"{OUT}/calibration"
ONE_LOOP = {
    split: [f"{CALIBRATED}/one_loop/{split}{number}.json" for number in range(len(CALIBRATION[split]))]
    for split in ("fit", "test")
}


rule calibration:
    input:
        f"{CALIBRATED}/calibration.json",


rule one_loop:
    output:
        f"{CALIBRATED}/one_loop/{{split}}{{number}}.json",
    wildcard_constraints:
        split="fit|test",
        number=r"\d+",
    params:
        settings=lambda wildcards: settings(
            "calibration.one_loop",
            **CALIBRATION[wildcards.split][int(wildcards.number)],
            tracers=CALIBRATION["tracers"],
        ),
    log:
        f"{LOGS}/one_loop/{{split}}{{number}}.log",
    conda:
        "../envs/one_loop.yaml"
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m calibration.one_loop {params.settings:q} --out {output:q} 2> {log:q}"


rule fit_infall:
    input:
        curves=ONE_LOOP["fit"],
    output:
        f"{CALIBRATED}/constants.json",
    params:
        settings=settings("calibration.fit_infall"),
    log:
        f"{LOGS}/fit_infall.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m calibration.fit_infall {params.settings:q}"
        " --curves {input.curves:q} --out {output:q} 2> {log:q}"


rule infall_errors:
    input:
        curves=ONE_LOOP["test"],
        constants=f"{CALIBRATED}/constants.json",
    output:
        f"{CALIBRATED}/errors.json",
    params:
        settings=settings("calibration.infall_errors"),
    log:
        f"{LOGS}/infall_errors.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m calibration.infall_errors {params.settings:q}"
        " --curves {input.curves:q} --constants {input.constants:q} --out {output:q} 2> {log:q}"


rule calibration_tables:
    input:
        constants=f"{CALIBRATED}/constants.json",
        errors=f"{CALIBRATED}/errors.json",
    output:
        f"{CALIBRATED}/calibration.json",
        f"{CALIBRATED}/calibration.md",
    params:
        settings=settings("calibration.tables"),
    log:
        f"{LOGS}/calibration_tables.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m calibration.tables {params.settings:q}"
        " --constants {input.constants:q} --errors {input.errors:q} --out {output:q} 2> {log:q}"


if NAME == configuration.PAPER:

    rule publish_calibration:
        """For maintainers: renew the tables of docs/other-tests.md, and workflow/calibration.json."""
        input:
            tables=f"{CALIBRATED}/calibration.md",
            numbers=f"{CALIBRATED}/calibration.json",
        localrule: True
        params:
            settings=settings("records.publish", record="calibration.json"),
        log:
            f"{LOGS}/publish_calibration.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **SMALL,
        shell:
            "python -m records.publish {params.settings:q}"
            " --tables {input.tables:q} --numbers {input.numbers:q} 2> {log:q}"
