"""SDSS DR7's sky, its acoustic feature, and its distance for each draw of the randoms."""

import numpy as np

from common import style, writing
from common.step import Step, run
from nobinxi.reports.fit_drawing import draw_points
from nobinxi.support.errors import InputError
from nobinxi.support.whole_files import write_whole
from nobinxi.surveys.result import SurveyResult
from nobinxi.theory.cosmology import as_cosmology
from published.sdss_catalog import COSMOLOGY, northern

REDSHIFT, PUBLISHED = 0.35, (9.12, 0.17)
"""Padmanabhan et al. 2012 have 8.88, with a sound horizon that is 1.027 times CAMB's."""


def main(step: Step) -> None:
    fits = [SurveyResult.load(path).to_dict()["bins"][0] for path in step.files["results"]]
    if reasons := [fit["left_out"] for fit in fits if fit["left_out"]]:
        raise InputError(f"these galaxies give no distance, since {reasons[0]}")
    cosmology, first = as_cosmology(COSMOLOGY), fits[0]
    unit = cosmology.background(REDSHIFT).volume_distance / cosmology.sound_horizon()
    values, errors = unit * np.array([[f["scale"][n] for f in fits] for n in ("alpha", "error")])

    label = f"{first['count']:,} luminous red galaxies of SDSS DR7, after field reconstruction"
    figure, (sky, feature, distances) = style.panels(label, 3)
    ra, dec, z = northern(step.file("galaxies"))
    angle, stripe = np.radians(ra - 180), (dec > 20) & (dec < 26)
    sky.plot(*(z * [np.sin(-angle), np.cos(angle)])[:, stripe], ",", color=style.RED)
    sky.set(xlabel="redshift across", ylabel="redshift towards RA = 180°", aspect="equal")
    sky.set_title("declinations of 20° to 26°", fontsize=10)
    draw_points(feature, first["template_fit"])
    feature.set(xlabel=f"$s$ {style.UNIT}", ylabel=rf"$s^2 \xi_0$ {style.AREA}")
    feature.legend()
    middle, width = PUBLISHED
    distances.axhspan(middle - width, middle + width, color="0.9", label="Padmanabhan et al. 2012")
    distances.axhline(middle, color=style.GREY, linewidth=0.8)
    draws = np.arange(1, len(fits) + 1)
    distances.errorbar(draws, values, errors, fmt="o", color=style.BLUE, label="nobinxi")
    distances.set(xlabel="draw of the randoms", ylabel=f"$D_V/r_d$ at $z = {REDSHIFT}$")
    distances.set(xticks=draws, ylim=(middle - 4 * width, middle + 4 * width))
    distances.legend()
    *pictures, text = step.files["out"]
    style.save(figure, step, pictures)

    significance = np.mean([fit["scale"]["significance"] for fit in fits])
    write_whole(
        text,
        f"{first['count']:,} galaxies of SDSS DR7 show the feature at {significance:.1f}σ, and "
        f"give D_V/r_d = {writing.measured(values.mean(), errors.mean())} at z = {REDSHIFT},\nfor "
        f"the published {writing.measured(*PUBLISHED)}. That is the mean of {len(fits)} draws of "
        f"the randoms, which scatter by {values.std(ddof=1):.2f}.\n",
    )


if __name__ == "__main__":
    run(main)
