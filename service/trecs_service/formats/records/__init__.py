"""A table with a row for each value or event: its header, and the part that each column plays."""
