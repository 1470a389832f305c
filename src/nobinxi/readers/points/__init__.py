"""Catalogs of points: their columns, their selection, and the simulations' own formats."""
