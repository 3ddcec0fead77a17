"""Whole arrays, each read by its format's own library."""
