"""Whole jobs on the data that users try first, as ratios to a peer or a floor in the same run."""
