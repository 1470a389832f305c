VALIDATION = CONFIG["validation"]
VALIDATED = [MOVING, "control"]
# The simpler kinds that this config can have, which stand beside the main one.
OTHER_KINDS = {"nbody": ["peaks", "halos"], "peaks": ["halos"], "halos": []}[MOVING]
# How the boxes are measured. The file of coefficients records it, and the claims read it there.
LAYOUT = {
    "growth_rate": growth_rate(CONFIG, MOVED_RATE),
    "range": RANGE,
    "bins": PAIRS["bins"],
    "ranges": VALIDATION["ranges"],
    "alpha_range": [50, min(150, MOCKS["box_size"] / 2)],
    "twin_range": twin_range(CONFIG, *VALIDATION["ranges"]),
}
# The last two are the tables of what the verdicts rest on.
CLAIMS, THREE_POINT, ON_FRESH_BOXES = range(1, 19), CLAIM_FIGURES["triplets"], 16
COEFFICIENTS = {
    "validation": f"{OUT}/validation/coefficients.npz",
    "committed": str(Path(workflow.basedir, "workflow", "coefficients.npz")),
}
TRIPLETS = {boxes: str(Path(path).with_name("triplets.npz")) for boxes, path in COEFFICIENTS.items()}
FRESH = {boxes: str(Path(path).with_name("fresh.npz")) for boxes, path in COEFFICIENTS.items()}
TRIPLET_RANGE = [40, min(140, MOCKS["box_size"] / 4)]
TRIPLET_BOXES = min(VALIDATION["triplet_boxes"], VALIDATION["boxes"])


wildcard_constraints:
    boxes="validation|committed",


rule validation:
    input:
        f"{OUT}/validation/claims.html",
        [figure_files(f"validation/{name}") for name in CLAIM_FIGURES],


rule claims:
    """Judge the claims again from the committed coefficients, with no new boxes."""
    input:
        f"{OUT}/committed/claims.html",


rule validation_box:
    """One box of each set. A catalog is dropped once counted, and never reaches the disk."""
    input:
        linear=LINEAR,
    output:
        f"{OUT}/validation/boxes/box{{box}}.npz",
    params:
        script="validation_box",
        settings=lambda wildcards: settings(
            "validation.validation_box",
            **LAYOUT,
            mocks=[validation_recipe(kind, wildcards.box) for kind in [*VALIDATED, *OTHER_KINDS]],
        ),
    log:
        f"{LOGS}/validation/box{{box}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(mock_memory),
        runtime=growing(lambda wildcards: 3 * mock_minutes(wildcards)),
    shell:
        "python -m validation.{params.script} {params.settings:q} --linear {input.linear:q}"
        " --out {output:q} 2> {log:q}"


rule coefficients:
    input:
        linear=LINEAR,
        boxes=[f"{OUT}/validation/boxes/box{box}.npz" for box in range(VALIDATION["boxes"])],
    output:
        COEFFICIENTS["validation"],
    params:
        script="coefficients",
        settings=settings(
            "validation.coefficients",
            **LAYOUT,
            kind=MOVING,
            other_kinds=OTHER_KINDS,
            bias=CONFIG["bias"],
            volume=MOCKS["box_size"] ** 3,
            count=round(MOCKS["number_density"] * MOCKS["box_size"] ** 3),
        ),
    log:
        f"{LOGS}/validation/coefficients.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(800),
        runtime=growing(5 + VALIDATION["boxes"] / 50),
    shell:
        "python -m validation.{params.script} {params.settings:q} --linear {input.linear:q}"
        " --boxes {input.boxes:q} --out {output:q} 2> {log:q}"


use rule validation_box as fresh_box with:
    output:
        f"{OUT}/validation/fresh/box{{box}}.npz",
    params:
        script="validation_box",
        settings=lambda wildcards: settings(
            "validation.validation_box", **LAYOUT, mocks=[validation_recipe(MOVING, wildcards.box, "fresh_seed")]
        ),
    log:
        f"{LOGS}/validation/fresh{{box}}.log",


