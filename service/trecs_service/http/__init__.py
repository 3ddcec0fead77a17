"""HTTP plumbing that the routes share: access, bodies, errors, waiting and metrics."""
