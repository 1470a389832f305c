"""From counts or bins to a curve, its errors and its linear point."""
