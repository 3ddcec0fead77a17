"""From a caller's arguments to a checked request. It needs no compiler, so the service can run it."""
