"""Which configs can have twins, and the range on which their smooth curve is fitted."""

from collections.abc import Sequence

from common.configuration import Config
from common.mock_kinds import rough_spectra
from nobinxi.support.errors import InputError

_USUAL_RANGE = (40, 170)


def why_no_twins(config: Config) -> str:
    """The reason, or "" if the config's boxes can have twins."""
    if config["catalogs"] == "files":
        return "only mocks can be made again without the acoustic feature"
    if config["catalogs"] == "control":
        return "control mocks do not share their shot noise with a twin"
    if config["mocks"]["boxes"] < 2:
        return "its errors come from the scatter of two or more boxes"
    if config["linear_power"]:
        try:
            rough_spectra(config, (1,))[0].without_feature()
        except InputError as error:
            return str(error)
    return ""


def twin_range(config: Config, *more: Sequence[float]) -> list[float]:
    """The usual range, widened to hold the paper's and any `more`, within half the box."""
    ranges = [_USUAL_RANGE, (config["pairs"]["r_min"], config["pairs"]["r_max"]), *more]
    lows, highs = zip(*ranges, strict=True)
    return [min(lows), min(max(highs), config["mocks"]["box_size"] / 2)]
