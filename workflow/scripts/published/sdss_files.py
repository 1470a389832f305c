"""The luminous red galaxies of SDSS DR7 (Kazin et al. 2010), in Rohin Kumar's copy (MIT)."""

GALAXIES, RANDOMS = "pixdatadr72VAGCfull.dat", "pixrand200kdr72.dat"
CHECKSUMS = {
    GALAXIES: "e2edff963f0a8e411c289e6b18258ad2a159cab0ee7ce8b545ffd0962dc80a37",
    RANDOMS: "bdca106a4d280df4f24ba7fdb2a26c96230b6131c0cdd12030fe2131fdf43b30",
}
_COMMIT = "rohinkumar/correlcalc-nb/4b5e78ecc4c33e7e9057d2b6561077f8459bcb15"
PLACES = {name: f"{_COMMIT}/output/{name}" for name in CHECKSUMS}
