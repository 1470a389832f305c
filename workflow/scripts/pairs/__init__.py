"""One pass over each catalog."""
