"""What knows no cosmology: errors, checks, limits and stored files."""
