"""Priors under which neighbours along a mode are alike, and fits under them."""
