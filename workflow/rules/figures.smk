RESTS_ON_BIAS = POWER in ("damped", "undamped") or CONFIG["basis"]["smearing"] == "evolution"


rule figure1:
    input:
        estimates=f"{OUT}/projections/binned.h5",
    output:
        figure_outputs("fig1_binned", "Figures of the paper"),
    params:
        settings=settings("figures.figure1", label=LABEL),
        luck=LUCK,
    log:
        f"{LOGS}/figure1.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m figures.figure1 {params.settings:q} --estimates {input.estimates:q}"
        " --out {output:q} 2> {log:q}"


rule figure2:
    input:
        estimates=[f"{OUT}/projections/binned.h5", f"{OUT}/estimates/unbinned.h5"],
    output:
        figure_outputs("fig2_unbinned", "Figures of the paper"),
    params:
        settings=settings("figures.figure2", label=LABEL),
        luck=LUCK,
    log:
        f"{LOGS}/figure2.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m figures.figure2 {params.settings:q} --estimates {input.estimates:q}"
        " --out {output:q} 2> {log:q}"


rule figure3:
    input:
        estimates=[f"{OUT}/estimates/unbinned.h5", f"{OUT}/reconstructions/unbinned.h5"],
        theory=f"{OUT}/linear_theory.h5",
    output:
        figure_outputs("fig3_reconstruction", "Figures of the paper"),
    params:
        settings=settings("figures.figure3", label=LABEL, window=WINDOW, power=POWER),
        luck=LUCK,
    log:
        f"{LOGS}/figure3.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m figures.figure3 {params.settings:q} --estimates {input.estimates:q}"
        " --theory {input.theory:q} --out {output:q} 2> {log:q}"


rule figure4:
    input:
        draws=f"{OUT}/draws.json",
        theory=f"{OUT}/linear_theory.h5",
    output:
        figure_outputs("fig4_linear_point", "Figures of the paper"),
    params:
        settings=settings("figures.figure4", label=LABEL, window=WINDOW),
        luck=LUCK,
    log:
        f"{LOGS}/figure4.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m figures.figure4 {params.settings:q} --draws {input.draws:q}"
        " --theory {input.theory:q} --out {output:q} 2> {log:q}"


rule figure5:
    input:
        distance=f"{OUT}/distance.json",
        table=f"{OUT}/linear_point.json",
    output:
        figure_outputs("fig5_distance", "Past the paper"),
    params:
        settings=settings("figures.figure5", label=LABEL),
    log:
        f"{LOGS}/figure5.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m figures.figure5 {params.settings:q} --distance {input.distance:q}"
        " --table {input.table:q} --out {output:q} 2> {log:q}"


rule table:
    input:
        unbinned=[f"{OUT}/estimates/unbinned.h5", f"{OUT}/reconstructions/unbinned.h5"],
        fitted=[f"{OUT}/estimates/fitted.h5", f"{OUT}/reconstructions/fitted.h5"],
        theory=f"{OUT}/linear_theory.h5",
        distance=f"{OUT}/distance.json",
        bias=f"{OUT}/bias.json",
    output:
        f"{OUT}/linear_point.json",
        f"{OUT}/linear_point.md",
    params:
        settings=settings(
            "figures.linear_point_table",
            label=LABEL,
            window=WINDOW,
            assumed_bias=CONFIG["bias"] if OWN_FILES and RESTS_ON_BIAS else None,
            growth_rate=ERRORS["growth_rate"],
        ),
    log:
        f"{LOGS}/table.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m figures.linear_point_table {params.settings:q} --unbinned {input.unbinned:q}"
        " --fitted {input.fitted:q} --theory {input.theory:q} --distance {input.distance:q}"
        " --bias {input.bias:q} --out {output:q} 2> {log:q}"


rule table_page:
    """A table as the report can show it."""
    input:
        table=f"{OUT}/{{table}}.md",
    output:
        report(
            f"{OUT}/{{table}}.html",
            caption="../report/table.rst",
            category="Tables",
            labels={"table": "{table}"},
        ),
    params:
        settings=settings("figures.table_page"),
    log:
        f"{LOGS}/table_page/{{table}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m figures.table_page {params.settings:q} --table {input.table:q} --out {output:q}"
        " 2> {log:q}"
