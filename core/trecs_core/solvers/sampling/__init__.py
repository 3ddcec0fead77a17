"""Bayesian CP completion by Gibbs sampling."""
