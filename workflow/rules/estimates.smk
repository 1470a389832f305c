rule estimate:
    input:
        moments=[f"{OUT}/moments/box{box}.h5" for box in BOXES],
        linear=lambda wildcards: [LINEAR] if wildcards.route == "unbinned" else [],
        table=lambda wildcards: basis_table(wildcards.route),
    output:
        f"{OUT}/projections/{{route}}.h5",
    wildcard_constraints:
        route="binned|unbinned",
    params:
        settings=lambda wildcards: settings("estimates.estimate_boxes", basis=chosen_basis(CONFIG, wildcards.route)),
    log:
        f"{LOGS}/estimate/{{route}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m estimates.estimate_boxes {params.settings:q} --moments {input.moments:q}"
        " --linear {input.linear:q} --table {input.table:q} --out {output:q} 2> {log:q}"


rule covariance:
    input:
        estimates=f"{OUT}/projections/{{route}}.h5",
        linear=LINEAR,
        measured=measured_spectra() if POWER == "measured" else [],
    output:
        f"{OUT}/estimates/{{route}}.h5",
    wildcard_constraints:
        route="binned|unbinned",
    params:
        settings=settings("estimates.add_covariance", **ERRORS),
    log:
        f"{LOGS}/covariance/{{route}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m estimates.add_covariance {params.settings:q} --estimates {input.estimates:q}"
        " --linear {input.linear:q} --measured {input.measured:q} --out {output:q} 2> {log:q}"


rule fit:
    input:
        binned=f"{OUT}/estimates/binned.h5",
        unbinned=f"{OUT}/projections/unbinned.h5",
    output:
        f"{OUT}/estimates/fitted.h5",
    params:
        settings=settings("estimates.fit_bins", source=SOURCE),
    log:
        f"{LOGS}/fit.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m estimates.fit_bins {params.settings:q} --binned {input.binned:q}"
        " --unbinned {input.unbinned:q} --out {output:q} 2> {log:q}"


rule reconstruct:
    input:
        estimates=f"{OUT}/estimates/{{route}}.h5",
    output:
        f"{OUT}/reconstructions/{{route}}.h5",
    params:
        settings=settings("estimates.reconstruct_boxes"),
    log:
        f"{LOGS}/reconstruct/{{route}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m estimates.reconstruct_boxes {params.settings:q} --estimates {input.estimates:q}"
        " --out {output:q} 2> {log:q}"


rule draws:
    input:
        before=f"{OUT}/estimates/unbinned.h5",
        after=f"{OUT}/reconstructions/unbinned.h5",
    output:
        f"{OUT}/draws.json",
    params:
        settings=settings("estimates.draw_boxes", **CONFIG["draws"], window=WINDOW),
    log:
        f"{LOGS}/draws.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m estimates.draw_boxes {params.settings:q} --before {input.before:q}"
        " --after {input.after:q} --out {output:q} 2> {log:q}"


rule compare_methods:
    input:
        moments=[f"{OUT}/moments/box{box}.h5" for box in BOXES],
        linear=LINEAR,
        theory=f"{OUT}/linear_theory.h5",
        measured=measured_spectra() if POWER == "measured" else [],
    output:
        f"{OUT}/distance.json",
    params:
        settings=settings(
            "estimates.compare_methods",
            **ERRORS,
            bases=compared_bases(CONFIG),
            redshift=CONFIG["redshift"],
            window=WINDOW,
            alpha_range=PAIRS["alpha_range"] or RANGE,
        ),
    log:
        f"{LOGS}/compare_methods.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m estimates.compare_methods {params.settings:q} --moments {input.moments:q}"
        " --linear {input.linear:q} --theory {input.theory:q} --measured {input.measured:q}"
        " --out {output:q} 2> {log:q}"
