"""The distances that need a model or a prior."""