use rule coefficients as fresh_coefficients with:
    input:
        linear=LINEAR,
        boxes=[f"{OUT}/validation/fresh/box{box}.npz" for box in range(VALIDATION["boxes"])],
    output:
        FRESH["validation"],
    log:
        f"{LOGS}/validation/fresh.log",


use rule validation_box as triplet_box with:
    output:
        f"{OUT}/validation/triplets/box{{box}}.npz",
    params:
        script="triplet_box",
        settings=lambda wildcards: settings(
            "validation.triplet_box", range=TRIPLET_RANGE, mock=validation_recipe(MOVING, wildcards.box)
        ),
    log:
        f"{LOGS}/validation/triplets{{box}}.log",


use rule coefficients as triplet_coefficients with:
    input:
        linear=LINEAR,
        boxes=[f"{OUT}/validation/triplets/box{box}.npz" for box in range(TRIPLET_BOXES)],
    output:
        TRIPLETS["validation"],
    params:
        script="triplet_box",
        settings=settings(
            "validation.triplet_box",
            range=TRIPLET_RANGE,
            kind=MOVING,
            volume=MOCKS["box_size"] ** 3,
            number_density=MOCKS["number_density"],
        ),
    log:
        f"{LOGS}/validation/triplets.log",


rule claim:
    input:
        coefficients=lambda wildcards: {THREE_POINT: TRIPLETS, ON_FRESH_BOXES: FRESH}.get(int(wildcards.number), COEFFICIENTS)[
            wildcards.boxes
        ],
        published=str(Path(workflow.basedir, "workflow", "published.json")),
        calibration=str(Path(workflow.basedir, "workflow", "calibration.json")),
    output:
        f"{OUT}/{{boxes}}/claim{{number}}.json",
    wildcard_constraints:
        number=r"\d+",
    params:
        settings=lambda wildcards: settings(
            "validation.judge_claim",
            **VALIDATION,
            number=int(wildcards.number),
            size=CONFIG["basis"]["size"],
            window=WINDOW,
            draw_sizes=CONFIG["draws"]["boxes"],
        ),
    log:
        f"{LOGS}/{{boxes}}/claim{{number}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(800 + VALIDATION["boxes"]),
        runtime=growing(5 + VALIDATION["boxes"] / 50),
    shell:
        "python -m validation.judge_claim {params.settings:q} --coefficients {input.coefficients:q}"
        " --published {input.published:q} --calibration {input.calibration:q} --out {output:q} 2> {log:q}"


rule claims_table:
    input:
        claims=[f"{OUT}/validation/claim{number}.json" for number in CLAIMS],
    output:
        [f"{OUT}/validation/{name}.md" for name in ("claims", "details", "kinds", "twins")],
    params:
        settings=settings(
            "validation.claims_table",
            of_the_paper=[*range(1, 9), THREE_POINT],
            images={
                number: f"\n![The figure of claim {number}](../figures/validation/{name}.png)\n"
                for name, number in CLAIM_FIGURES.items()
            },
        ),
    log:
        f"{LOGS}/claims_table.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        "python -m validation.claims_table {params.settings:q} --claims {input.claims:q}"
        " --out {output:q} 2> {log:q}"


use rule claims_table as committed_claims_table with:
    input:
        claims=[f"{OUT}/committed/claim{number}.json" for number in CLAIMS],
    output:
        [f"{OUT}/committed/{name}.md" for name in ("claims", "details", "kinds", "twins")],
    log:
        f"{LOGS}/committed/claims_table.log",


for name, number in CLAIM_FIGURES.items():

    rule:
        name:
            f"figure_{name}"
        input:
            claim=f"{OUT}/validation/claim{number}.json",
        output:
            figure_outputs(f"validation/{name}", "Tests of its claims"),
        params:
            settings=settings(
                "validation.claim_figures",
                figure=name,
                labels={kind: label(kind, TRIPLET_BOXES if number == THREE_POINT else VALIDATION["boxes"]) for kind in VALIDATED},
            ),
        log:
            f"{LOGS}/validation/{name}.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **SMALL,
        shell:
            "python -m validation.claim_figures {params.settings:q} --claim {input.claim:q} --out {output:q}"
            " 2> {log:q}"
