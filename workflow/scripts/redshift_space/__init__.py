"""Multipoles, and the distances along and across the line of sight."""
