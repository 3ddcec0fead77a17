"""Bayesian completion of scattered, noisy cells. `fit.py` is the method."""
