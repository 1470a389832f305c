# The files that rules read.
import re


def catalog_file(role, box=0):
    """The stored catalog as a list, which is empty if the config has none in that role."""
    present = role == "box" or (OWN_FILES and LOCATIONS.catalogs[role])
    return [f"{OUT}/catalogs/{role}{box}.h5"] if present else []


def measured_spectra(roles=("box", "other", "cross")):
    """Each box's own P(k); for a cross-correlation, then the other's, then the cross spectra."""
    crossed = OWN_FILES and LOCATIONS.catalogs["other"]
    roles = roles if crossed else ["box"]
    return [f"{OUT}/power/{role}{box}.h5" for role in roles for box in BOXES] if PERIODIC else []


def spectrum_catalogs(wildcards):
    roles = ["box", "other"] if wildcards.of == "cross" else [wildcards.of]
    return [f"{OUT}/catalogs/{role}{wildcards.box}.h5" for role in roles]


def basis_table(route):
    return LOCATIONS.optional(CONFIG["basis"]["table"]) if route == "unbinned" else []


def download_names():
    """A pattern for the files that the config lists, so that no other is taken for a download."""
    names = (re.escape(path.removeprefix(f"{DOWNLOADS}/")) for path in LOCATIONS.downloads)
    return "|".join(names) or "(?!)"
