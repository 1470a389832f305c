MOVED = f"{OUT}/redshift_space"
POLES = CONFIG["redshift_space"]
MOVED_LABEL = label() if OWN_FILES else label(MOVING, moved=True)
MULTIPOLE_COUNT = {
    "multipoles": sorted(POLES["multipoles"]),
    "line_of_sight": box_axis(True) if PERIODIC and POLES["line_of_sight"] == "auto"
    else POLES["line_of_sight"].replace("auto", "midpoint"),
    "method": PAIRS["method"] if PERIODIC or POLES["line_of_sight"] == "endpoint" else "exact",
    "precision": PAIRS["precision"],
}


rule redshift_space:
    input:
        figure_files("redshift_space"),
        f"{MOVED}/scales.html",


if not OWN_FILES:

    use rule mock as moved_mock with:
        output:
            f"{MOVED}/catalogs/box{{box}}.h5",
        params:
            settings=lambda wildcards: settings(
                "inputs.mock_box",
                mock=mock_recipe(MOVING, MOCKS["seed"], wildcards.box, MOVED_RATE),
            ),
        log:
            f"{LOGS}/redshift_space/mock{{box}}.log",


use rule tracer_power as multipole_power with:
    input:
        catalogs=lambda wildcards: spectrum_catalogs(wildcards, MOVED),
    output:
        f"{MOVED}/power/{{of}}{{box}}.h5",
    params:
        settings=settings("pairs.tracer_power", line_of_sight=box_axis(True)),
    log:
        f"{LOGS}/redshift_space/power_{{of}}{{box}}.log",
    group:
        if_short("moved")


rule count_multipoles:
    input:
        catalog=catalog_file("box", "{box}", MOVED),
        other=catalog_file("other", "{box}"),
        randoms=catalog_file("randoms"),
        other_randoms=catalog_file("other_randoms"),
        random_pairs=[f"{MOVED}/moments/randoms.h5"] if catalog_file("randoms") else [],
    output:
        f"{MOVED}/moments/box{{box}}.h5",
    params:
        settings=settings(
            "redshift_space.count_multipoles", range=POLES["range"], count=MULTIPOLE_COUNT | JACKKNIFE
        ),
    log:
        f"{LOGS}/redshift_space/count{{box}}.log",
    group:
        if_short("moved")
    conda:
        ENVIRONMENT
    threads: count_threads
    resources:
        mem_mb=growing(count_memory),
        runtime=growing(lambda wildcards: 6 * PAIRS["shards"] * count_minutes(wildcards)),
    shell:
        "python -m redshift_space.count_multipoles {params.settings:q}"
        " --catalog {input.catalog:q} --other {input.other:q} --randoms {input.randoms:q}"
        " --other_randoms {input.other_randoms:q} --random_pairs {input.random_pairs:q}"
        " --out {output:q} 2> {log:q}"


rule count_random_multipoles:
    input:
        randoms=catalog_file("randoms"),
        other_randoms=catalog_file("other_randoms"),
    output:
        f"{MOVED}/moments/randoms.h5",
    params:
        settings=settings(
            "redshift_space.count_multipoles",
            range=POLES["range"],
            count=MULTIPOLE_COUNT | RANDOM_PAIRS,
        ),
    log:
        f"{LOGS}/redshift_space/count_randoms.log",
    conda:
        ENVIRONMENT
    threads: count_threads
    resources:
        mem_mb=growing(count_memory),
        runtime=growing(lambda wildcards: 6 * PAIRS["shards"] * count_minutes(wildcards)),
    shell:
        "python -m redshift_space.count_multipoles {params.settings:q}"
        " --randoms {input.randoms:q} --other_randoms {input.other_randoms:q} --out {output:q}"
        " 2> {log:q}"


rule fit_multipoles:
    input:
        moments=[f"{MOVED}/moments/box{box}.h5" for box in BOXES],
        measured=measured_spectra(MOVED) if POWER else [],
        linear=LINEAR,
    output:
        f"{MOVED}/scales.json",
        f"{MOVED}/scales.md",
        f"{MOVED}/multipoles.h5",
    params:
        settings=settings(
            "redshift_space.fit_multipoles",
            alpha_range=POLES["range"],
            redshift=CONFIG["redshift"],
            power=POWER and "measured",
            multipoles=MULTIPOLE_COUNT["multipoles"],
            evolution=evolution(CONFIG, moved=True),
            label=MOVED_LABEL,
        ),
    log:
        f"{LOGS}/redshift_space/fit.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m redshift_space.fit_multipoles {params.settings:q} --moments {input.moments:q}"
        " --measured {input.measured:q} --linear {input.linear:q} --out {output:q} 2> {log:q}"


rule figure_redshift_space:
    input:
        multipoles=f"{MOVED}/multipoles.h5",
        scales=f"{MOVED}/scales.json",
    output:
        figure_outputs("redshift_space", "Past the paper"),
    params:
        settings=settings("redshift_space.multipole_figure", label=MOVED_LABEL),
    log:
        f"{LOGS}/redshift_space/figure.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m redshift_space.multipole_figure {params.settings:q}"
        " --multipoles {input.multipoles:q} --scales {input.scales:q} --out {output:q} 2> {log:q}"
