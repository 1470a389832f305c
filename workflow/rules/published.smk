from published import files as published_files
from published import halo_files, sdss_files

PUBLISHED = f"{OUT}/published"
ABACUS_MODEL = {"redshift": 0.8, "cosmology": "desi"}
WITH_HALOS = halo_files.at_hand(CONFIG["published"], configuration.paper_config()["published"]["server"])
PUBLISHED_SUMS, FETCHED = fetch_settings(published_files.CHECKSUMS)
HALO_SUMS, FETCHED_HALOS = fetch_settings(halo_files.CHECKSUMS)
SDSS_SUMS, FETCHED_SDSS = fetch_settings(sdss_files.CHECKSUMS)
# The files' origin is kept out of params, so that changing it reruns nothing: they are the same.
os.environ.update(NOBINXI_PUBLISHED=json.dumps(CONFIG["published"]))


rule published:
    input:
        f"{PUBLISHED}/published.json",
        figure_files("fig6_published"),
        figure_files("fig3_summit_halos") if WITH_HALOS else [],


rule fetch_published:
    """Fetch the files. The settings have no hash of the code, so an edit fetches nothing."""
    output:
        [f"{FETCHED}/{name}" for name in published_files.CHECKSUMS],
    localrule: True
    params:
        settings=lambda wildcards: PUBLISHED_SUMS,
    log:
        f"{LOGS}/fetch_published.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m published.fetch {params.settings:q}"
        " --out {output:q} 2> {log:q}"


use rule fetch_published as fetch_halos with:
    output:
        [f"{FETCHED_HALOS}/{name}" for name in halo_files.CHECKSUMS],
    params:
        settings=lambda wildcards: HALO_SUMS,
    log:
        f"{LOGS}/fetch_halos.log",


rule fit_halos:
    input:
        data=rules.fetch_halos.output,
    output:
        f"{PUBLISHED}/halos_fit.json",
        figure_outputs("fig3_summit_halos", "Figures of the paper"),
    params:
        settings=settings("published.fit_halos"),
    log:
        f"{LOGS}/fit_halos.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m published.fit_halos {params.settings:q}"
        " --data {input.data:q} --out {output:q} 2> {log:q}"


rule abacus_xi:
    input:
        data=[f"{FETCHED}/{name}" for name in published_files.ABACUS],
    output:
        f"{PUBLISHED}/abacus_xi.json",
    params:
        settings=settings("published.abacus_xi", **ABACUS_MODEL),
    log:
        f"{LOGS}/abacus_xi.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m published.abacus_xi {params.settings:q}"
        " --data {input.data:q} --out {output:q} 2> {log:q}"


rule fit_abacus:
    input:
        xi=f"{PUBLISHED}/abacus_xi.json",
    output:
        f"{PUBLISHED}/abacus_fit.json",
    params:
        settings=settings("published.fit_abacus", **ABACUS_MODEL),
    log:
        f"{LOGS}/fit_abacus.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m published.fit_abacus {params.settings:q}"
        " --xi {input.xi:q} --out {output:q} 2> {log:q}"


rule fit_boss:
    input:
        data=[f"{FETCHED}/{name}" for name in published_files.BOSS],
    output:
        f"{PUBLISHED}/boss_fit.json",
    params:
        settings=settings("published.fit_boss"),
    log:
        f"{LOGS}/fit_boss.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m published.fit_boss {params.settings:q}"
        " --data {input.data:q} --out {output:q} 2> {log:q}"


rule published_tables:
    input:
        abacus=f"{PUBLISHED}/abacus_fit.json",
        boss=f"{PUBLISHED}/boss_fit.json",
        halos=[f"{PUBLISHED}/halos_fit.json"] if WITH_HALOS else [],
    output:
        f"{PUBLISHED}/published.json",
        [f"{PUBLISHED}/{name}.md" for name in ("abacus", "boss", "headline", "halos")],
    params:
        settings=settings("published.tables"),
    log:
        f"{LOGS}/published_tables.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m published.tables {params.settings:q}"
        " --abacus {input.abacus:q} --boss {input.boss:q} --halos {input.halos:q}"
        " --out {output:q} 2> {log:q}"


rule figure6:
    input:
        boss=f"{PUBLISHED}/boss_fit.json",
    output:
        figure_outputs("fig6_published", "Past the paper"),
    params:
        settings=settings("published.figure6"),
    log:
        f"{LOGS}/figure6.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m published.figure6 {params.settings:q}"
        " --boss {input.boss:q} --out {output:q} 2> {log:q}"


use rule fetch_published as fetch_sdss with:
    output:
        [f"{FETCHED_SDSS}/{name}" for name in sdss_files.CHECKSUMS],
    params:
        settings=lambda wildcards: SDSS_SUMS,
    log:
        f"{LOGS}/fetch_sdss.log",


rule sdss_draw:
    input:
        data=rules.fetch_sdss.output,
    output:
        f"{PUBLISHED}/sdss/draw{{draw}}.h5",
    wildcard_constraints:
        draw=r"\d+",
    params:
        settings=lambda wildcards: settings("published.sdss_catalog", draw=int(wildcards.draw)),
    log:
        f"{LOGS}/sdss/draw{{draw}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=growing(5),
    shell:
        "python -m published.sdss_catalog {params.settings:q} --data {input.data:q} --out {output:q} 2> {log:q}"


rule sdss:
    """Real galaxies, from their catalog to a distance."""
    input:
        results=[f"{PUBLISHED}/sdss/draw{draw}.h5" for draw in range(6)],
        galaxies=rules.fetch_sdss.output[0],
    output:
        figure_outputs("sdss", "Past the paper"),
        text=f"{PUBLISHED}/sdss.md",
    params:
        settings=settings("published.sdss_figure"),
    log:
        f"{LOGS}/sdss.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m published.sdss_figure {params.settings:q} --results {input.results:q}"
        " --galaxies {input.galaxies:q} --out {output:q} 2> {log:q}"


if NAME == configuration.PAPER:

    rule publish_published:
        """For maintainers: renew the figures, their tables in the docs, and workflow/published.json."""
        input:
            figures=[*figure_files("fig6_published"), *figure_files("fig3_summit_halos")],
            tables=[*rules.published_tables.output[1:], rules.sdss.output.text],
            numbers=f"{PUBLISHED}/published.json",
        localrule: True
        params:
            settings=settings("records.publish", record="published.json"),
        log:
            f"{LOGS}/publish_published.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **SMALL,
        shell:
            "python -m records.publish {params.settings:q}"
            " --tables {input.tables:q} --numbers {input.numbers:q} 2> {log:q}"
