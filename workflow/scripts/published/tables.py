"""The numbers of the data sets as JSON, as tables and as the README's headline."""

from typing import Any

from common.step import Step, note, run
from common.writing import measured, table
from nobinxi.support.whole_files import write_together

DISTANCES = ("dm_over_rd", "dh_over_rd")
CREDIT = {
    "abacus": "Fitted to the spectra of Maus et al. 2024 (arXiv:2404.07272), from AbacusSummit",
    "boss": "Fitted to the multipoles of Ross et al. 2017; published values of Alam et al. 2017",
    "halos": "Fitted to the real-space ξ of Paranjape and Sheth, from AbacusSummit",
}


def main(step: Step) -> None:
    abacus, boss = (step.read_json(role)["numbers"] for role in ("abacus", "boss"))
    halos = step.read_json("halos")["numbers"] if step.files["halos"] else None
    if not halos:
        note("AbacusSummit's halos are left out; docs/published.md says where their files are")
    step.save_json({"credit": CREDIT, "abacus": abacus, "boss": boss, "halos": halos})
    texts = abacus_table(abacus), boss_table(boss), headline(abacus, boss), halo_table(halos)
    write_together(dict(zip(step.files["out"][1:], texts, strict=True)))


def shown(number: dict[str, float], digits: int = 2) -> str:
    return measured(number["value"], number["error"], digits)


def abacus_table(found: dict[str, Any]) -> str:
    linear = found["linear"]
    rows = [
        ("r_LP before reconstruction, in the paper's basis", "paper_before", linear, 2),
        ("r_LP by the paper's method", "paper", linear, 2),
        ("r_LP by acoustic functions with evolution", "acoustic", linear, 2),
        ("α from ξ₀", "alpha_monopole", 1, 4),
        ("α from ξ₀ and ξ₂", "alpha", 1, 4),
        ("α_AP", "alpha_ap", 1, 4),
    ]
    cells = [
        [
            name,
            shown(found[key], digits),
            measured(true, None, digits),
            measured((found[key]["value"] - true) / found[key]["error"], None, 1) + "σ",
        ]
        for name, key, true, digits in rows
    ]
    return table(["Quantity", "Found", "Linear theory", "Difference"], cells) + (
        f"\nThe fit of ξ₀ and ξ₂ has b = {found['bias']:.2f}, and χ² = {found['chi2']:.1f} for "
        f"{found['dof']} degrees of freedom.\n"
    )


def halo_table(samples: list[dict[str, Any]] | None) -> str:
    if not samples:
        return "The halos' files were not at hand.\n"
    names = {
        "before": "Before reconstruction",
        "paper": "By the paper's method",
        "rise": "The rise between those two",
        "acoustic": "By acoustic functions with evolution",
    }
    rows = [[name, *(shown(halos[key]) for halos in samples)] for key, name in names.items()]
    rows.append(["Linear theory", *(measured(halos["linear"]) for halos in samples)])
    header = [f"Above {h['least_mass']} Msun/h, z = {h['redshift']}" for h in samples]
    return table(["r_LP", *header], rows)


def boss_table(fits: list[dict[str, Any]]) -> str:
    header = ["z", "D_M/r_d: nobinxi", "Published", "D_H/r_d: nobinxi", "Published", "χ²/dof"]
    rows = [
        [
            fit["redshift"],
            *(shown(one) for name in DISTANCES for one in (fit[name], fit[name]["published"])),
            f"{fit['chi2']:.1f}/{fit['dof']}",
        ]
        for fit in fits
    ]
    return table(header, rows)


def headline(abacus: dict[str, Any], boss: list[dict[str, Any]]) -> str:
    pairs = [(fit[name]["value"], fit[name]["published"]) for fit in boss for name in DISTANCES]
    largest = max(abs(ours - theirs["value"]) / theirs["error"] for ours, theirs in pairs)
    return (
        f"On 25 AbacusSummit boxes of DESI-like galaxies, r_LP = {shown(abacus['acoustic'])} for "
        f"linear theory's {abacus['linear']:.2f},\nwhere the paper's method gives "
        f"{shown(abacus['paper'])}, and α = {shown(abacus['alpha'], 4)}. BOSS DR12's six distances"
        f"\ndiffer from the published ones by at most {largest:.2f} of their errors.\n"
    )


if __name__ == "__main__":
    run(main)
