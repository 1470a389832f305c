"""Spectra and catalogs: computed, generated, read or fetched."""
