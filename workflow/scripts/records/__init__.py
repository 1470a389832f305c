"""The committed numbers, and the pages that show them."""
