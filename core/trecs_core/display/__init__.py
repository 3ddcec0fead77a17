"""A result for a person: its summary, and its factors as a table or as curves."""
