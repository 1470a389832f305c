"""The one way from a catalog to a distance. A box is a survey with one cap and one bin.

docs/architecture.md lists its steps.
"""
