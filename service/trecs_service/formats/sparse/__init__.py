"""Cells that are given by their indices."""
