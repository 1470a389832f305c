"""The figures, and the table of distances."""
