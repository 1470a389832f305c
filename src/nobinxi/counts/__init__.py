"""Checked counts of pairs, and the moments that they return."""
