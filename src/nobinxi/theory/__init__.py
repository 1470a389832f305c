"""What is known before any data: spectra, and what gravity does to them."""
