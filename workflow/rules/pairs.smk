rule count:
    """One pass over a box's pairs, which serves every basis."""
    input:
        catalog=catalog_file("box", "{box}"),
        other=catalog_file("other", "{box}"),
        randoms=catalog_file("randoms"),
        other_randoms=catalog_file("other_randoms"),
        random_pairs=[f"{OUT}/moments/randoms.h5"] if catalog_file("randoms") else [],
    output:
        f"{OUT}/moments/box{{box}}.h5",
    params:
        settings=counting,
    log:
        f"{LOGS}/count/{{box}}.log",
    group:
        if_short("boxes")
    conda:
        ENVIRONMENT
    threads: count_threads
    resources:
        mem_mb=growing(count_memory),
        runtime=growing(count_minutes),
    shell:
        "python -m pairs.count_box {params.settings:q} --catalog {input.catalog:q}"
        " --other {input.other:q} --randoms {input.randoms:q}"
        " --other_randoms {input.other_randoms:q} --random_pairs {input.random_pairs:q}"
        " --out {output:q} 2> {log:q}"


rule count_randoms:
    input:
        randoms=catalog_file("randoms"),
        other_randoms=catalog_file("other_randoms"),
    output:
        f"{OUT}/moments/randoms.h5",
    params:
        settings=counting_randoms,
    log:
        f"{LOGS}/count_randoms.log",
    conda:
        ENVIRONMENT
    threads: count_threads
    resources:
        mem_mb=growing(count_memory),
        runtime=growing(count_minutes),
    shell:
        "python -m pairs.count_box {params.settings:q} --randoms {input.randoms:q}"
        " --other_randoms {input.other_randoms:q} --out {output:q} 2> {log:q}"


if PAIRS["shards"] > 1:

    use rule count as count_shard with:
        output:
            f"{OUT}/shards/box{{box}}.{{shard}}.h5",
        log:
            f"{LOGS}/count/{{box}}.{{shard}}.log",
        group:
            None

    use rule count_randoms as count_randoms_shard with:
        output:
            f"{OUT}/shards/randoms.{{shard}}.h5",
        log:
            f"{LOGS}/count/randoms.{{shard}}.log",

    rule add_shards:
        input:
            shards=[f"{OUT}/shards/{{name}}.{shard}.h5" for shard in range(PAIRS["shards"])],
        output:
            f"{OUT}/moments/{{name}}.h5",
        params:
            settings=settings("pairs.add_shards"),
        log:
            f"{LOGS}/add_shards/{{name}}.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **SMALL,
        shell:
            "python -m pairs.add_shards {params.settings:q} --shards {input.shards:q} --out {output:q}"
            " 2> {log:q}"

    ruleorder: add_shards > count
    ruleorder: add_shards > count_randoms


rule tracer_power:
    input:
        catalogs=spectrum_catalogs,
    output:
        f"{OUT}/power/{{of}}{{box}}.h5",
    wildcard_constraints:
        of="box|other|cross",
    params:
        settings=settings("pairs.tracer_power", line_of_sight=box_axis(ERRORS["growth_rate"])),
    log:
        f"{LOGS}/tracer_power/{{of}}{{box}}.log",
    group:
        if_short("boxes")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(lambda wildcards: 300 + count_memory(wildcards)),
        runtime=growing(lambda wildcards: 2 + 1e-7 * counted_points(wildcards)),
    shell:
        "python -m pairs.tracer_power {params.settings:q} --catalogs {input.catalogs:q}"
        " --out {output:q} 2> {log:q}"


rule tracer_bias:
    input:
        linear=LINEAR,
        catalogs=[catalog_file("box", box)[0] for box in BOXES if PERIODIC],
    output:
        f"{OUT}/bias.json",
    params:
        settings=settings("pairs.tracer_bias"),
    log:
        f"{LOGS}/tracer_bias.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(lambda wildcards: 300 + count_memory(wildcards)),
        runtime=growing(lambda wildcards: 2 + len(BOXES) * (0.01 + 1e-8 * counted_points(wildcards))),
    shell:
        "python -m pairs.tracer_bias {params.settings:q} --linear {input.linear:q}"
        " --catalogs {input.catalogs:q} --out {output:q} 2> {log:q}"
