"""Jobs through a deployment in which everything fails, and what became of each."""
