"""The three goals. Each has its own checks, fit and `solve`."""
