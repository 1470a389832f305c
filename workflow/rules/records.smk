rule numbers:
    input:
        table=f"{OUT}/linear_point.json",
        estimates=[f"{OUT}/estimates/binned.h5", *rules.table.input.unbinned],
        verdict=[] if NO_TWINS else [f"{OUT}/verdict.json", f"{OUT}/luck.md"],
    output:
        f"{OUT}/numbers.json",
    params:
        settings=settings("records.paper_numbers"),
    log:
        f"{LOGS}/numbers.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m records.paper_numbers {params.settings:q} --table {input.table:q}"
        " --estimates {input.estimates:q} --verdict {input.verdict:q} --out {output:q} 2> {log:q}"


rule verify:
    """Say whether this machine reproduces the committed numbers of the paper's run."""
    input:
        numbers=f"{OUT}/numbers.json",
        record=RECORD,
    localrule: True
    params:
        settings=settings("records.verify"),
    log:
        f"{LOGS}/verify.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m records.verify {params.settings:q} --numbers {input.numbers:q}"
        " --record {input.record:q} 2> {log:q}"


rule theory_tables:
    """Make the tables of src/nobinxi/theory/tables/ again, to compare or to copy there."""
    output:
        f"{OUT}/theory_tables/acoustic.txt",
        f"{OUT}/theory_tables/planck_power.txt",
        f"{OUT}/theory_tables/boss_power.txt",
        f"{OUT}/theory_tables/desi_power.txt",
    params:
        settings=settings("records.theory_tables"),
    log:
        f"{LOGS}/theory_tables.log",
    conda:
        ENVIRONMENT
    threads: 2
    resources:
        **SMALL,
    shell:
        "python -m records.theory_tables {params.settings:q} --out {output:q} 2> {log:q}"


rule rule_graph:
    """Draw the rules of the default run, from Snakemake's own account of them."""
    output:
        figure_outputs("rule_graph", "The workflow"),
    localrule: True
    params:
        settings=settings("records.rule_graph", rules=sorted(rule.name for rule in workflow.rules)),
        snakemake=[sys.executable, "-m", "snakemake", "--snakefile", workflow.main_snakefile],
    log:
        f"{LOGS}/rule_graph.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "({params.snakemake:q} --rulegraph --nolock"
        " | python -m records.rule_graph {params.settings:q} --out {output:q}) 2> {log:q}"


if NAME == configuration.PAPER:

    rule tutorial_output:
        """Run the tutorials' commands. Publishing rewrites their pages, so this reruns each time."""
        input:
            pages=[str(Path(workflow.basedir, "docs", page)) for page in ("tutorial.md", "tutorial-survey.md")],
        output:
            [f"{OUT}/{name}_{number}.md" for name in ("tutorial", "survey_tutorial") for number in (1, 2, 3)],
        params:
            settings=settings("records.tutorial_output"),
        log:
            f"{LOGS}/tutorial_output.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=growing(mock_memory),
            runtime=growing(5),
        shell:
            "python -m records.tutorial_output {params.settings:q} --pages {input.pages:q}"
            " --out {output:q} 2> {log:q}"

    rule publish_verdict:
        """For maintainers: renew the default run's tables in the docs, and its record."""
        input:
            figures=[*rules.all.input, *rules.rule_graph.output],
            tables=[f"{OUT}/{name}.md" for name in ("linear_point", "verdict", "luck")],
            numbers=f"{OUT}/numbers.json",
        localrule: True
        params:
            settings=settings("records.publish"),
        log:
            f"{LOGS}/publish_verdict.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **SMALL,
        shell:
            "python -m records.publish {params.settings:q} --tables {input.tables:q}"
            " --numbers {input.numbers:q} 2> {log:q}"

    use rule publish_verdict as publish_validation with:
        input:
            figures=rules.validation.input,
            tables=rules.claims_table.output,
            numbers=[COEFFICIENTS["validation"], TRIPLETS["validation"], FRESH["validation"]],
        log:
            f"{LOGS}/publish_validation.log",

    use rule publish_verdict as publish with:
        input:
            figures=[
                *rules.publish_verdict.input.figures,
                *rules.validation.input,
                *rules.survey.input,
                *rules.redshift_space.input,
            ],
            tables=[
                *rules.publish_verdict.input.tables,
                *rules.claims_table.output,
                *(f"{OUT}/survey/{name}.md" for name in ("survey", *ERROR_TABLES)),
                f"{OUT}/gravity/gravity.md",
                f"{MOVED}/scales.md",
                *rules.tutorial_output.output,
            ],
            numbers=[f"{OUT}/numbers.json", *rules.publish_validation.input.numbers],
        log:
            f"{LOGS}/publish.log",
