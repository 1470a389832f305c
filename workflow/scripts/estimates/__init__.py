"""From each box's moments to curves, errors and reconstructions."""
