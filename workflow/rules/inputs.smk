BACKGROUND = {"omega_m": omega_m(CONFIG), "redshift": CONFIG["redshift"]}
BACKGROUND |= {name: CONFIG["cosmology"][name] for name in ("w0", "wa") if name in CONFIG["cosmology"]}


rule download:
    """Download a file. The settings have no hash of the code, so an edit fetches nothing."""
    output:
        f"{DOWNLOADS}/{{name}}",
    wildcard_constraints:
        name=download_names(),
    localrule: True
    params:
        settings=lambda wildcards: json.dumps(LOCATIONS.downloads[f"{DOWNLOADS}/{wildcards.name}"]),
    log:
        f"{LOGS}/download/{{name}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m inputs.fetch {params.settings:q} --out {output:q} 2> {log:q}"


if CONFIG["linear_power"]:

    rule linear_power:
        input:
            table=LOCATIONS.optional(CONFIG["linear_power"]),
        output:
            LINEAR,
        params:
            settings=settings("inputs.read_power", background=BACKGROUND),
        log:
            f"{LOGS}/linear_power.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **SMALL,
        shell:
            "python -m inputs.read_power {params.settings:q} --table {input.table:q} --out {output:q}"
            " 2> {log:q}"

else:

    rule linear_power:
        output:
            LINEAR,
        params:
            settings=settings(
                "inputs.linear_power",
                cosmology=CONFIG["cosmology"],
                redshift=CONFIG["redshift"],
            ),
        log:
            f"{LOGS}/linear_power.log",
        conda:
            ENVIRONMENT
        threads: 2
        resources:
            **SMALL,
        shell:
            "python -m inputs.linear_power {params.settings:q} --out {output:q} 2> {log:q}"


rule linear_theory:
    input:
        linear=LINEAR,
    output:
        f"{OUT}/linear_theory.h5",
    params:
        settings=settings("inputs.linear_theory", bias=CONFIG["bias"], range=RANGE),
    log:
        f"{LOGS}/linear_theory.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m inputs.linear_theory {params.settings:q} --linear {input.linear:q}"
        " --out {output:q} 2> {log:q}"


if OWN_FILES:

    rule read_catalog:
        input:
            parts=lambda wildcards: [*map(as_input, LOCATIONS.files_of(reading(wildcards)["path"]))],
            data=data_of_randoms,
        output:
            f"{OUT}/catalogs/{{role}}{{box}}.h5",
        params:
            settings=lambda wildcards: settings(
                "inputs.read_box", **reading(wildcards), background=None if "randoms" in wildcards.role else BACKGROUND
            ),
        log:
            f"{LOGS}/read_catalog/{{role}}{{box}}.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=growing(lambda wildcards: 700 + 1e-4 * rows_in(wildcards.role, wildcards.box)),
            runtime=growing(lambda wildcards: 3 + 1e-7 * rows_in(wildcards.role, wildcards.box)),
        shell:
            "python -m inputs.read_box {params.settings:q} --data {input.data:q} --out {output:q} 2> {log:q}"

else:

    rule mock:
        input:
            linear=LINEAR,
        output:
            f"{OUT}/catalogs/box{{box}}.h5",
        params:
            settings=lambda wildcards: settings(
                "inputs.mock_box",
                mock=mock_recipe(CONFIG["catalogs"], MOCKS["seed"], wildcards.box, MOCKS["growth_rate"]),
            ),
        log:
            f"{LOGS}/mock/{{box}}.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=growing(mock_memory),
            runtime=growing(mock_minutes),
        shell:
            "python -m inputs.mock_box {params.settings:q} --linear {input.linear:q} --out {output:q}"
            " 2> {log:q}"
