"""Labelled rows: their columns, their times, and the order of their labels."""
