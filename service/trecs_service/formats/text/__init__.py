"""Bytes as text, and delimited text as rows of cells."""
