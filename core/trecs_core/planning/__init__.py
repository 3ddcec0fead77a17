"""What to measure, and the values of a plan."""
