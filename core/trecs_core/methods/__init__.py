"""The ways from a problem to a model of a given rank."""
