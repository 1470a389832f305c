"""What the scripts and the rules share."""
