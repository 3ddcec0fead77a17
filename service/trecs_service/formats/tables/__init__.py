"""Formats whose cells have types, as columns."""
