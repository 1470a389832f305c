"""Points, and what follows from them without counting pairs."""
