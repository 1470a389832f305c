"""Large ensembles, and the verdicts that follow from them."""
