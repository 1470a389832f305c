# The files that rules read.
import re


def catalog_file(role, box=0, folder=OUT):
    """The stored catalog as a list, which is empty if the config has none in that role."""
    present = role == "box" or (OWN_FILES and LOCATIONS.catalogs[role])
    return [f"{OUT if OWN_FILES else folder}/catalogs/{role}{box}.h5"] if present else []


def data_of_randoms(wildcards):
    """The catalog that these randoms' patches are scaled to. All the catalogs then share them."""
    role = {"randoms": "box", "other_randoms": "other"}.get(wildcards.role)
    return catalog_file(role) if role else []


def measured_spectra(folder=OUT):
    """Each box's own P(k); for a cross-correlation, then the other's, then the cross spectra."""
    crossed = OWN_FILES and LOCATIONS.catalogs["other"]
    roles = ["box", "other", "cross"] if crossed else ["box"]
    return [f"{folder}/power/{role}{box}.h5" for role in roles for box in BOXES] if PERIODIC else []


def spectrum_catalogs(wildcards, folder=OUT):
    roles = ["box", "other"] if wildcards.of == "cross" else [wildcards.of]
    return [path for role in roles for path in catalog_file(role, wildcards.box, folder)]


def basis_table(route):
    return LOCATIONS.optional(CONFIG["basis"]["table"]) if route == "unbinned" else []


def download_names():
    """A pattern for the files that the config lists, so that no other is taken for a download."""
    names = (re.escape(path.removeprefix(f"{DOWNLOADS}/")) for path in LOCATIONS.downloads)
    return "|".join(names) or "(?!)"


def cap_counts(members, errors=None):
    return [
        f"{OUT}/distances/counts/{member}/tracer{tracer}_cap{cap}.h5"
        for member in members
        for tracer, cap in SURVEY_JOBS.caps(errors)
    ]


def mock_fits():
    return [f"{OUT}/distances/mocks/{member}.h5" for member in SURVEY_JOBS.mocks]
