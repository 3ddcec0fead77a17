"""Whether a fit can be trusted, and why not."""
